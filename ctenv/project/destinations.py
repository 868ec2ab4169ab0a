"""Where the installed folders really are. The loader knows a program only by its real path."""

import os

from ctenv.disk import LINK, Disk
from ctenv.files import is_within
from ctenv.model.layout import Layout
from ctenv.model.settings import Settings


def real_layout(disk: Disk, settings: Settings) -> Layout:
    layout = settings.layout.under(settings.root)
    return layout._replace(
        lib=_real(disk, layout.lib, settings.root), bin=_real(disk, layout.bin, settings.root)
    )


def _real(disk: Disk, folder: str, root: str) -> str:
    path = folder
    while not is_within(root, path):
        # Watching each folder above an outside destination would notice all that happens in /tmp.
        if path == folder or is_within(path, root) or os.path.islink(path):
            disk.value(LINK + path)
        path = os.path.dirname(path)
    return os.path.realpath(folder)

"""The user's installations: one small file each under the XDG state folder, so no lock is needed.

Each file also names the folders that were made to hold it, so that the last one to go can take
them along.
"""

import contextlib
import json
import os

from ctenv.disk import digest
from ctenv.errors import Place
from ctenv.files import replace
from ctenv.formats.schema import require_format

FORMAT = 1


def known() -> list[str]:
    """The roots of the installations, including any that were deleted by hand."""
    return sorted(root for root, _ in _entries().values())


def add(root: str) -> None:
    made = {folder for _, folders in _entries().values() for folder in folders}
    folder = _folder()
    while not os.path.isdir(folder):
        made.add(folder)
        folder = os.path.dirname(folder)
    os.makedirs(_folder(), exist_ok=True)
    name = digest(os.fsencode(root)) + ".json"
    entry = {"format": FORMAT, "root": root, "folders": sorted(made)}
    replace(os.path.join(_folder(), name), json.dumps(entry) + "\n")


def discard(root: str) -> None:
    for path, (listed, folders) in _entries().items():
        if listed == root:
            os.unlink(path)
            for folder in sorted(folders, reverse=True):
                with contextlib.suppress(OSError):
                    os.rmdir(folder)


def _folder() -> str:
    state = os.environ.get("XDG_STATE_HOME", "")
    if not os.path.isabs(state):
        state = os.path.expanduser("~/.local/state")
    return os.path.join(os.path.normpath(state), "ctenv", "installations")


def _entries() -> dict[str, tuple[str, list[str]]]:
    entries = {}
    with contextlib.suppress(FileNotFoundError, NotADirectoryError):
        for name in os.listdir(_folder()):
            path = os.path.join(_folder(), name)
            with contextlib.suppress(OSError, ValueError, KeyError, AttributeError):
                with open(path, "rb") as stream:
                    entry = json.load(stream)
                require_format(entry.get("format"), FORMAT, Place(path))
                entries[path] = entry["root"], entry["folders"]
    return entries

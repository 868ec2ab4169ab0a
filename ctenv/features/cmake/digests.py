"""Sums up each package of a CMake project, so that an edit reruns only the tests it can reach.

CMake does not say what a test reads. So all that is in a package's source and build folders counts,
and what is in no package's folders counts for the whole project.
"""

import os
import re
from collections.abc import Iterator, Mapping

from ctenv.disk import Disk, digest
from ctenv.features.cmake.area import Area

_PROJECT = ""


def digests(
    disk: Disk, area: Area, folders: Mapping[str, str], contents: Mapping[str, str]
) -> Iterator[tuple[str, str]]:
    """Each digest's path and text. `contents` has the sources, and the files made from them."""
    owners = {top: name for name, f in folders.items() for top in (f, area.built(f))}
    files: dict[str, dict[str, str]] = {name: {} for name in (_PROJECT, *folders)}
    for path in sorted(contents):
        files[_owner(owners, path)][path] = contents[path]
    sums = {name: digest(os.fsencode(repr(own))) for name, own in files.items()}
    for name, own in files.items():
        named = {_owner(owners, path) for file in own for path in _named_in(disk, area, file)}
        others = sorted(named - {name, _PROJECT}) if name else ()
        yield area.digest(name), " ".join(sums[each] for each in (name, *others))


def _owner(owners: Mapping[str, str], path: str) -> str:
    while path not in owners and path.strip("/"):
        path = os.path.dirname(path)
    return owners.get(path, _PROJECT)


def _named_in(disk: Disk, area: Area, file: str) -> Iterator[str]:
    """The project's paths in a test's command or script, which may lead to any other package."""
    is_script = file.endswith(".cmake") and not file.endswith("/cmake_install.cmake")
    if is_script and file.startswith(f"{area.tree}/"):
        text = os.fsdecode(disk.read(file) or b"")
        for written, known in ((area.source, area.source), (disk.absolute(area.tree), area.tree)):
            for rest in re.findall(re.escape(written) + r"""(/[^\s"';:\\)]*)""", text):
                yield os.path.normpath(known + rest)

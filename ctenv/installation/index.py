"""The user's installations: one small file each under the XDG state folder, so no lock is needed.

Each file also names the folders that were made to hold it, so that the last one to go can take
them along.
"""

import contextlib
import json
import os
from collections.abc import Iterable
from typing import NamedTuple

from ctenv.disk import digest
from ctenv.errors import Place
from ctenv.files import is_within, replace
from ctenv.formats.schema import require_format

FORMAT = 1


class Entry(NamedTuple):
    """`left` are folders that go with the installation, though its own record lacks them."""

    root: str
    folders: list[str]
    left: list[str]
    removing: bool


def known() -> list[str]:
    """The roots of the installations, including any that were deleted by hand."""
    return sorted(entry.root for entry in _entries())


def find(root: str) -> Entry | None:
    return _read(_path(root))


def add(root: str, left: Iterable[str] = (), removing: bool = False) -> None:
    made = {folder for entry in _entries() for folder in entry.folders}
    folder = _folder()
    while not os.path.isdir(folder):
        made.add(folder)
        folder = os.path.dirname(folder)
    os.makedirs(_folder(), exist_ok=True)
    before = find(root)
    entry = Entry(root, sorted(made), sorted({*left, *(before.left if before else ())}), removing)
    replace(_path(root), json.dumps({"format": FORMAT, **entry._asdict()}) + "\n")


def discard(root: str) -> None:
    if entry := find(root):
        os.unlink(_path(root))
        around = (folder for folder in entry.left if is_within(_folder(), folder))
        for folder in sorted({*entry.folders, *around}, reverse=True):
            with contextlib.suppress(OSError):
                os.rmdir(folder)


def _folder() -> str:
    state = os.environ.get("XDG_STATE_HOME", "")
    if not os.path.isabs(state):
        state = os.path.expanduser("~/.local/state")
    return os.path.join(os.path.normpath(state), "ctenv", "installations")


def _path(root: str) -> str:
    return os.path.join(_folder(), digest(os.fsencode(root)) + ".json")


def _entries() -> list[Entry]:
    try:
        names = [name for name in os.listdir(_folder()) if name.endswith(".json")]
    except OSError:
        return []
    return [entry for name in names if (entry := _read(os.path.join(_folder(), name)))]


def _read(path: str) -> Entry | None:
    """A damaged entry is passed over: the installation itself has all that matters."""
    try:
        with open(path, "rb") as stream:
            data = json.load(stream)
        require_format(data.get("format"), FORMAT, Place(path))
        folders, left = ([os.fspath(f) for f in data.get(key, ())] for key in ("folders", "left"))
        return Entry(os.fspath(data["root"]), folders, left, bool(data.get("removing")))
    except (OSError, ValueError, KeyError, AttributeError, TypeError):
        return None

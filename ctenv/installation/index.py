"""The user's installations: a file each under the XDG state folder, so no lock is needed."""

import contextlib
import json
import os
from collections.abc import Iterable
from typing import NamedTuple

from ctenv.disk import digest
from ctenv.errors import Place
from ctenv.externals import user_dirs
from ctenv.files import is_within, replace
from ctenv.formats.records import load_json
from ctenv.formats.schema import require_format
from ctenv.sharing import personal

FORMAT = 1


class Entry(NamedTuple):
    """`left` are folders that go with the installation, though its own record lacks them."""

    root: str
    left: list[str]
    removing: bool


def known() -> list[str]:
    """The roots of the installations, including any that were deleted by hand."""
    return sorted(entry.root for entry in map(_read, _files()) if entry)


def find(root: str) -> Entry | None:
    return _read(_path(root))


def add(root: str, left: Iterable[str] = (), removing: bool = False) -> None:
    before = find(root)
    entry = Entry(root, sorted({*left, *(before.left if before else ())}), removing)
    with user_dirs.occupying(_folder(), _has_entries):
        os.makedirs(_folder(), exist_ok=True)
        text = json.dumps({"format": FORMAT, **entry._asdict()}) + "\n"
        replace(_path(root), text, personal(0o666))


def adopt(root: str) -> None:
    """List an installation of the user's that was moved or copied here by hand."""
    with contextlib.suppress(OSError):
        if os.stat(root).st_uid == os.geteuid() and not os.path.exists(_path(root)):
            add(root)


def discard(root: str) -> None:
    if entry := find(root):
        with user_dirs.occupying(_folder(), _has_entries):
            os.unlink(_path(root))
        for folder in sorted((f for f in entry.left if is_within(_folder(), f)), reverse=True):
            with contextlib.suppress(OSError):
                os.rmdir(folder)


def _folder() -> str:
    return user_dirs.index_folder(os.environ)


def _path(root: str) -> str:
    return os.path.join(_folder(), digest(os.fsencode(root)) + ".json")


def _files() -> list[str]:
    try:
        return [f"{_folder()}/{name}" for name in os.listdir(_folder()) if name.endswith(".json")]
    except OSError:
        return []


def _has_entries() -> bool:
    return bool(_files())


def _read(path: str) -> Entry | None:
    """A damaged entry is passed over: the installation itself has all that matters."""
    try:
        data = load_json(path)
        require_format(data.get("format"), FORMAT, Place(path))
        left = [os.fspath(folder) for folder in data.get("left", ())]
        return Entry(os.fspath(data["root"]), left, bool(data.get("removing")))
    except (OSError, ValueError, KeyError, AttributeError, TypeError):
        return None

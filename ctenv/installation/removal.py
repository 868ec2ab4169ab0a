"""Deletes all that ctenv made for an installation, and nothing else."""

import contextlib
import glob
import os
from typing import NamedTuple

from ctenv.errors import Place, refusal
from ctenv.files import is_within
from ctenv.installation import index
from ctenv.installation.creation import CREATED
from ctenv.installation.lock import locked
from ctenv.installation.owned import DRAFT, FOLDER, Owned, delete_tree
from ctenv.installation.places import DODO, LOCK, OWNED, OWNED_IN_BUILD, SETTINGS, STATE
from ctenv.model.layout import BUILD


class Removal(NamedTuple):
    """Absolute paths: the files that go, and those in our folders that someone else made."""

    deleted: list[str]
    kept: list[str]


def is_removable(root: str) -> bool:
    """True of an installation, and of what an interrupted removal leaves of one."""
    marks = (SETTINGS, OWNED)
    return any(os.path.isfile(os.path.join(root, m)) for m in marks) or root in index.known()


def preview(root: str) -> Removal:
    _require(root)
    files, folders = {_absolute(root, name) for name in (SETTINGS, OWNED, LOCK, STATE)}, set()
    files.update(_bytecode(root))
    for owned in _records(root):
        for path, owner in owned.owners.items():
            if not owned.behind_link(path):
                full = _absolute(root, path)
                if owner == FOLDER:
                    folders.add(full)
                elif path.endswith("/") or os.path.islink(full) or not os.path.isdir(full):
                    files.update((full, full + DRAFT))
    folders |= {root, *(f"{root}/{name}" for name in (BUILD, "__pycache__"))}
    kept = []
    for folder in folders:
        if os.path.islink(folder):
            kept.append(folder)
        elif os.path.isdir(folder) and (folder == root or not is_within(root, folder)):
            entries = (os.path.join(folder, name) for name in os.listdir(folder))
            kept += [path for path in entries if path not in files and path not in folders]
    return Removal(sorted(filter(os.path.lexists, files)), sorted(kept))


def remove(root: str) -> Removal:
    """The records go last, so that a removal that was interrupted can be run again."""
    result = preview(root)
    if not os.path.isdir(root):
        index.discard(root)
        return result
    with locked(root):
        result = preview(root)
        built, installed = _records(root)
        last = installed.of(CREATED) | {SETTINGS, LOCK, OWNED}
        folders = [_absolute(root, path) for path in installed.of(FOLDER)]
        for owned in (built, installed):
            paths = [p for p, owner in owned.owners.items() if owner != FOLDER and p not in last]
            owned.delete(paths)
        folders += [_absolute(root, p) for p in built.of(FOLDER) if not built.behind_link(p)]
        if not os.path.islink(os.path.join(root, BUILD)):
            delete_tree(os.path.join(root, STATE))
        for path in (*_bytecode(root), *sorted(last - {OWNED}, key=lambda p: p != DODO), OWNED):
            with contextlib.suppress(FileNotFoundError):
                os.unlink(os.path.join(root, path))
    folders += [f"{root}/{name}" for name in (BUILD, "__pycache__", os.path.dirname(LOCK))]
    for folder in sorted(folders, reverse=True):
        with contextlib.suppress(OSError):
            os.rmdir(folder)
    index.discard(root)
    return result


def _require(root: str) -> None:
    if not is_removable(root):
        raise refusal("is not an installation", "`ctenv list` shows yours", Place(root))


def _records(root: str) -> tuple[Owned, Owned]:
    return Owned(root, OWNED_IN_BUILD), Owned(root, OWNED)


def _absolute(root: str, path: str) -> str:
    return os.path.normpath(os.path.join(root, path))


def _bytecode(root: str) -> list[str]:
    """Python writes this when doit imports our dodo.py."""
    return glob.glob(f"{glob.escape(root)}/__pycache__/dodo.*.pyc")

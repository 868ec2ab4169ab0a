"""A folder as a recipe's source: what counts as its content, its checksum, and a copy of it."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator

from ctenv.errors import Place, refusal
from ctenv.files import is_within

# The lock file may hold this very checksum.
_LEFT_OUT = (".git", ".hg", ".svn", "__pycache__", "ctenv.lock")
# An installation or a store among the sources changes with every build.
_OUR_MARKS = (".ctenv", ".ctenv.lock")
_FOLDER, _LINK, _PROGRAM, _FILE = "folder", "link", "program", "file"


def checksum(top: str) -> str:
    """Covers names, contents, links and what may be run. It covers no time and no owner."""
    whole = hashlib.sha256()
    for name, kind in _members(top):
        path, content = os.path.join(top, name), ""
        if kind == _LINK:
            content = os.readlink(path)
        elif kind != _FOLDER:
            if not os.access(path, os.R_OK):
                remedy = "make it readable, or move it out of the source"
                raise refusal("cannot be read", remedy, Place(path))
            with open(path, "rb") as stream:
                content = hashlib.file_digest(stream, "sha256").hexdigest()
        whole.update(json.dumps([name, kind, content]).encode())
    return whole.hexdigest()


def copy(top: str, target: str) -> None:
    """The copy is writable. It keeps the files' times, from which make judges what to generate."""
    os.makedirs(target)
    for name, kind in _members(top):
        source, path = os.path.join(top, name), os.path.join(target, name)
        if kind == _FOLDER:
            os.mkdir(path)
        elif kind == _LINK:
            os.symlink(os.readlink(source), path)
        else:
            shutil.copyfile(source, path)
            os.chmod(path, 0o755 if kind == _PROGRAM else 0o644)
            os.utime(path, ns=(os.stat(source).st_mtime_ns,) * 2)


def _members(top: str, below: str = "", above: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    """A link that would not work in a copy stands for what it leads to."""
    folder = os.path.join(top, below)
    above = (*above, os.path.realpath(folder))
    for base in sorted(set(os.listdir(folder)).difference(_LEFT_OUT)):
        name, path = os.path.join(below, base), os.path.join(folder, base)
        if os.path.islink(path) and _stays_inside(top, name):
            yield name, _LINK
        elif os.path.isfile(path):
            yield name, _PROGRAM if os.stat(path).st_mode & 0o100 else _FILE
        elif os.path.isdir(path):
            is_loop = any(is_within(each, os.path.realpath(path)) for each in above)
            if not (is_loop or any(os.path.exists(f"{path}/{mark}") for mark in _OUR_MARKS)):
                yield name, _FOLDER
                yield from _members(top, name, above)


def _stays_inside(top: str, link: str) -> bool:
    path = os.path.join(top, link)
    target = os.path.normpath(os.path.join(os.path.dirname(link), os.readlink(path)))
    inside = is_within(os.path.realpath(path), os.path.realpath(top))
    return inside and target.split("/")[0] not in ("", "..")

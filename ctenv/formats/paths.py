"""Turns the paths and globs in a description into the files that they name."""

import fnmatch
import os
import re
from collections.abc import Iterable

from ctenv.disk import FILE, FOLDER, Disk
from ctenv.errors import Fault, Place, did_you_mean
from ctenv.model.generation import GENERATED

# A folder, whose own name is no glob, and a glob below it.
Pattern = tuple[str, str]

_WILD = re.compile(r"[*?\[]")


def is_glob(pattern: str) -> bool:
    return bool(_WILD.search(pattern))


def expand(disk: Disk, folder: str, pattern: str) -> list[str]:
    """The matching files, relative to `folder`. `**` stands for any number of folders."""
    pattern = os.path.normpath(pattern)
    if disk.kind(f"{folder}/{pattern}") == FILE:
        return [pattern]
    if not is_glob(pattern):
        return []
    parts = pattern.split("/")
    fixed = next(index for index, part in enumerate(parts) if is_glob(part))
    start = os.path.join(folder, *parts[:fixed])
    if fixed == len(parts) - 1 and parts[-1] != "**":
        below = [name for name, kind in disk.listing(start).items() if kind == FILE]
    else:
        below = disk.walk(start)
    paths = [os.path.join(*parts[:fixed], name) for name in below]
    return [path for path in paths if matches(path, pattern)]


def matches(path: str, pattern: str) -> bool:
    names = path.split("/")
    reached = {0}
    for part in os.path.normpath(pattern).split("/"):
        if part == "**":
            reached = set(range(min(reached), len(names) + 1)) if reached else reached
        else:
            reached = {
                i + 1 for i in reached if i < len(names) and fnmatch.fnmatchcase(names[i], part)
            }
    return len(names) in reached or path == pattern


def published_as(path: str, pattern: str, to: str) -> str:
    """A file that is named becomes `to`. A glob's matches go into it, with the folders of `**`."""
    if path == pattern and to and not to.endswith("/"):
        return os.path.normpath(to)
    parts = pattern.split("/")
    kept = path.split("/")[parts.index("**") if "**" in parts else -1 :]
    return os.path.normpath(os.path.join(to, *kept))


def missing(disk: Disk, folder: str, path: str, place: Place) -> Fault:
    """Why `path` is not a file in `folder`, with the nearest name that is."""
    parent = ""
    for name in os.path.normpath(path).split("/"):
        listing = disk.listing(os.path.join(folder, parent) if parent else folder)
        if listing.get(name) != FOLDER:
            break
        parent = os.path.join(parent, name)
    else:
        return Fault(place, f"{path} is a folder, not a file", "name the files in it")
    for other in listing:
        if other != name and other.lower() == name.lower():
            return Fault(
                place,
                f"there is no {path}; {os.path.join(parent, other)} differs only in letter case",
                "use the same case in both places",
            )
    hint = did_you_mean(name, listing, "add the file, or take its name off the list")
    return Fault(place, f"there is no {path}", hint)


def is_named_by(path: str, pattern: Pattern) -> bool:
    top = pattern[0].rstrip("/") + "/"
    return path.startswith(top) and excludes(pattern[1], path[len(top) :])


def excludes(pattern: str, path: str) -> bool:
    """A pattern with no `/` is held against the file's name, in whichever folder."""
    return matches(path if "/" in pattern else os.path.basename(path), pattern)


def of_generated(patterns: Iterable[Pattern]) -> tuple[str, ...]:
    return tuple(rest for top, rest in patterns if top == GENERATED)

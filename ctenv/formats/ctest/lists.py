"""CTEST's list files: names separated by white space, with `#` comments."""

import os
import re

from ctenv import limits, pasted
from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.formats.text import read_text

_COMMENT = re.compile(r"(?<!\S)#.*")
_NAME = re.compile(r"[^\s\u200b]+")


def lines(disk: Disk, path: str) -> list[tuple[str, Place]]:
    """The lines that are neither blank nor comments, trimmed. A missing file has none."""
    found: list[tuple[str, Place]] = []
    for number, raw in enumerate((read_text(disk, path) or "").split("\n"), 1):
        if (line := raw.strip()) and line[0] != "#":
            found.append((line, Place(path, number)))
            if remedy := pasted.remedy_for_word(line):
                raise refusal(f"cannot read '{line[:60]}'", remedy, found[-1][1])
            limits.LIST_ENTRIES.require(len(found), found[-1][1])
    return found


def names(disk: Disk, path: str) -> dict[str, Place]:
    """Each name once, in order, with the place where it first stands."""
    found: dict[str, Place] = {}
    for line, place in lines(disk, path):
        # People who know make end a line with a backslash to carry on.
        for match in _NAME.finditer(uncommented(line).removesuffix("\\")):
            limits.NAME_LENGTH.require(len(match[0]), place)
            if remedy := pasted.remedy_for_word(match[0]):
                raise refusal(f"'{match[0]}' cannot be a name", remedy, place)
            found.setdefault(match[0], place)
            limits.LIST_ENTRIES.require(len(found), place)
    return found


def uncommented(line: str) -> str:
    return _COMMENT.sub("", line).strip()


def inside(folder: str, name: str) -> str | None:
    """The path of `name` in one of a package's folders; None if that leaves the package."""
    path = os.path.normpath(os.path.join(folder, name))
    return None if path.split("/")[0] in ("", "..") else "" if path == "." else path

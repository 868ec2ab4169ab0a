"""CTEST's list files: names separated by white space, with `#` comments."""

import re

from ctenv.disk import Disk
from ctenv.errors import Place
from ctenv.formats.text import read_text

_COMMENT = re.compile(r"(^|\s)#.*")


def lines(disk: Disk, path: str) -> list[tuple[str, Place]]:
    """The lines that are neither blank nor comments, trimmed. A missing file has none."""
    numbered = enumerate((read_text(disk, path) or "").split("\n"), 1)
    return [
        (line.strip(), Place(path, number))
        for number, line in numbered
        if line.strip() and not line.lstrip().startswith("#")
    ]


def names(disk: Disk, path: str) -> dict[str, Place]:
    """Each name once, in order, with the place where it first stands."""
    found: dict[str, Place] = {}
    for line, place in lines(disk, path):
        for name in _COMMENT.sub("", line).split():
            found.setdefault(name, place)
    return found

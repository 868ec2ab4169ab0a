"""From source text to statements: comments dropped, continuations joined, INCLUDE lines read."""

import os
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ctenv import limits
from ctenv.errors import Place
from ctenv.toolchain.fortran import Dialect

_MARKER = re.compile(r'#\s*(?:line\s+)?(\d{1,18})\s+"(.*)"')
_INCLUDE = re.compile(
    r"""\s*i\s*n\s*c\s*l\s*u\s*d\s*e\s*(?:'([^']+)'|"([^"]+)")\s*(?:!.*)?""", re.IGNORECASE
)
_SPECIAL = re.compile(r"""['"!]""")
_FREE_SENTINEL = re.compile(r"^(\s*)!\$(?=[\s&])")
_FIXED_SENTINEL = re.compile(r"^[cC*!]\$(?=[ \d]{3}|[ \d]{0,3}\t)")
_TAB_FORM = re.compile(r"[ \d]{0,5}\t([1-9]?)")

# Gives the path and text of the file that an INCLUDE line names, if there is one.
Opener = Callable[[str, Place], tuple[str, str] | None]


class Statement(NamedTuple):
    """`text` is in lower case, and character constants are left out of it."""

    text: str
    place: Place


def decode(data: bytes) -> str:
    return os.fsdecode(data.removeprefix(b"\xef\xbb\xbf")).replace("\r", "")


def statements(path: str, text: str, dialect: Dialect, opener: Opener) -> Iterator[Statement]:
    count, size = 0, len(text)

    def counted(name: str, place: Place) -> tuple[str, str] | None:
        """A few files that each include the next twice stand for an endless text."""
        nonlocal count, size
        opened = opener(name, place)
        count, size = count + 1, size + len(opened[1] if opened else "")
        limits.FORTRAN_INCLUDES.require(count, place)
        limits.FORTRAN_SIZE.require(size, place)
        return opened

    limits.FORTRAN_SIZE.require(size, Place(path))
    lines = _lines(path, text, dialect, counted, (path,))
    for joined, place in _join_fixed(lines) if dialect.fixed else _join_free(lines):
        for part in joined.lower().split(";"):
            if part := part.strip().lstrip("0123456789").lstrip():
                yield Statement(part, place)


def _lines(
    path: str, text: str, dialect: Dialect, opener: Opener, chain: tuple[str, ...]
) -> Iterator[tuple[str, Place]]:
    """The lines that hold code. In fixed form, a tab has been replaced by its columns."""
    number = 0
    for line in text.split("\n"):
        number += 1
        if line[:1] == "#":
            if marker := _MARKER.match(line):
                number, path = int(marker[1]) - 1, re.sub(r"\\(.)", r"\1", marker[2])
            continue
        if dialect.fixed:
            line = _fixed_line(line, dialect)
        elif dialect.openmp:
            line = _FREE_SENTINEL.sub(r"\1  ", line)
        start = line.lstrip()[:1]
        if not start or (start == "!" and not (dialect.fixed and line.index("!") == 5)):
            continue
        place = Place(path, number)
        if start in "iI" and (include := _INCLUDE.fullmatch(line)):
            opened = opener(include[1] or include[2], place)
            # The compiler reports a file that includes itself.
            if opened and opened[0] not in chain:
                limits.FORTRAN_DEPTH.require(len(chain), place)
                yield from _lines(*opened, dialect, opener, (*chain, opened[0]))
        else:
            yield line, place


def _fixed_line(line: str, dialect: Dialect) -> str:
    if dialect.openmp:
        line = _FIXED_SENTINEL.sub("  ", line)
    if line[:1] in "dD" and dialect.debug_lines:
        line = " " + line[1:]
    if line[:1] in "cC*!dD":
        return ""
    if "\t" in line[:6] and (tab := _TAB_FORM.match(line)):
        line = f"     {tab[1] or ' '}{line[tab.end() :]}"
    return line[: dialect.width or None]


def _join_fixed(lines: Iterator[tuple[str, Place]]) -> Iterator[tuple[str, Place]]:
    parts: list[str] = []
    first, quote = Place(), ""
    for line, place in lines:
        if line[5:6] in " 0" or not parts:
            if parts:
                yield "".join(parts), first
            parts, first, quote = [], place, ""
        code, quote = _code(line[6:], quote)
        parts.append(code)
    if parts:
        yield "".join(parts), first


def _join_free(lines: Iterator[tuple[str, Place]]) -> Iterator[tuple[str, Place]]:
    parts: list[str] = []
    first, quote = Place(), ""
    for line, place in lines:
        if not parts:
            first = place
        elif (stripped := line.lstrip())[0] == "&":
            line = stripped[1:]
        else:
            line = " " + line
        code, quote = _code(line, quote)
        continued = (line if quote else code).rstrip().endswith("&")
        parts.append(code.rstrip()[:-1] if continued and not quote else code)
        if not continued:
            yield "".join(parts), first
            parts, quote = [], ""
    if parts:
        yield "".join(parts), first


def _code(line: str, quote: str) -> tuple[str, str]:
    """A line without its comment and its constants' text, and the quote that is left open."""
    code, position = "", 0
    while True:
        if quote:
            position = line.find(quote, position) + 1
            if not position:
                return code, quote
        special = _SPECIAL.search(line, position)
        if special is None or special[0] == "!":
            return code + line[position : special.start() if special else None], ""
        code += line[position : special.start()] + "''"
        quote, position = special[0], special.end()

"""Splits a requirements or project file into statements, and a statement into words."""

import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ctenv import limits, pasted
from ctenv.errors import Place

_SPECIAL = {"<cmt:tab/>": "\t", "<cmt:cr/>": "\r", "<cmt:lf/>": "\n"}
# A backslash does not escape a quote, since Windows paths end in one: "\dir\". Only a pair of
# them, as in "-DNAME=\"x\"", is taken for text.
_QUOTED = r""""(?:\\"[^\s";][^"]*?\\"|[^"])*+"|'[^']*'"""
_PIECE = re.compile(rf"""{_QUOTED}|["'].*|[^\s"'#;]+|\s+|[#;]""", re.DOTALL)
_CLOSED = re.compile(_QUOTED)
_MARK = re.compile(r"""\\"[^\s";][^"]*?\\"|["'#]""")


class Statement(NamedTuple):
    """`text` has no comments or continuations left. `pattern` is the one that produced it."""

    text: str
    place: Place
    pattern: str = ""


def statements(text: str, path: str) -> list[Statement]:
    found: list[Statement] = []
    parts: list[str] = []
    start, quote, gap = 0, "", False

    def finish() -> None:
        if joined := "".join(parts).strip():
            found.append(Statement(joined, Place(path, start)))
            limits.CMT_STATEMENTS.require(len(found), found[-1].place)
        parts.clear()

    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or (line.lstrip().startswith("#") and not quote):
            gap = gap or not line.strip()
            continue
        # A stray backslash before a blank line must not swallow the next statement.
        if gap and not line[0].isspace():
            finish()
        if not parts:
            start, quote = number, ""
        code, quote = _without_comment(line.rstrip(), quote)
        continued = code.rstrip().endswith("\\") or (bool(parts) and line.rstrip().endswith("\\"))
        parts.append(code.rstrip()[:-1] if code.rstrip().endswith("\\") else code)
        gap = False
        if not continued:
            finish()
            quote = ""
    finish()
    return found


def _without_comment(line: str, quote: str) -> tuple[str, str]:
    """The line up to its comment, and the quote that is open there."""
    for mark in _MARK.finditer(line):
        if mark[0] == "#" and not quote:
            return line[: mark.start()], ""
        if mark[0] == quote:
            quote = ""
        elif mark[0] in ("'", '"') and not quote:
            quote = mark[0]
    return line, quote


@functools.lru_cache(maxsize=1 << 15)
def words(text: str) -> tuple[str, ...]:
    """The words, without their quotes. A quote that is never closed runs to the end."""
    found: list[list[str]] = []
    inside = False
    for piece in _PIECE.findall(text):
        if piece.isspace():
            inside = False
            continue
        if not inside:
            found.append([])
        inside = True
        if piece[0] in "\"'":
            piece = piece[1:-1] if _CLOSED.fullmatch(piece) else piece[1:]
        found[-1].append(piece)
    return tuple(_special("".join(pieces)) for pieces in found)


def _special(word: str) -> str:
    for name, character in _SPECIAL.items():
        word = word.replace(name, character)
    return word


def has_open_quote(text: str) -> bool:
    last = _PIECE.findall(text)[-1]
    return last[0] in "\"'" and not _CLOSED.fullmatch(last)


def pasted_remedy(text: str) -> str:
    """What to do about a word outside quotes that was pasted in; nothing if there is none."""
    pieces = () if text.isascii() else _PIECE.findall(text)
    bare = (part for piece in pieces if piece[0] not in "\"'" for part in piece.split("="))
    return next(filter(None, map(pasted.remedy_for_word, bare)), "")


def split_at_semicolons(text: str) -> Iterator[str]:
    """The statements in a pattern's body."""
    pieces: list[str] = []
    for piece in [*_PIECE.findall(text), ";"]:
        if piece != ";":
            pieces.append(piece)
            continue
        if statement := "".join(pieces).strip():
            yield statement
        pieces = []

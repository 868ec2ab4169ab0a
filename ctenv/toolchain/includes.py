"""Finds what a source includes: from its text, and from the rule that a compiler wrote."""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

_GAP = rb"(?:[ \t]|\\\r?\n|/\*.*?\*/)*"
_NAME = rb'(?:(["<])([^">\n\0]+)[">]|(\w))'
_DIRECTIVE = re.compile(rb"#" + _GAP + rb"(?:include(_next)?|import|embed)" + _GAP + _NAME)
_QUESTION = re.compile(rb"__has_include(_next)?(?:__)?\s*\(\s*" + _NAME)
_INCLUDE_LINE = re.compile(rb"""^[ \t]*include[ \t]*()(['"])([^'"\n]+)['"]()""", re.I | re.M)
_COMMENT = re.compile(rb"""/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'""", re.S)
_KEYWORD = re.compile(rb"\s*#\s*(\w+)\s*(.*)")
_RULE_WORD = re.compile(r"(?:\\[ \t#:]|\\(?!\n)|[^\s\\])+", re.ASCII)


class Directive(NamedTuple):
    """`name` is empty when a macro gives it. With `is_next` the search goes on from where the
    including file was found. A question only asks whether the file exists.
    """

    name: str
    quoted: bool
    offset: int
    is_next: bool = False
    is_question: bool = False


def directives(text: bytes, include_lines: bool = False) -> Iterator[Directive]:
    """All that may be one, even in a comment. `include_lines` adds those without a `#`."""
    for pattern in (_DIRECTIVE, _QUESTION, *[_INCLUDE_LINE] * include_lines):
        yield from map(_directive, pattern.finditer(text))


def _directive(match: re.Match[bytes]) -> Directive:
    name, quoted = os.fsdecode(match[3] or b""), match[2] in (b'"', b"'")
    return Directive(name, quoted, match.start(), bool(match[1]), match.re is _QUESTION)


def live_directives(text: bytes, include_lines: bool) -> list[tuple[int, Directive]]:
    """Those in `live_lines`, with their line numbers."""
    patterns = (_DIRECTIVE, *[_INCLUDE_LINE] * include_lines)
    return [
        (number, _directive(match))
        for number, line in live_lines(text if include_lines else _head(text), not include_lines)
        if include_lines or b"#" in line
        for pattern in patterns
        if (match := pattern.match(line.lstrip()))
    ]


def _head(text: bytes) -> bytes:
    """As much as can hold a directive, which is seldom more than the first few lines."""
    last = max(text.rfind(b"include"), text.rfind(b"import"), text.rfind(b"embed"))
    end = text.find(b"\n", last) if last >= 0 else 0
    # A comment that is cut short would not be known for one.
    is_in_comment = text.rfind(b"/*", 0, end) >= max(0, text.rfind(b"*/", 0, end) - 1)
    return text if end < 0 or is_in_comment else text[:end]


def live_lines(text: bytes, is_c: bool = True) -> Iterator[tuple[int, bytes]]:
    """The text outside comments and `#if 0`. Other conditions are the compiler's to decide."""
    if is_c:
        text = _COMMENT.sub(lambda m: b"\n" * m[0].count(b"\n") if m[0][:1] == b"/" else m[0], text)
    dead = 0
    for number, line in enumerate(text.split(b"\n"), 1):
        match = _KEYWORD.match(line) if dead or b"if" in line else None
        word, rest = (match[1], match[2].strip()) if match else (b"", b"")
        if word.startswith(b"if") and (dead or (word, rest) == (b"if", b"0")):
            dead += 1
        elif (word == b"endif" and dead) or (word.startswith(b"el") and dead == 1):
            dead -= 1
        elif not dead:
            yield number, line


def parse_depfile(text: str) -> list[str]:
    """The prerequisites in a compiler's make rule."""
    rule = re.split(r"(?<!\\)\n", text.partition(": ")[2], maxsplit=1)[0]
    return [
        re.sub(r"\\([ \t#:])", r"\1", word).replace("$$", "$")
        if "\\" in word or "$" in word
        else word
        for word in _RULE_WORD.findall(rule)
    ]

"""What the text of a C++ source says of named modules, before any preprocessing.

This decides only whether the compiler is asked. Its answer is the one that orders a build.
"""

import re

_NAME = rb"[\w.\x80-\xff]+"
_START = rb"(?m)^(?:\xef\xbb\xbf)?(?:[^\n]*\*/)?[ \t]*"
_PROVIDES = re.compile(
    _START
    + rb"(?:export\s+module\s+(%s(?:\s*:\s*%s)?)|module\s+(%s\s*:\s*%s))\s*[;\[]" % ((_NAME,) * 4)
)
_NEEDS = re.compile(
    _START + rb"(?:(?:export\s+)?import\s*(?::|\s)|module\s)\s*(%s)\s*[;\[]" % _NAME
)
_COMMENT = re.compile(rb'/\*.*?\*/|//[^\n]*|R"(\w*)\(.*?\)\1"|"(?:\\.|[^"\\\n])*"', re.S)


def provided(text: bytes) -> tuple[str, int]:
    """The module or partition that others can import from it, and the line that says so."""
    return next(iter(_found(_PROVIDES, text if b"module" in text else b"").items()), ("", 0))


def needed(text: bytes) -> dict[str, int]:
    """The line of each import. A partition has only its own part of the name."""
    return _found(_NEEDS, text)


def header_unit(text: bytes) -> int:
    """The first line that imports a header, if any does."""
    match = re.search(_START + rb'(?:export\s+)?import\s*[<"]', text)
    return text.count(b"\n", 0, match.start()) + 1 if match else 0


def _found(pattern: re.Pattern[bytes], text: bytes) -> dict[str, int]:
    if not pattern.search(text):
        return {}
    text = _COMMENT.sub(lambda match: b"\n" * match[0].count(b"\n"), text)
    return {
        b"".join(match[match.lastindex or 0].split()).decode(errors="replace"): (
            text.count(b"\n", 0, match.start()) + 1
        )
        for match in pattern.finditer(text)
    }

"""The lines of a file that include another."""

import re
from typing import NamedTuple

_SKIPPED = re.compile(r"""/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'""", re.DOTALL)
_DIRECTIVE = re.compile(r"\s*#\s*(\w+)\s*(.*)")
_NAME = re.compile(r'"([^"]+)"|<([^>]+)>')
_FORTRAN = re.compile(r"""\s*include\s*['"]([^'"]+)['"]""", re.IGNORECASE)


class Directive(NamedTuple):
    """`name` is empty when a macro gives it."""

    name: str
    quoted: bool
    line: int


def directives(text: str, fortran: bool) -> list[Directive]:
    """Those outside comments and `#if 0`. Other conditions are for the compiler to settle."""
    if not fortran:
        text = _SKIPPED.sub(lambda m: "\n" * m[0].count("\n") if m[0][0] == "/" else m[0], text)
    found, dead = [], 0
    for number, line in enumerate(text.split("\n"), 1):
        if fortran and not dead and (include := _FORTRAN.match(line)):
            found.append(Directive(include[1], True, number))
        if not (match := _DIRECTIVE.match(line)):
            continue
        word, rest = match[1], match[2].strip()
        if word.startswith("if") and (dead or (word, rest) == ("if", "0")):
            dead += 1
        elif (word == "endif" and dead) or (word.startswith("el") and dead == 1):
            dead -= 1
        elif word in ("include", "include_next", "import") and not dead:
            name = _NAME.match(rest)
            found.append(Directive(name[1] or name[2] if name else "", rest[:1] == '"', number))
    return found

"""Tells how each part of a shell script is quoted, so that text can be put into it."""

import bisect
import enum
import re

_TOKEN = re.compile(
    rb"""\\. | \$\( | ["'`()\n] | (?<![^\s;&|(])\#
    | (?<!<)<<-?[ \t]*(?P<quote>["'\\]?)(?P<word>[A-Za-z_!][\w.!-]*)["']?""",
    re.VERBOSE | re.DOTALL,
)


class Quotes(enum.Enum):
    NONE = enum.auto()
    SINGLE = enum.auto()
    DOUBLE = enum.auto()
    COMMENT = enum.auto()
    HERE_DOCUMENT = enum.auto()
    LITERAL_DOCUMENT = enum.auto()


class Quoting:
    """Raises ValueError for a script in which something is left open."""

    def __init__(self, script: bytes) -> None:
        self._script = script
        self._starts, self._kinds = [0], [Quotes.NONE]
        self._scan()

    def at(self, offset: int) -> Quotes:
        return self._kinds[bisect.bisect_right(self._starts, offset) - 1]

    def _begin(self, offset: int, kind: Quotes) -> None:
        self._starts.append(offset)
        self._kinds.append(kind)

    def _scan(self) -> None:
        script, at, opened = self._script + b"\n", 0, [b""]
        documents: list[re.Match[bytes]] = []
        while match := _TOKEN.search(script, at):
            token, at, inside = match[0], match.end(), opened[-1]
            if token.startswith(b"\\"):
                continue
            if token in (b'"', b"`") and token == inside:
                opened.pop()
            elif token in (b'"', b"`", b"$("):
                opened.append(token)
            elif inside == b'"':
                at = match.start() + 1
            elif token == b"(" and inside:
                opened.append(token)
            elif token == b")" and inside.endswith(b"("):
                opened.pop()
            elif token == b"'":
                self._begin(at, Quotes.SINGLE)
                at = script.index(b"'", at) + 1
            elif token == b"#":
                self._begin(at, Quotes.COMMENT)
                at = script.index(b"\n", at)
            elif match["word"]:
                documents.append(match)
            elif token == b"\n":
                while documents:
                    at = self._pass_document(documents.pop(0), at)
            self._begin(at, Quotes.DOUBLE if opened[-1] == b'"' else Quotes.NONE)
        if opened[1:]:
            raise ValueError("a quotation is left open")

    def _pass_document(self, opening: re.Match[bytes], start: int) -> int:
        self._begin(start, Quotes.LITERAL_DOCUMENT if opening["quote"] else Quotes.HERE_DOCUMENT)
        last_line = re.compile(rb"^\t*%s$" % re.escape(opening["word"]), re.MULTILINE)
        if not (end := last_line.search(self._script, start)):
            raise ValueError("a here-document is left open")
        return end.end()

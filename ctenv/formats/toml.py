"""TOML files as descriptions. tomllib reads the values; a scan of the text finds their lines."""

import re
import tomllib

from ctenv.errors import Place, refusal
from ctenv.formats.description import Description, Pointer

MAX_NESTING = 32

_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#[^\n]*'''
    r"""|[\[\]{},=\n]|[^\s\[\]{},=#"']+""",
    re.DOTALL,
)


def parse(text: str, path: str) -> Description:
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(Place(path)) from None
    except ValueError as error:
        cause, _, where = str(error).partition(" (at ")
        line = re.match(r"line (\d+)", where)
        place = Place(path, int(line[1]) if line else text.rstrip().count("\n") + 1)
        raise refusal(
            f"not valid TOML: {cause}", 'write key = "text", or key = ["one", "two"]', place
        ) from None
    return Description(Place(path), data, _places(text, path))


def _too_deep(place: Place) -> Exception:
    return refusal(f"nested deeper than the limit of {MAX_NESTING}", "flatten the value", place)


def _key(tokens: list[str]) -> Pointer:
    parts: list[str] = []
    table = tomllib.loads("".join(tokens) + "=0")
    while isinstance(table, dict):
        ((name, table),) = table.items()
        parts.append(name)
    return tuple(parts)


def _places(text: str, path: str) -> dict[Pointer, Place]:
    """The line of every key and array item in a text that is known to be valid."""
    places: dict[Pointer, Place] = {}
    lengths: dict[Pointer, int] = {}
    open_values: list[tuple[str, Pointer]] = []
    table: Pointer = ()
    pending: Pointer | None = None
    key: list[str] = []
    brackets, line, start = 0, 1, 0

    def note(pointer: Pointer) -> Pointer:
        if len(pointer) > MAX_NESTING:
            raise _too_deep(Place(path, line))
        for end in range(1, len(pointer) + 1):
            places.setdefault(pointer[:end], Place(path, line))
        return pointer

    def item(array: Pointer) -> Pointer:
        lengths[array] = lengths.get(array, 0) + 1
        return note((*array, lengths[array] - 1))

    for match in _TOKEN.finditer(text):
        token = match[0]
        line += text.count("\n", start, match.start())
        start = match.start()
        in_array = bool(open_values) and open_values[-1][0] == "["
        if token[0] in "#,\n":
            key, brackets = [], 0
        elif token in ("]", "}") and open_values:
            open_values.pop()
        elif pending is not None or in_array:
            pointer = pending if pending is not None else item(open_values[-1][1])
            pending = None
            if token in ("[", "{"):
                open_values.append((token, pointer))
        elif token == "[":
            brackets += 1
        elif token == "]" and key:
            table = ()
            for part in _key(key):
                table = (*table, lengths[table] - 1, part) if table in lengths else (*table, part)
            table, key = item(table) if brackets == 2 else note(table), []
        elif token == "=":
            pending = note((open_values[-1][1] if open_values else table) + _key(key))
            key = []
        elif token != "]":
            key.append(token)
    return places

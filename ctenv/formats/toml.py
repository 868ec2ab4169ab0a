"""TOML files as descriptions. tomllib reads the values; a scan of the text finds their lines."""

import re
import tomllib

from ctenv import limits, pasted
from ctenv.errors import Place, refusal
from ctenv.formats.description import Description, Pointer

# A string that is never closed is one token too, so that any text is scanned in one pass.
_TOKEN = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?|\#[^\n]*+'''
    r"""|'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?|[\[\]{},=\n]|[^ \t\n\[\]{},=#"']++""",
    re.DOTALL,
)
_PLAIN_KEY = re.compile(r"[\w.-]+")


def parse(text: str, path: str) -> Description:
    _require_modest(text, path)
    try:
        data = tomllib.loads(text)
    except ValueError as error:
        cause, _, where = str(error).partition(" (at ")
        line = re.match(r"line (\d+)", where)
        place = Place(path, int(line[1]) if line else text.rstrip().count("\n") + 1)
        usual = 'write key = "text", or key = ["one", "two"]'
        remedy = _pasted(text, place.line, quote_is_open="Illegal" in cause or not line) or usual
        raise refusal(f"not valid TOML: {cause}", remedy, place) from None
    return Description(Place(path), data, _places(text, path))


def _pasted(text: str, number: int, quote_is_open: bool) -> str:
    """Comments and strings may hold anything, unless it was meant to end the string."""
    line = text.split("\n", number)[number - 1]
    code = "".join(token for token in _TOKEN.findall(line) if token[0] not in "#\"'")
    mismatched = re.search(r"[\u2019\u201d]\s*[,\]]", line)
    return pasted.remedy(code) or (pasted.remedy(line) if quote_is_open or mismatched else "")


def _require_modest(text: str, path: str) -> None:
    """This comes before tomllib, whose memory grows with the square of a dotted key's length."""
    depth = dots = values = 0
    for match in _TOKEN.finditer(text):
        first = match[0][0]
        if first in "#,=\n]}":
            depth, dots = max(0, depth - (first in "]}")), 0
            continue
        parts = 0 if first in "\"'" else match[0].count(".")
        depth, dots, values = depth + (first in "[{"), dots + parts, values + 1 + parts
        for limit, amount in ((limits.TOML_NESTING, depth + dots), (limits.TOML_VALUES, values)):
            if amount > limit.most:
                limit.require(amount, Place(path, text.count("\n", 0, match.start()) + 1))


def _key(tokens: list[str]) -> Pointer:
    if _PLAIN_KEY.fullmatch(key := "".join(tokens)):
        return tuple(key.split("."))
    parts: list[str] = []
    table = tomllib.loads(f"{key}=0")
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
        place, outer = Place(path, line), pointer
        limits.TOML_NESTING.require(len(pointer), place)
        while outer and outer not in places:
            places[outer], outer = place, outer[:-1]
        return pointer

    def item(array: Pointer) -> Pointer:
        lengths[array] = lengths.get(array, 0) + 1
        limits.LIST_ENTRIES.require(lengths[array], Place(path, line))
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

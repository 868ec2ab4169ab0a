"""Writes a description, from whichever format, as a package.toml that a person can keep."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ctenv.errors import Fault, refusal
from ctenv.formats import literals
from ctenv.formats.description import Candidate, Description

_WIDTH = 100
_FIRST = ("name", "base", "version", "layout", "sources", "depends")


def loosen(description: Description, own: Candidate, others: Iterable[Candidate]) -> None:
    """Put placeholders for the source folders in flags and values, so that the tree can move."""
    names = {other.folder: f"{{package:{other.name}}}" for other in others}
    names |= {own.root: "{root}", own.folder: "{source}"}
    folders = sorted((folder for folder in names if folder[0] == "/"), key=len, reverse=True)
    path = re.compile(
        rf"(?:(?<![\w./+$}}-])|(?<=^-[A-Z]))({'|'.join(map(re.escape, folders))})(?![\w.+-])"
    )
    literals.rewrite(description.data, lambda text: path.sub(lambda found: names[found[1]], text))


def as_data(description: Description) -> dict[str, Any]:
    """Without `headers`, a package.toml would publish the folder that has the package's name."""
    return {**description.data, "headers": description.data.get("headers", [])}


def lost(description: Description) -> list[Fault]:
    """The statements that the description does not carry."""
    blocked = (fault for faults in description.blocked.values() for fault in faults)
    return list(dict.fromkeys([*description.blockers, *blocked, *description.warnings]))


def tied(description: Description, roots: Sequence[str]) -> list[Fault]:
    """The values that hold a source folder's path, as their keys take no placeholder."""
    keys = dict.fromkeys(_keys_holding(description.data, "", roots))
    cause = f"the path of the sources is written out in {', '.join(keys)}"
    return [Fault(description.home, cause, "change it there if they move")] if keys else []


def _keys_holding(value: Any, key: str, roots: Sequence[str]) -> Iterator[str]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _keys_holding(item, f"{key}.{name}".lstrip("."), roots)
    elif isinstance(value, list):
        for item in value:
            yield from _keys_holding(item, key, roots)
    elif isinstance(value, str) and any(f"{root}/" in f"{value}/" for root in roots):
        yield key


def as_toml(description: Description, own: Candidate) -> bytes:
    remarks = [
        f"Not converted: {fault.place}: {fault.cause}".replace(os.path.join(own.root, ""), "")
        for fault in lost(description)
    ]
    comments = ["# " + "".join(c if c.isprintable() else "?" for c in text) for text in remarks]
    text = "\n".join([*comments, *as_lines(as_data(description))]).lstrip("\n") + "\n"
    try:
        return text.encode()
    except UnicodeEncodeError as error:
        near = text[max(0, error.start - 30) : error.end + 10]
        cause = f"TOML cannot hold a name that is not UTF-8, as in {near!r}"
        raise refusal(cause, "rename the file", description.home) from None


def as_lines(table: dict[str, Any], path: tuple[str, ...] = ()) -> Iterator[str]:
    """Products and the like get a heading each. tomli_w would put a short one on a single line."""
    keys = sorted(table, key=lambda key: _FIRST.index(key) if key in _FIRST else len(_FIRST))
    later = [key for key in keys if _has_heading(key, table[key])]
    for key in keys:
        line = "" if key in later else f"{_key(key)} = {_value(table[key])}"
        if len(line) > _WIDTH and isinstance(table[key], list):
            yield from (f"{_key(key)} = [", *(f"    {_value(item)}," for item in table[key]), "]")
        elif line:
            yield line
    for key in later:
        heading, value = ".".join(map(_key, (*path, key))), table[key]
        for item in value if isinstance(value, list) else [value]:
            yield f"\n[[{heading}]]" if isinstance(value, list) else f"\n[{heading}]"
            yield from as_lines(item, (*path, key))


def _has_heading(key: str, value: Any) -> bool:
    if isinstance(value, list) and key not in ("headers", "scripts", "data", "environment", "envs"):
        return bool(value) and all(isinstance(item, dict) for item in value)
    return isinstance(value, dict)


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(k)} = {_value(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    # JSON's escapes are TOML's too, but TOML also wants one for DEL.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

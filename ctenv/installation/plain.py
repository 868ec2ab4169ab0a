"""Turns the model's records into plain data for JSON, and back, by their type annotations.

A field at its default is left out, and a key that no field has is passed over, so what one
version writes another can read for as long as no field changes its name or meaning. Places in
source files are dropped. Folders that differ from machine to machine become `${name}`.
"""

import dataclasses
import functools
import re
import types
import typing
from collections.abc import Mapping
from typing import Any, TypeVar

from ctenv.errors import Place

T = TypeVar("T")
_REFERENCE = re.compile(r"\$(?:\$|\{(\w+)\})")
_START, _END = r"(?:(?<![\w./+-])|(?<=-[IL]))", r"(?![^/:,;='\"])"


def encode(value: Any, folders: Mapping[str, str]) -> Any:
    """`folders` gives the folder that each name stands for."""
    names = {folder: f"${{{name}}}" for name, folder in folders.items() if folder.strip("/")}
    spellings = (_START + re.escape(f) + _END for f in sorted(names, key=len, reverse=True))
    special = re.compile("|".join([*spellings, r"\$"]))

    def plain(item: Any) -> Any:
        if isinstance(item, str):
            return special.sub(lambda match: names.get(match[0], "$$"), item)
        if isinstance(item, Place):
            return None
        if fields := _fields(item.__class__):
            values = ((name, getattr(item, name), field) for name, field in fields.items())
            return {
                n: plain(v) for n, v, (kind, usual) in values if kind is not Place and v != usual
            }
        if isinstance(item, Mapping):
            return {key: plain(item[key]) for key in item}
        if isinstance(item, frozenset):
            return sorted(map(plain, item))
        return [plain(part) for part in item] if isinstance(item, tuple | list) else item

    return plain(value)


def decode(kind: type[T], data: Any, folders: Mapping[str, str], place: Place) -> T:
    """Every place becomes `place`. Data of the wrong shape raises TypeError or LookupError."""

    def typed(hint: Any, item: Any) -> Any:
        if hint is str:
            return _REFERENCE.sub(lambda match: folders[match[1]] if match[1] else "$", item)
        origin, parts = typing.get_origin(hint), typing.get_args(hint)
        if origin in (typing.Union, types.UnionType):
            return None if item is None else typed(parts[0], item)
        if origin in (tuple, frozenset):
            if origin is frozenset or parts[-1] is ...:
                parts = parts[:1] * len(item)
            return origin(map(typed, parts, _checked(item, list)))
        if origin in (dict, Mapping):
            return {key: typed(parts[1], part) for key, part in _checked(item, dict).items()}
        if hint is Place:
            return place
        if fields := _fields(hint):
            given = _checked(item, dict)
            chosen = ((n, field[0]) for n, field in fields.items() if n in given or Place in field)
            return hint(**{name: typed(each, given.get(name)) for name, each in chosen})
        return item

    result: T = typed(kind, data)
    return result


def moved(value: T, moves: Mapping[str, str]) -> T:
    """`value`, with each path below a key of `moves` put below that key's folder instead."""
    before = {f"f{index}": folder for index, folder in enumerate(moves)}
    after = {name: moves[folder] for name, folder in before.items()}
    return decode(type(value), encode(value, before), after, Place())


def _checked(item: Any, kind: type) -> Any:
    if not isinstance(item, kind):
        raise TypeError(f"{item!r} is not a {kind.__name__}")
    return item


@functools.cache
def _fields(kind: Any) -> dict[str, tuple[Any, Any]]:
    """Each field's type and default; nothing unless `kind` is a NamedTuple or a dataclass."""
    if dataclasses.is_dataclass(kind):
        defaults = {
            f.name: f.default_factory() if callable(f.default_factory) else f.default
            for f in dataclasses.fields(kind)
        }
    elif hasattr(kind, "_field_defaults"):
        defaults = {n: kind._field_defaults.get(n, dataclasses.MISSING) for n in kind._fields}
    else:
        return {}
    hints = typing.get_type_hints(kind)
    return {name: (hints[name], default) for name, default in defaults.items()}

"""Lays one table of settings over another, keeping the place that each value came from."""

from typing import Any

from ctenv.formats.description import Description, Pointer
from ctenv.model.languages import OPTION_KEYS
from ctenv.model.product_kinds import PRODUCT_KINDS

# In these lists a word may have to stand twice, as in `-include a.h -include b.h`.
_ARGUMENTS = (*OPTION_KEYS, "args")
_REPLACED = ("command",)
_NAMED = (*PRODUCT_KINDS, "generate", "configure")


def merge(target: Description, into: Pointer, source: Description, start: Pointer) -> None:
    """Tables are merged, lists are appended to, and other values are replaced.

    A product whose name the target has already is merged with that product.
    """
    holder = value_at(target, into)
    for key, value in list(value_at(source, start).items()):
        here, there, old = (*into, key), (*start, key), holder.get(key)
        if isinstance(old, dict) and isinstance(value, dict):
            merge(target, here, source, there)
        elif isinstance(old, list) and isinstance(value, list) and into[-1:] != ("actions",):
            if key in _REPLACED:
                holder[key] = _copy(target, here, source, there, value)
            else:
                _extend(target, here, source, there)
        else:
            holder[key] = _copy(target, here, source, there, value)


def value_at(description: Description, pointer: Pointer) -> Any:
    value: Any = description.data
    for part in pointer:
        value = value[part]
    return value


def _extend(target: Description, here: Pointer, source: Description, there: Pointer) -> None:
    items = value_at(target, here)
    before = set(map(_spelt, items))
    named = {_name(item): index for index, item in reversed(list(enumerate(items)))}
    for index, item in enumerate(value_at(source, there)):
        if here[-1] in _NAMED and _name(item) and _name(item) in named:
            merge(target, (*here, named[_name(item)]), source, (*there, index))
        elif here[-1] in _ARGUMENTS or _spelt(item) not in before:
            items.append(_copy(target, (*here, len(items)), source, (*there, index), item))


def _name(item: object) -> str:
    return str(item.get("name", "")) if isinstance(item, dict) else ""


def _spelt(item: object) -> str:
    return repr(sorted(item.items()) if isinstance(item, dict) else item)


def _copy(
    target: Description, here: Pointer, source: Description, there: Pointer, value: Any
) -> Any:
    target.places[here] = source.place(*there)
    if isinstance(value, dict):
        return {k: _copy(target, (*here, k), source, (*there, k), v) for k, v in value.items()}
    if isinstance(value, list):
        return [_copy(target, (*here, i), source, (*there, i), v) for i, v in enumerate(value)]
    return value

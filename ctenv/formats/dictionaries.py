"""Lowers `[[dictionary]]`: finds each one's files, and the library that it goes into."""

from collections.abc import Iterator, Sequence
from typing import Any

from ctenv.errors import did_you_mean
from ctenv.formats import paths
from ctenv.formats.description import Pointer
from ctenv.formats.locator import Locator
from ctenv.model.dictionary import Dictionary
from ctenv.model.generation import GENERATED
from ctenv.model.package import Product, Published

_HOLDERS = ("library", "plugin")


def name_libraries(locator: Locator) -> None:
    """Give each entry its `library`. A package that has none gets one for its dictionaries."""
    description = locator.description
    for index, table in enumerate(description.data.get("dictionary", ())):
        pointer = ("dictionary", index)
        holders = [each for kind in _HOLDERS for each in description.data.get(kind, ())]
        if not holders or not (table.get("library") or description.data.get("library")):
            holders = [{"name": table.get("library", locator.base)}]
            description.add(("library",), holders[0], description.place(*pointer))
        names = [each["name"] for each in description.data.get("library", ())]
        name = table.setdefault("library", names[0] if len(names) == 1 else locator.base)
        if holder := next((each for each in holders if each["name"] == name), None):
            holder.setdefault("sources", [])
        else:
            remedy = 'say which it goes into, with library = "NAME"'
            hint = did_you_mean(name, (each["name"] for each in holders), remedy)
            locator.fault((*pointer, "library"), f"this package has no library '{name}'", hint)


def attached(
    locator: Locator, products: Sequence[Product], published: Sequence[Published]
) -> tuple[Product, ...]:
    """The products, each with its dictionaries."""
    result = list(products)
    for index, table in enumerate(locator.description.data.get("dictionary", ())):
        dictionary = _dictionary(locator, table, ("dictionary", index), published)
        holders = (
            position
            for kind in _HOLDERS
            for position, product in enumerate(result)
            if (product.kind, product.name) == (kind, table["library"])
        )
        if (at := next(holders, None)) is not None:
            result[at] = result[at]._replace(dictionaries=(*result[at].dictionaries, dictionary))
    return tuple(result)


def _dictionary(
    locator: Locator, table: dict[str, Any], pointer: Pointer, published: Sequence[Published]
) -> Dictionary:
    chosen = {}
    for key in (key for key in ("linkdef", "selection") if key in table):
        found = list(_files(locator, table[key], (*pointer, key)))
        chosen[key] = "".join(found[:1])
        if len(found) != 1 and paths.is_glob(table[key]):
            cause = f"{table[key]} matches {len(found)} files"
            locator.fault((*pointer, key), cause, "name one file for each dictionary")
    headers = [
        path
        for index, pattern in enumerate(table.get("headers", ()))
        for path in _files(locator, pattern, (*pointer, "headers", index), published)
        if path not in chosen.values()
    ]
    if len(chosen) > 1:
        cause = "a dictionary takes its classes from a LinkDef or from a selection file, not both"
        locator.fault(pointer, cause, "give each a [[dictionary]] of its own")
    elif (
        "linkdef" not in chosen
        and not headers
        and all(map(paths.is_glob, table.get("headers", ())))
    ):
        remedy = "name those that define its classes, under `headers`"
        locator.fault(pointer, "this dictionary has no headers", remedy)
    words = enumerate(table.get("options", ()))
    return Dictionary(
        headers=tuple(dict.fromkeys(headers)),
        place=locator.description.place(*pointer),
        linkdef=chosen.get("linkdef", ""),
        selection=chosen.get("selection", ""),
        options=tuple(locator.word(word, (*pointer, "options", i)) for i, word in words),
        optional=table.get("optional", False),
    )


def _files(
    locator: Locator, pattern: str, pointer: Pointer, published: Sequence[Published] = ()
) -> Iterator[str]:
    """A header may also be named as it is included."""
    top, rest = locator.split(pattern, pointer)
    included = [header.path for header in published if paths.matches(header.name, pattern)]
    if included and not (top and paths.expand(locator.context.disk, top, rest)):
        found = included
    else:
        found = locator.files(pattern, pointer)
    for path in found:
        yield locator.folder(path, pointer) if path.startswith(GENERATED) else path

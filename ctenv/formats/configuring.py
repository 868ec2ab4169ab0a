"""Lowers `[[configure]]` entries. Each becomes a request for a generated file."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ctenv.errors import did_you_mean
from ctenv.formats.description import Pointer
from ctenv.formats.locator import Locator
from ctenv.model import placeholders
from ctenv.model.configuration import GIT_FIELDS, Check, Configuration, Value
from ctenv.model.generation import Generator, Request
from ctenv.model.package import Flags, Product

_PLACEHOLDERS = ("version", "base", "brace", *(f"git:{field}" for field in GIT_FIELDS))


def requests(
    locator: Locator, products: Sequence[Product], flags: Callable[[dict[str, Any], Pointer], Flags]
) -> Iterator[Request]:
    description = locator.description
    for index, table in enumerate(description.data.get("configure", ())):
        pointer, name = ("configure", index), table["name"]
        checks = _distinct(locator, list(_checks(table, pointer)), table.get("values", {}))
        templates = [table["template"]] if "template" in table else []
        needs = tuple(t if placeholders.leading(t)[0] else f"{{source}}/{t}" for t in templates)
        configuration = Configuration(
            checks=checks,
            values=tuple(_values(locator, table.get("values", {}), (*pointer, "values"))),
            language=table.get("language", _language(products)) if checks else "",
            flags=flags(table, pointer),
        )
        yield Request(
            own=Generator(name, description.place(*pointer), outputs=(name,), needs=needs),
            late=False,
            blockers=tuple(description.blocked.get(pointer, ())),
            configuration=configuration,
        )


def _language(products: Sequence[Product]) -> str:
    """The checks of a C library are in C, even if its tests are in C++."""
    libraries = [product for product in products if product.is_library]
    is_cxx = any("cxx" in product.languages for product in libraries or products)
    return "cxx" if is_cxx else "c"


def _checks(table: dict[str, Any], pointer: Pointer) -> Iterator[tuple[Check, Pointer]]:
    def have(name: str) -> str:
        return f"{table.get('prefix', '')}HAVE_{re.sub(r'[^A-Z0-9]', '_', name.upper())}"

    for index, header in enumerate(table.get("headers", ())):
        yield Check(have(header), header), (*pointer, "headers", index)
    for index, text in enumerate(table.get("functions", ())):
        header, _, name = text.rpartition(":")
        yield Check(have(name), header, name, links=True), (*pointer, "functions", index)
    for key in ("compiles", "links"):
        for macro, code in table.get(key, {}).items():
            yield Check(macro, code=code, links=key == "links"), (*pointer, key, macro)


def _distinct(
    locator: Locator, checks: list[tuple[Check, Pointer]], values: dict[str, Any]
) -> tuple[Check, ...]:
    by_macro: dict[str, Check] = {}
    for check, pointer in checks:
        if by_macro.setdefault(check.macro, check) != check or check.macro in values:
            locator.fault(pointer, f"{check.macro} would be defined twice", "leave one of them out")
    return tuple(by_macro.values())


def _values(
    locator: Locator, table: dict[str, Any], pointer: Pointer
) -> Iterator[tuple[str, Value]]:
    for macro, given in table.items():
        if isinstance(given, bool):
            yield macro, Value("1" if given else None)
            continue
        text = given["code"] if isinstance(given, dict) else str(given)
        for found in placeholders.found_in(text):
            if (name := ":".join(filter(None, found))) not in _PLACEHOLDERS:
                known = "the placeholders here are " + ", ".join(_PLACEHOLDERS)
                remedy = did_you_mean(name, _PLACEHOLDERS, known)
                remedy += "\nfor a plain {, write {brace}"
                locator.fault((*pointer, macro), f"{{{name}}} is not a placeholder here", remedy)
        yield macro, Value(text, isinstance(given, str))

"""The flags, arguments and values of a description, which are text but for a few placeholders."""

from collections.abc import Callable
from typing import Any

from ctenv.formats.description import Description
from ctenv.model.languages import OPTION_KEYS
from ctenv.model.placeholders import literal
from ctenv.model.product_kinds import PRODUCT_KINDS

_LISTS = (*OPTION_KEYS, "program_ldflags", "libs", "first_libs", "args")


def escaped(description: Description) -> Description:
    """For a reader whose format has no placeholders, so that its users' text stays text."""
    rewrite(description.data, literal)
    return description


def rewrite(table: dict[str, Any], change: Callable[[str], str]) -> None:
    """Nothing that `table` holds is changed in place, as a reader may have put it in twice."""
    for key in table.keys() & _LISTS:
        table[key] = [change(word) for word in table[key]]
    if isinstance(table.get("environment"), dict):
        table["environment"] = {name: change(text) for name, text in table["environment"].items()}
    elif "environment" in table:
        table["environment"] = [{**op, "value": change(op["value"])} for op in table["environment"]]
    if "aliases" in table:
        table["aliases"] = {name: change(text) for name, text in table["aliases"].items()}
    for key in table.keys() & PRODUCT_KINDS.keys():
        table[key] = [_rewritten(product, change) for product in table[key]]
    for key in table.keys() & ("source_flags", "when"):
        table[key] = {name: _rewritten(inner, change) for name, inner in table[key].items()}
    if "export" in table:
        table["export"] = _rewritten(table["export"], change)


def _rewritten(table: dict[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    copy = dict(table)
    rewrite(copy, change)
    return copy

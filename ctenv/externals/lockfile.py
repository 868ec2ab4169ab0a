"""A resolved set, written down so that another machine can reproduce it.

Each built external carries its whole recipe, patches included, so the file stands by itself.
The same file holds the commit that each git repository in `[sources]` is pinned to.
"""

import json
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from ctenv import pasted
from ctenv.disk import Disk
from ctenv.errors import CtenvError, Fault, Place, refusal
from ctenv.externals.recipes import Need, Recipe, inconsistencies
from ctenv.externals.sources.protocol import Candidate, Requirement
from ctenv.files import replace
from ctenv.formats.description import Description
from ctenv.formats.records import parse_json
from ctenv.formats.schema import require_format, validate
from ctenv.formats.text import read_text

# Only a file with pins is written in format 2, so an older ctenv still reads the others.
FORMAT = 2
NAME = "ctenv.lock"
_WRITE_AGAIN = "restore it, or write it again with `ctenv pkg lock`"


class Locked(NamedTuple):
    """`recipe` is None for an external that the machine provided."""

    requirement: Requirement
    recipe: Recipe | None


def describe(solution: Sequence[Candidate]) -> dict[str, Any]:
    externals = []
    for candidate in solution:
        item: dict[str, Any] = {"name": candidate.name, "version": candidate.version}
        if candidate.recipe:
            item["variants"] = dict(candidate.variants)
            item["recipe"] = candidate.recipe.narrowed(candidate.version).public_data
        externals.append(item)
    return {"format": 1, "externals": sorted(externals, key=lambda item: item["name"])}


def write(path: str, solution: Sequence[Candidate]) -> None:
    is_new = not os.path.exists(path) and os.path.isdir(os.path.dirname(os.path.realpath(path)))
    if not (is_new or os.path.isfile(path)):
        remedy = "name a plain file in a folder that exists; --json also prints it"
        raise refusal("cannot be a lock file", remedy, Place(path))
    data = describe(solution)
    if (text := read_text(Disk(), path)) and text.strip():
        old = _parse(
            text, path, "it was not changed: delete it, or give another name with --output"
        )
        data |= {"format": FORMAT, "sources": old["sources"]} if "sources" in old else {}
    _store(path, data)


def pins(disk: Disk, path: str) -> list[dict[str, str]]:
    return list(_checked(disk, path).get("sources", ()))


def pin(path: str, source: dict[str, str]) -> None:
    """Add a pin, in the place of any other for its name."""
    data = {"format": FORMAT, "externals": [], **_checked(Disk(), path)}
    others = (other for other in data.get("sources", ()) if other["name"] != source["name"])
    sources = sorted([*others, source], key=lambda item: item["name"])
    _store(path, data | {"format": FORMAT, "sources": sources})


def _checked(disk: Disk, path: str) -> dict[str, Any]:
    if not (text := read_text(disk, path) or "").strip():
        return {}
    data = _parse(text, path, "restore it, or delete it to have every source pinned anew")
    if faults := validate("lock", Description(Place(path), data)):
        raise CtenvError(*faults)
    return data


def _store(path: str, data: dict[str, Any]) -> None:
    replace(os.path.realpath(path), json.dumps(data, indent=2) + "\n", durable=True)


def read(path: str) -> list[Locked]:
    text = read_text(Disk(), path)
    if text is None:
        raise refusal("no such lock file", "`ctenv pkg lock` writes one", Place(path))
    data = _parse(text, path, _WRITE_AGAIN)
    faults = validate("lock", Description(Place(path), data))
    faults = faults or [fault for item in data["externals"] for fault in _faults(item, path)]
    if faults:
        raise CtenvError(*faults)
    locked = []
    for item in data["externals"]:
        recipe = Recipe(item["recipe"]) if "recipe" in item else None
        need = Need(item["name"], "", tuple(item.get("variants", {}).items()))
        locked.append(Locked(Requirement(need, (path,), bool(recipe), item["version"]), recipe))
    return locked


def _parse(text: str, path: str, remedy: str) -> dict[str, Any]:
    try:
        data = parse_json(text.encode())
    except ValueError as error:
        place = Place(path, getattr(error, "lineno", 0))
        cause = "it is not valid JSON" if place.line else str(error)
        sign = pasted.remedy(text.split("\n")[place.line - 1]) if place.line else ""
        raise refusal(f"not a lock file: {cause}", sign or remedy, place) from None
    if not isinstance(data, dict) or "format" not in data:
        raise refusal("not a lock file", remedy, Place(path))
    require_format(data["format"], FORMAT, Place(path))
    return data


def _faults(item: dict[str, Any], path: str) -> list[Fault]:
    if "recipe" not in item:
        return []
    recipe = item["recipe"]
    faults = list(inconsistencies(Description(Place(path), recipe)))
    if recipe["name"] != item["name"] or any("text" not in p for p in recipe.get("patches", ())):
        faults.append(Fault(Place(path), f"the recipe of {item['name']} is damaged", _WRITE_AGAIN))
    return faults

"""A resolved set, written down so that another machine can reproduce it.

Each built external carries its whole recipe, patches included, so the file stands by itself.
One from conda points to its set of packages, each with its exact build and checksum.
The same file holds the commit that each git repository in `[sources]` is pinned to.
"""

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ctenv import pasted
from ctenv.disk import Disk
from ctenv.errors import CtenvError, Fault, Place, refusal
from ctenv.externals.recipes import Need, Recipe, inconsistencies
from ctenv.externals.sources.protocol import Candidate, Requirement
from ctenv.externals.store.conda_record import PackageSet
from ctenv.files import replace
from ctenv.formats.description import Description
from ctenv.formats.records import parse_json
from ctenv.formats.schema import require_format, validate
from ctenv.formats.text import read_text

# A file gets the lowest format that can hold it, so that an older ctenv reads all that it can.
FORMAT = 3
_FORMAT_WITH = {"externals": 1, "sources": 2, "conda": 3}
NAME = "ctenv.lock"
_WRITE_AGAIN = "restore it, or write it again with `ctenv pkg lock`"


class Locked(NamedTuple):
    """An external that the machine provided has neither a `recipe` nor `packages`."""

    requirement: Requirement
    recipe: Recipe | None
    packages: PackageSet | None = None


def describe(solution: Sequence[Candidate], sets: Mapping[str, PackageSet]) -> dict[str, Any]:
    """`sets` has the packages of each external that comes from conda."""
    externals: list[dict[str, Any]] = []
    conda: list[dict[str, Any]] = []
    for candidate in sorted(solution, key=lambda candidate: candidate.name):
        item: dict[str, Any] = {"name": candidate.name, "version": candidate.version}
        if candidate.recipe:
            item["variants"] = dict(candidate.variants)
            item["recipe"] = candidate.recipe.narrowed(candidate.version).public_data
        elif candidate.name in sets:
            packages = sets[candidate.name]._asdict()
            conda += [packages] * (packages not in conda)
            item["conda"] = conda.index(packages)
        externals.append(item)
    return _with_format({"externals": externals, **({"conda": conda} if conda else {})})


def _with_format(data: dict[str, Any]) -> dict[str, Any]:
    numbers = [_FORMAT_WITH.get(key, 0) for key in data]
    numbers += [3 for item in data["externals"] if _is_recent(item.get("recipe", {}))]
    return {"format": 0, **data} | {"format": max(numbers)}


def _is_recent(recipe: Mapping[str, Any]) -> bool:
    """Whether it has something that came with format 3."""
    return bool(
        recipe.keys() & {"build_depends", "steps", "virtual", "notice"}
        or recipe.get("build") == "pip"
        or any("url" not in release for release in recipe.get("versions", ()))
    )


def write(path: str, data: dict[str, Any]) -> None:
    """Write what `describe` gave, keeping the pins that the file has."""
    is_new = not os.path.exists(path) and os.path.isdir(os.path.dirname(os.path.realpath(path)))
    if not (is_new or os.path.isfile(path)):
        remedy = "name a plain file in a folder that exists; --json also prints it"
        raise refusal("cannot be a lock file", remedy, Place(path))
    if (text := read_text(Disk(), path)) and text.strip():
        old = _parse(
            text, path, "it was not changed: delete it, or give another name with --output"
        )
        data = data | ({"sources": old["sources"]} if "sources" in old else {})
    _store(path, data)


def pins(disk: Disk, path: str) -> list[dict[str, str]]:
    return list(_checked(disk, path).get("sources", ()))


def pin(path: str, source: dict[str, str]) -> None:
    """Add a pin, in the place of any other for its name."""
    data = {"externals": [], **_checked(Disk(), path)}
    others = (other for other in data.get("sources", ()) if other["name"] != source["name"])
    sources = sorted([*others, source], key=lambda item: item["name"])
    _store(path, data | {"sources": sources})


def _checked(disk: Disk, path: str) -> dict[str, Any]:
    if not (text := read_text(disk, path) or "").strip():
        return {}
    data = _parse(text, path, "restore it, or delete it to have every source pinned anew")
    if faults := validate("lock", Description(Place(path), data)):
        raise CtenvError(*faults)
    return data


def _store(path: str, data: dict[str, Any]) -> None:
    replace(os.path.realpath(path), json.dumps(_with_format(data), indent=2) + "\n", durable=True)


def read(path: str) -> list[Locked]:
    text = read_text(Disk(), path)
    if text is None:
        raise refusal("no such lock file", "`ctenv pkg lock` writes one", Place(path))
    data = _parse(text, path, _WRITE_AGAIN)
    faults = validate("lock", Description(Place(path), data))
    faults = faults or [fault for item in data["externals"] for fault in _faults(item, data, path)]
    if faults:
        raise CtenvError(*faults)
    locked = []
    for item in data["externals"]:
        recipe = Recipe(item["recipe"]) if "recipe" in item else None
        need = Need(item["name"], "", tuple(item.get("variants", {}).items()))
        packages = PackageSet(**data["conda"][item["conda"]]) if "conda" in item else None
        requirement = Requirement(need, (path,), bool(recipe or packages), item["version"])
        locked.append(Locked(requirement, recipe, packages))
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


def _faults(item: dict[str, Any], data: dict[str, Any], path: str) -> list[Fault]:
    if "conda" in item:
        sets = data.get("conda", [])[int(item["conda"]) :]
        if not (sets and isinstance(item["conda"], int) and item["name"] in sets[0]["externals"]):
            cause = f"the conda packages of {item['name']} are missing"
            return [Fault(Place(path), cause, _WRITE_AGAIN)]
    if "recipe" not in item:
        return []
    recipe = item["recipe"]
    faults = list(inconsistencies(Description(Place(path), recipe)))
    if recipe["name"] != item["name"] or any("text" not in p for p in recipe.get("patches", ())):
        faults.append(Fault(Place(path), f"the recipe of {item['name']} is damaged", _WRITE_AGAIN))
    return faults

"""Reads and checks those keys of a recipe that have several forms."""

from collections.abc import Iterator, Mapping
from typing import Any

from ctenv.errors import Fault, Place
from ctenv.formats.description import Description, Pointer
from ctenv.model import versions

# The keys that a version may have, by the key that says where its source is.
_SOURCES = {
    "url": ({"sha256"}, {"mirrors"}),
    "git": ({"commit"}, {"mirrors"}),
    "path": (set(), {"sha256"}),
}


def bad_source(release: Mapping[str, Any], place: Place) -> Iterator[Fault]:
    remedy = "give `url` and `sha256`, or `git` and `commit`, or `path`"
    kind = next((key for key in _SOURCES if key in release), "")
    if not kind:
        yield Fault(place, f"version {release['version']} has no source", remedy)
        return
    required, optional = _SOURCES[kind]
    for key in required - release.keys():
        yield Fault(place, f"`{kind}` needs `{key}`", remedy)
    for key in sorted(release.keys() - {"version", kind, *required, *optional}):
        yield Fault(place, f"`{key}` does not go with `{kind}`", remedy)


def bad_script(description: Description) -> Iterator[Fault]:
    data = description.data
    is_script = data.get("build") == "script"
    if is_script != ("steps" in data):
        place = description.place("build" if is_script else "steps")
        remedy = 'write build = "script" and steps = [["sh", "install.sh", "{prefix}"]]'
        yield Fault(place, "a script has `steps`, and no other build does", remedy)
    for key in ("args", "targets") if is_script else ():
        if key in data:
            yield Fault(description.place(key), f"a script has no `{key}`", "put them in `steps`")


def arguments(item: str | list[str] | Mapping[str, Any]) -> list[str]:
    """Those of one item of `args` or `steps`."""
    return [item] if isinstance(item, str) else item if isinstance(item, list) else item["args"]


def conditions(item: object) -> list[str]:
    return item.get("when", "").split() if isinstance(item, dict) else []


def templates(data: Mapping[str, Any]) -> Iterator[tuple[Pointer, str]]:
    for key in ("args", "steps"):
        for index, item in enumerate(data.get(key, ())):
            yield from (((key, index), text) for text in arguments(item))
    for variable, text in data.get("environment", {}).items():
        yield ("environment", variable), text


def bad_range(constraint: str, place: Place) -> Iterator[Fault]:
    try:
        versions.terms(constraint)
    except ValueError as error:
        yield Fault(place, str(error), "write one such as >=1.2,<2")

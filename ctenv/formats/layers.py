"""From what a reader gave to the settings that hold: the tree's defaults, and `when` tables."""

from collections.abc import Container, Iterator
from typing import Any

from ctenv import limits, pasted
from ctenv.disk import Disk
from ctenv.errors import CtenvError, Fault
from ctenv.formats import schema, toml
from ctenv.formats.description import Description, Pointer
from ctenv.formats.merge import merge, value_at
from ctenv.formats.text import read_text
from ctenv.model import tags
from ctenv.model.product_kinds import PRODUCT_KINDS

DEFAULTS = "ctenv.toml"
SITE_TAGS = "tags.toml"

_LISTED = (*PRODUCT_KINDS, "generate", "configure")
_OF_ONE_PACKAGE = (
    *_LISTED,
    "dictionary",
    *("base", "subpackages", "optional_subpackages", "external", "cmake", "disabled", "on_demand"),
    *("name", "layout", "exclude"),
)
# These are read before any tag is known.
_UNCONDITIONAL = ("name", "layout", "exclude")
# What a tree declares once for the whole installation is not copied into each package.
_OF_THE_TREE = ("tags", "dependency_groups")


def read_defaults(disk: Disk, root: str) -> Description | None:
    """The file at a source root, checked."""
    path = f"{root}/{DEFAULTS}"
    text = read_text(disk, path)
    if text is None:
        return None
    defaults = toml.parse(text, path)
    if faults := schema.validate("package", defaults) or [*_misplaced(defaults), *check(defaults)]:
        raise CtenvError(*faults)
    return defaults


def read_site_tags(disk: Disk, folder: str) -> Description | None:
    path = f"{folder}/{SITE_TAGS}"
    text = read_text(disk, path)
    if text is None:
        return None
    written = toml.parse(text, path)
    places = {("tags", *pointer): place for pointer, place in written.places.items()}
    site = Description(written.home, {"tags": written.data}, places)
    if faults := schema.validate("package", site) or list(check(site)):
        raise CtenvError(*faults)
    return site


def tag_rules(description: Description) -> tags.Rules:
    table = description.data.get("tags", {})
    implies, excludes = (
        {key: tuple(names) for key, names in table.get(part, {}).items()}
        for part in ("implies", "excludes")
    )
    origin = description.place("tags").file
    return tags.Rules(origin, tuple(table.get("apply", ())), implies, excludes)


def check(description: Description) -> Iterator[Fault]:
    """Faults in tag expressions, also in those tables that do not apply here."""
    implies = description.data.get("tags", {}).get("implies", ())
    pointers: list[Pointer] = [("tags", "implies", expression) for expression in implies]
    for pointer, table in _tables(description.data, ()):
        pointers += [(*pointer, "when", expression) for expression in table.get("when", ())]
        is_branch = pointer and set(pointer[::2]) == {"when"}
        for key in table.keys() & _UNCONDITIONAL if is_branch else ():
            cause = f"`{key}` cannot depend on tags"
            yield Fault(description.place(*pointer, key), cause, "move it to the top of the file")
        if pointer and "tags" in table:
            yield Fault(
                description.place(*pointer, "tags"),
                "`tags` cannot depend on tags through `when`",
                'write implies = { "EXPRESSION" = ["TAG"] } under [tags]',
            )
    rules = tag_rules(description)
    lists = (rules.apply, *rules.implies.values(), *rules.excludes.values())
    limits.TAG_RULES.require(sum(len(names) or 1 for names in lists), description.place("tags"))
    for pointer in pointers:
        expression, place = str(pointer[-1]), description.place(*pointer)
        limits.TAG_EXPRESSION.require(len(expression), place)
        # A no-break space separates tags as well as any other.
        remedy = pasted.remedy(" ".join(expression.split()))
        try:
            tags.holds(expression, ())
            if remedy:
                raise ValueError("no tag is spelt like that")
        except ValueError as error:
            yield Fault(
                place,
                f"cannot read the tag expression '{expression}': {error}",
                remedy
                or "join tags with ! & | and parentheses, as in 'debug & !(clang | aarch64)'",
            )


def settle(description: Description, defaults: Description | None, active: Container[str]) -> None:
    """Replace the description's data with what holds under these tags."""
    _apply_conditions(description, active)
    if defaults and "external" not in description.data:
        below = under_tags(defaults, active)
        for key in _OF_THE_TREE:
            below.data.pop(key, None)
        merge(below, (), description, ())
        description.data, description.places = below.data, below.places


def under_tags(defaults: Description, active: Container[str]) -> Description:
    copy = Description(defaults.home)
    merge(copy, (), defaults, ())
    _apply_conditions(copy, active)
    return copy


def _apply_conditions(description: Description, active: Container[str]) -> None:
    if any("when" in table for _, table in _tables(description.data, ())):
        _fold(description, (), active)


def _fold(description: Description, pointer: Pointer, active: Container[str]) -> None:
    table = value_at(description, pointer)
    for inner, _ in _parts(table, pointer):
        _fold(description, inner, active)
    for expression in table.get("when", ()):
        if tags.holds(expression, active):
            branch = (*pointer, "when", expression)
            _fold(description, branch, active)
            merge(description, pointer, description, branch)
    table.pop("when", None)


def _parts(table: dict[str, Any], pointer: Pointer) -> Iterator[tuple[Pointer, dict[str, Any]]]:
    """The tables directly in a package's that can have a `when` of their own."""
    for key in _LISTED:
        for index, item in enumerate(table.get(key, ())):
            yield (*pointer, key, index), item
    for name, item in table.get("generators", {}).items():
        yield (*pointer, "generators", name), item


def _tables(table: dict[str, Any], pointer: Pointer) -> Iterator[tuple[Pointer, dict[str, Any]]]:
    yield pointer, table
    branches = [((*pointer, "when", key), item) for key, item in table.get("when", {}).items()]
    for inner, item in (*_parts(table, pointer), *branches):
        yield from _tables(item, inner)


def _misplaced(defaults: Description) -> Iterator[Fault]:
    for pointer, table in _tables(defaults.data, ()):
        for key in _OF_ONE_PACKAGE:
            if key in table:
                yield Fault(
                    defaults.place(*pointer, key),
                    f"'{key}' cannot be a default for every package",
                    "move it to a package's package.toml",
                )

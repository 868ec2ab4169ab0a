"""Turns main programs, and the files around them, into the entries of a description."""

import copy
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ctenv.errors import Place
from ctenv.formats.description import Description
from ctenv.formats.standard.outline import Outline

EXAMPLES = "examples"


class Main(NamedTuple):
    """`path` starts at the package. `own` has keys for this program's entry alone."""

    name: str
    path: str
    place: Place
    own: Mapping[str, Any] = {}


def add_programs(
    description: Description,
    kind: str,
    mains: Sequence[Main],
    outlines: Mapping[str, Outline],
    beside: Callable[[str], Iterable[str]],
    common: Mapping[str, Any],
) -> None:
    """Add an entry of this `kind` for each main program, with the keys in `common`.

    Each links the files that are `beside` it, and those of `outlines` whose modules it needs.
    A file that several link is compiled once, in an object that is the package's own affair.
    """
    makers: dict[str, list[str]] = {}
    for path, outline in outlines.items():
        for file in () if outline.is_program else outline.makes:
            makers.setdefault(file, []).append(path)
    users: dict[str, set[int]] = {}
    for index, main in enumerate(mains):
        for path in _linked(main.path, beside(main.path), outlines, makers):
            users.setdefault(path, set()).add(index)
    parts: dict[frozenset[int], list[str]] = {}
    for path in sorted(users):
        parts.setdefault(frozenset(users[path]), []).append(path)
    names = {
        those: f"{common.get('group', kind)}-{paths[0].replace('/', '-')}"
        for those, paths in parts.items()
        if len(those) > 1
    }

    def add(key: str, table: dict[str, Any], those: frozenset[int]) -> None:
        # Whatever a file needs is linked wherever that file is, so these cannot form a circle.
        if uses := [name for others, name in names.items() if others > those]:
            table["uses"] = uses
        description.add((key,), copy.deepcopy({**common, **table}), mains[min(those)].place)

    for those, name in names.items():
        purpose = {"for_tests": True} if kind == "test" else {"exported": False}
        add("object", {"name": name, "sources": parts[those], **purpose}, those)
    for index, main in enumerate(mains):
        sources = [main.path, *parts.get(alone := frozenset([index]), ())]
        add(kind, {"name": main.name, "sources": sources, **main.own}, alone)


def _linked(
    main: str,
    beside: Iterable[str],
    outlines: Mapping[str, Outline],
    makers: Mapping[str, list[str]],
) -> set[str]:
    found = {main, *beside}
    pending = list(found)
    while pending:
        user = pending.pop()
        for file in makers.keys() & outlines[user].needs.keys():
            nearest = max(makers[file], key=lambda path: _nearness(path, user))
            if nearest not in found:
                found.add(nearest)
                pending.append(nearest)
    return found - {main}


def _nearness(path: str, user: str) -> tuple[int, int]:
    return len(os.path.commonpath([path, user])), -path.count("/")


def is_below(path: str, folder: str) -> bool:
    return folder in ("", ".") or path.startswith(f"{folder}/")


def stem(path: str) -> str:
    return os.path.splitext(os.path.basename(path))[0]

"""What `[sources]` says: where the packages that a tree lacks come from."""

import os
from collections.abc import Iterator

from ctenv.errors import Fault
from ctenv.formats.description import Description, Origin
from ctenv.model.languages import OPTION_KEYS, Flags

_KINDS = ("tag", "branch", "rev")


def origins(description: Description) -> Iterator[Origin]:
    """Whatever is wrong is added to the description's faults."""
    for name, table in description.data.get("sources", {}).items():
        place, kinds = description.place("sources", name), [k for k in _KINDS if k in table]
        cause = ""
        if ("git" in table) == ("path" in table):
            cause = "needs either git or path"
        elif kinds and "git" not in table:
            cause = f"has a {kinds[0]}, and no git"
        elif kinds[1:]:
            cause = f"has both a {kinds[0]} and a {kinds[1]}"
        elif "features" in table and "profile" in table:
            cause = "has both features and a profile"
        if cause:
            remedy = 'write { path = "FOLDER" }, or { git = "ADDRESS" } with one tag, branch or rev'
            description.faults.append(Fault(place, f"the source of '{name}' {cause}", remedy))
            continue
        address = table.get("git") or table["path"]
        # To git, a colon before the first slash makes it a remote address.
        if "path" in table or ":" not in address.partition("/")[0]:
            address = os.path.realpath(os.path.join(os.path.dirname(place.file), address))
        yield Origin(
            name=name,
            place=place,
            address=address,
            git=table.get("git", ""),
            kind=kinds[0] if kinds else "",
            ref=table[kinds[0]] if kinds else "",
            features=tuple(table.get("features", ())),
            profile=table.get("profile", ""),
            flags=Flags(**{key: tuple(table[key]) for key in OPTION_KEYS if key in table}),
        )


def add_flags(description: Description, origin: Origin) -> None:
    """Give a package the flags that its user asked for."""
    for key in OPTION_KEYS:
        for word in getattr(origin.flags, key):
            description.add((key,), word, origin.place)

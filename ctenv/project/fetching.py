"""Adds to the catalogue the packages that `[sources]` provides, as far as they are needed."""

import os
from collections import deque
from collections.abc import Iterator

from ctenv.disk import FOLDER
from ctenv.errors import CtenvError, Fault, refusal, some
from ctenv.formats import discover, layers
from ctenv.formats.description import Candidate, Origin
from ctenv.formats.lower import dependency_groups
from ctenv.formats.pruning import pruned
from ctenv.project.catalogue import Catalogue
from ctenv.project.services import Services


def add_missing(catalogue: Catalogue, services: Services) -> None:
    """The tree and the releases come first. After them, the entry nearest to the tree wins."""
    own, context = list(catalogue.packages), catalogue.context
    released = services.bases.attach(context.disk, context.settings, {}).packages
    # Each origin comes with the source root whose lock file pins it.
    known: dict[str, tuple[Origin, str]] = {}
    for name in own:
        root = context.candidates[name].root
        for origin in catalogue.origins.get(name, ()):
            tree = root if root in context.settings.sources else ""
            first = known.setdefault(origin.name, (origin, tree))[0]
            if origin.name not in own and _whence(first) != _whence(origin):
                cause = f"'{origin.name}' has another source at {first.place}"
                remedy = "make the two the same, or state it once in ctenv.toml"
                raise refusal(cause, remedy, origin.place)
    # A repository may hold several packages.
    beside: dict[str, tuple[Candidate, str]] = {}
    pending = deque(need for name in own for need in _needs(catalogue, name))
    later: list[str] = []
    while pending:
        name = pending.popleft().partition(":")[0]
        if name in catalogue.packages or name in released:
            continue
        if name in known:
            origin, tree = known[name]
            folder = services.checkouts.folder(origin, tree) if origin.git else origin.address
            for other in _packages_in(catalogue, folder, origin):
                beside[other.name] = other._replace(origin=origin), tree
        elif name not in beside:
            later.append(name)
            continue
        candidate, tree = beside[name]
        _add(catalogue, candidate)
        for origin in catalogue.origins.get(name, ()):
            known.setdefault(origin.name, (origin, tree))
        pending += (*_needs(catalogue, name), *later)
        later = []
    # A description may name files of one that was not there when it was first read.
    for name in catalogue.faults:
        catalogue.read(name, ())
    added = catalogue.packages.keys() - own
    if added and catalogue.packages.keys() <= catalogue.pruning:
        catalogue.packages |= pruned(context.disk, catalogue.packages, added, services.remember)


def _whence(origin: Origin) -> tuple[str, str]:
    return origin.address.rstrip("/").removesuffix(".git"), origin.ref


def _needs(catalogue: Catalogue, name: str) -> Iterator[str]:
    needs = [need.name for need in catalogue.packages[name].all_depends]
    groups: dict[str, list[str]] = {}
    if any(need[0] == "@" for need in needs):
        trees = catalogue.surroundings.defaults.values()
        for group, _, members in (
            *(group for defaults in trees for group in dependency_groups(defaults)),
            *(group for p in catalogue.packages.values() for group in p.dependency_groups),
        ):
            groups[f"@{group}"] = [member.name for member in members]
    for need in needs:
        needs += groups.pop(need, ())
        yield need


def _packages_in(catalogue: Catalogue, folder: str, origin: Origin) -> list[Candidate]:
    disk, name = catalogue.context.disk, origin.name
    if disk.kind(folder) != FOLDER:
        cause = f"the source of '{name}' is {folder}, and there is no such folder"
        raise refusal(cause, "give the path from the folder of this file", origin.place)
    for other in catalogue.context.candidates.values():
        if other.folder == folder:
            cause = f"{folder} is the package '{other.name}' already"
            raise refusal(cause, f"depend on that name, and not on '{name}'", origin.place)
    found = discover.find_in(disk, folder, name)
    if all(candidate.name != name for candidate in found):
        has = f"it has {some([c.name for c in found])}; use one of those names"
        cause = f"there is no package '{name}' in {origin.git or folder}"
        raise refusal(cause, has if found else discover.LOOKED_FOR, origin.place)
    return found


def _add(catalogue: Catalogue, candidate: Candidate) -> None:
    if candidate.makes:
        cause = f"'{candidate.name}' has prebuild makes, which are not run for [sources]"
        remedy = f"add a copy of {os.path.basename(candidate.root)} with `ctenv config --source`"
        raise CtenvError(Fault(candidate.makes.place, cause, remedy))
    defaults = catalogue.surroundings.defaults
    if found := layers.read_defaults(catalogue.context.disk, candidate.root):
        defaults.setdefault(candidate.root, found)
    catalogue.add(candidate)

"""Spells out what descriptions abbreviate, so that every dependency names one package."""

import dataclasses
import functools
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping

from ctenv.errors import NOWHERE, Fault, Place, Speller
from ctenv.externals import aliases
from ctenv.model.graph import reachable
from ctenv.model.package import Dependency, External, Package

Group = tuple[str, Place, tuple[Dependency, ...]]
Depends = tuple[Dependency, ...]
# By package, and under "" those of no single one.
Faults = defaultdict[str, list[Fault]]


def rewritten(package: Package, change: Callable[[Depends], Iterable[Dependency]]) -> Package:
    """The package with each of its lists of dependencies changed."""
    depends = tuple(change(package.depends))
    products = tuple(
        product._replace(depends=tuple(change(product.depends))) if product.depends else product
        for product in package.products
    )
    if (depends, products) == (package.depends, package.products):
        return package
    return dataclasses.replace(package, depends=depends, products=products)


def spell_out(
    given: Mapping[str, Package],
    of_trees: Iterable[Group],
    registered: Container[str],
    faults: Faults,
) -> dict[str, Package]:
    """Expands `@group` and aliases, and adds a folderless package for each name that none has."""
    groups = _groups(given, of_trees, faults[""])
    speller = Speller(f"@{name}" for name in groups)
    packages = {
        name: rewritten(package, functools.partial(_expanded, groups, speller, faults[name]))
        if any(need.name[0] == "@" for need in package.all_depends)
        else package
        for name, package in given.items()
    }
    named = {need.name for package in packages.values() for need in package.all_depends}
    named -= {need.name for p in packages.values() if p.prebuilt for need in p.all_depends}
    unknown = (name for name in named - packages.keys() if name not in registered)
    if meant := {name: others for name in unknown if (others := aliases.meaning(name))}:
        packages = {
            name: rewritten(package, functools.partial(_unaliased, meant, name))
            for name, package in packages.items()
        }
    for need in [need for package in packages.values() for need in package.all_depends]:
        if need.name not in packages:
            _add_external(packages, need)
    return _without_circular_defaults(packages)


def _unaliased(meant: Mapping[str, list[str]], user: str, depends: Depends) -> Iterable[Dependency]:
    """Several aliases often come to one external, which is then named once."""
    kept: dict[Dependency, Dependency] = {}
    for need in depends:
        for name in meant.get(need.name, [need.name]):
            if name != user or need.name == user:
                kept.setdefault(need._replace(name=name, place=NOWHERE), need._replace(name=name))
    return kept.values()


def _add_external(packages: dict[str, Package], need: Dependency) -> None:
    """A component, as in `root:RooFit`, is an external of its own that depends on the whole."""
    name, _, component = need.name.partition(":")
    if not (name and component):
        name, component = need.name, ""
    if name not in packages:
        external = External(name, need.place, bare=True)
        packages[name] = Package(name, name, place=need.place, external=external)
    if component:
        whole = packages[name].external
        packages[need.name] = Package(
            need.name,
            f"{packages[name].base}:{component}",
            place=need.place,
            depends=(Dependency(name, need.place),),
            external=External(
                whole.name if whole else name, need.place, bare=True, component=component
            ),
        )


def _groups(
    packages: Mapping[str, Package], of_trees: Iterable[Group], faults: list[Fault]
) -> dict[str, Group]:
    """A work area may define a group again that a release has, as it may a package."""
    own = [group for p in packages.values() if not p.prebuilt for group in p.dependency_groups]
    groups: dict[str, Group] = {}
    for group in (*of_trees, *own):
        name, place, members = group
        _, there, others = groups.setdefault(name, group)
        if [d._replace(place=place, default=False) for d in members] != [
            d._replace(place=place, default=False) for d in others
        ]:
            cause = f"the group '{name}' is defined differently at {there}"
            faults.append(Fault(place, cause, "keep one of the two, or rename it"))
    released = (group for p in packages.values() if p.prebuilt for group in p.dependency_groups)
    return {**{group[0]: group for group in released}, **groups}


def _expanded(
    groups: Mapping[str, Group], speller: Speller, faults: list[Fault], depends: Depends
) -> Iterator[Dependency]:
    for dependency in depends:
        pending: list[tuple[Dependency, tuple[str, ...]]] = [(dependency, ())]
        seen = set()
        while pending:
            need, within = pending.pop()
            name = need.name[1:]
            if need.name[0] != "@":
                yield dependency._replace(
                    name=need.name, place=need.place, constraint=need.constraint
                )
            elif name not in groups:
                remedy = speller.hint(need.name, "define it under [dependency_groups]")
                faults.append(Fault(need.place, f"no dependency group named '{name}'", remedy))
            elif name in within:
                cause = "a dependency group contains itself: " + " -> ".join((*within, name))
                faults.append(Fault(need.place, cause, "remove one of them"))
            elif need.constraint:
                cause = f"the group '{name}' has no version"
                faults.append(Fault(need.place, cause, "give ranges to its members"))
            elif name not in seen:
                seen.add(name)
                pending += [(member, (*within, name)) for member in reversed(groups[name][2])]


def _without_circular_defaults(packages: dict[str, Package]) -> dict[str, Package]:
    """A tree's default dependencies do not apply to themselves, nor to what they need."""
    defaults = {d.name for package in packages.values() for d in package.depends if d.default}
    if defaults:
        edges = {
            name: [need.name for need in package.all_depends if not need.default]
            for name, package in packages.items()
        }
        for name in reachable(edges, defaults):
            packages[name] = rewritten(packages[name], lambda ds: (d for d in ds if not d.default))
    return packages

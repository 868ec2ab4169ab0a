"""Gives each fault to the packages, or the single products, that it stops."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ctenv.errors import CtenvError, Fault
from ctenv.model.graph import Graph
from ctenv.model.package import Package, Product
from ctenv.model.project import Project
from ctenv.summary import Summarised, in_brief


class Blame(NamedTuple):
    """With no `product`, the fault stops all of the package."""

    fault: Fault
    package: str
    product: Product | None = None


class Unsound(Summarised):
    """The faults of a project, with as much of it as could be read."""

    def __init__(self, faults: Iterable[Fault], packages: Mapping[str, Package]) -> None:
        owners: dict[Fault, set[str]] = {fault: set() for fault in faults}
        for package in packages.values():
            for fault in (*package.blockers, *(f for p in package.products for f in p.blockers)):
                owners.get(fault, set()).add(package.name)
        concerns = {fault: names or {fault.place.file} for fault, names in owners.items()}
        tail = "`ctenv check -v` lists every fault"
        super().__init__(sorted(owners), in_brief(concerns, {}, "concerns", "", tail))
        self.packages = packages


def blocked(packages: Mapping[str, Package], blames: Iterable[Blame]) -> dict[str, Package]:
    own: dict[str, dict[tuple[str, str] | None, list[Fault]]] = {}
    for fault, name, product in blames:
        key = (product.kind, product.name) if product else None
        own.setdefault(name, {}).setdefault(key, []).append(fault)
    result = dict(packages)
    for name in own.keys() & packages.keys():
        package, faults = packages[name], own[name]
        result[name] = dataclasses.replace(
            package,
            blockers=tuple(dict.fromkeys([*package.blockers, *faults.get(None, ())])),
            products=tuple(
                product._replace(
                    blockers=(*product.blockers, *faults.get((product.kind, product.name), ()))
                )
                for product in package.products
            ),
        )
    return result


def spares_any(project: Project, blames: Iterable[Blame]) -> bool:
    """Whether there is a package of our own that needs none of those to blame."""
    blamed = {blame.package for blame in blames} & project.packages.keys()
    lost = set(Graph(project.needs).dependants(blamed))
    own = (p for p in project.packages.values() if p.folder and not (p.prebuilt or p.on_demand))
    return any(package.name not in lost for package in own)


def refusal_of(project: Project, faults: Iterable[Fault] = ()) -> Unsound:
    """Everything that is wrong, so that one round of corrections can be enough."""
    # One that could not be read may declare the generators that its dependants lack.
    unread = [n for n, p in project.packages.items() if n in project.unreadable and not p.root]
    doubtful = set(project.graph.dependants(unread))
    certain = (p for name, p in project.packages.items() if name not in doubtful)
    found = [*faults, *(fault for own in project.unreadable.values() for fault in own)]
    found += (fault for package in certain for fault in package.blockers)
    return Unsound(found, {**project.disabled, **project.packages})


def require_readable(project: Project, words: Iterable[str] | None) -> None:
    """Of these packages and all that they need; with None, of every package."""
    try:
        names = None if words is None else {project.find(word).name for word in words}
    except CtenvError:
        names = None
    if names is not None:
        names.update(project.graph.closure(names & project.packages.keys()))
    if names is None or not names.isdisjoint(project.unreadable):
        raise refusal_of(project)

"""From an installation's settings to its Project. Every file is read through the Disk."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Protocol, TypeVar

from ctenv.disk import Disk, digest
from ctenv.errors import CtenvError, Fault
from ctenv.externals import registry
from ctenv.formats import discover
from ctenv.formats.description import Context
from ctenv.model.graph import Graph
from ctenv.model.package import Located, Package
from ctenv.model.project import Compiler, Project
from ctenv.model.settings import Settings
from ctenv.project import bases, conflicts, toolchain
from ctenv.project.catalogue import read_all
from ctenv.project.resolve import resolve

T = TypeVar("T")


class Workshop(Protocol):
    """What describing borrows from the build."""

    disk: Disk
    validated: set[str]

    def remember(self, name: str, key: str, compute: Callable[[], T]) -> T:
        """The result of `compute`, reused while `key` and the files that it read are the same."""

    def prebuild(self, context: Context) -> Context:
        """Run the makes that come before reading, and point their packages at the results."""


class Unsound(CtenvError):
    """The faults of a project, with as much of it as could be read."""

    def __init__(self, faults: list[Fault], packages: Mapping[str, Package]) -> None:
        super().__init__(*sorted(faults))
        self.packages = packages


def describe(settings: Settings, workshop: Workshop) -> Project:
    """Raises an error that lists every fault, unless all of them are only blockers."""
    disk = workshop.disk
    registered = frozenset(entry.name for entry in registry.entries(disk, settings.registries))
    candidates = bases.with_rebuilt(disk, settings, discover.find_packages(disk, settings))
    context = Context(disk, settings, candidates, registered=registered)
    catalogue = read_all(workshop.prebuild(context), workshop.validated)
    released = bases.attach(disk, settings, catalogue.packages)
    packages, externals = resolve(disk, settings, released.packages, released.locate)
    graph = Graph(
        {n: tuple(dict.fromkeys(d.name for d in p.all_depends)) for n, p in packages.items()}
    )
    compilers, packages = _compilers(settings, workshop, packages)
    packages = {name: packages[name] for name in graph.order}

    described = [package for package in packages.values() if package.folder]
    faults = [
        *catalogue.faults,
        *conflicts.shared_bases(described),
        *conflicts.shared_products(described),
        *(fault for package in described for fault in conflicts.unbuildable_products(package)),
        *(() if settings.allow_cycles else conflicts.cycles(graph, packages)),
    ]
    if faults:
        faults += [fault for package in packages.values() for fault in package.blockers]
        raise Unsound(faults, packages)
    return Project(
        settings=settings,
        packages=packages,
        graph=graph,
        needs={name: _inherited(package) for name, package in packages.items()},
        externals=externals,
        compilers=compilers,
        bases=released.layouts,
        digests=_digests(repr((settings, compilers, released.layouts)), packages, externals, graph),
        warnings=(
            *bases.mismatches(released, settings, compilers, externals),
            *(fault for package in described for fault in package.warnings),
        ),
    )


def _inherited(package: Package) -> tuple[str, ...]:
    libraries = [product for product in package.products if product.kind == "library"]
    depends = [*package.depends, *(d for library in libraries for d in library.depends)]
    return tuple(dict.fromkeys(d.name for d in depends if not d.test))


def _compilers(
    settings: Settings, workshop: Workshop, packages: dict[str, Package]
) -> tuple[dict[str, Compiler], dict[str, Package]]:
    """Probe only the compilers in use. One that is missing blocks the packages that need it."""

    @functools.cache
    def probe(language: str) -> Compiler | Fault:
        return workshop.remember(
            f"compiler {language}",
            repr(settings),
            lambda: toolchain.probe(workshop.disk, settings, language),
        )

    compilers = {}
    for name, package in packages.items():
        used = {s.language for product in package.products for s in product.sources}
        for language in sorted(used & toolchain.LANGUAGE_TOOLS.keys()):
            result = probe(language)
            if isinstance(result, Compiler):
                compilers[language] = result
            else:
                blockers = (*packages[name].blockers, result)
                packages[name] = dataclasses.replace(package, blockers=blockers)
    return dict(sorted(compilers.items())), packages


def _digests(
    shared: str, packages: Mapping[str, Package], externals: Mapping[str, Located], graph: Graph
) -> dict[str, str]:
    """For each package, a digest of all that its steps are planned from."""
    own = {name: repr((package, externals.get(name))) for name, package in packages.items()}
    knots = {name: knot for knot in graph.knots for name in knot}
    digests: dict[str, str] = {}
    for name in graph.order:
        members = knots.get(name, [name])
        needs = [digests.get(need, "") for member in members for need in graph.edges[member]]
        text = "".join([shared, *(own[member] for member in members), *needs])
        digests[name] = digest(text.encode("utf-8", "surrogateescape"))
    return digests

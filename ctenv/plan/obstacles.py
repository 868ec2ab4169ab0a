"""What the faults of a project stop, and the project that is left to build.

A fault stops the package or the single product that has it, and all that needs that. A package
stands here for what its dependants need: its headers, generated files and libraries.
"""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ctenv.errors import NOWHERE, Fault, some
from ctenv.model import needs
from ctenv.model.graph import reachable
from ctenv.model.package import TESTS, Package, Product
from ctenv.model.project import Project
from ctenv.summary import Summarised, in_brief


class Part(NamedTuple):
    """A package, or with `kind` and `name` one of its products."""

    package: str
    kind: str = ""
    name: str = ""

    @classmethod
    def of(cls, package: Package, product: Product) -> "Part":
        return cls(package.name, product.kind, product.name)

    @classmethod
    def tests(cls, package: Package) -> "Part":
        """Stands for what all of a package's tests need."""
        return cls(package.name, TESTS)


class Obstacles:
    """`together` gives the packages that can only be built along with one."""

    def __init__(self, project: Project, together: Callable[[str], Iterable[str]]) -> None:
        self.project = project
        self._faults: dict[Part, tuple[Fault, ...]] = {}
        for package in project.packages.values():
            if package.blockers:
                self._faults[Part(package.name)] = package.blockers
            self._faults.update(
                {Part.of(package, p): p.blockers for p in package.products if p.blockers}
            )
        self._needs: dict[Part, list[Part]] = {}
        for package in project.packages.values() if self._faults else ():
            self._needs.update(_needs_of_products(package))
            self._needs[Part(package.name)] = [
                *map(Part, (*needs.names(needs.firm(package)), *together(package.name))),
                *(Part.of(package, product) for product in needs.core(package)),
                *self._tools(package),
            ]
        self._users: dict[Part, list[Part]] = {part: [] for part in self._needs}
        for part, needed in self._needs.items():
            for need in needed:
                self._users[need].append(part)
        self.stopped = reachable(self._users, self._faults)

    def _tools(self, package: Package) -> Iterator[Part]:
        for tool in {tool for run in package.generations for tool in run.tools}:
            owner = self.project.packages[tool.package]
            yield Part(owner.name)
            yield from (Part.of(owner, p) for p in owner.products if p.file == tool.file)

    def remainder(self) -> Project:
        """The project without the products that are stopped, and without what only they need."""
        packages = dict(self.project.packages)
        for name in {part.package for part in self.stopped}:
            package = packages[name]
            if Part(name) not in self.stopped:
                kept = (p for p in package.products if Part.of(package, p) not in self.stopped)
                packages[name] = dataclasses.replace(package, products=tuple(kept))
        for name, package in packages.items():
            depends = tuple(
                d for d in package.depends if not (d.test and Part(d.name) in self.stopped)
            )
            if depends != package.depends:
                packages[name] = dataclasses.replace(package, depends=depends)
        graph = needs.dependency_graph(packages)
        return dataclasses.replace(self.project, packages=packages, graph=graph)

    def left_out(self, names: Iterable[str]) -> list[Fault]:
        """A warning, if these packages are built without some of their products."""
        packages = (self.project.packages[name] for name in names) if self.stopped else ()
        files = [
            f"{product.file} of {package.name}"
            for package in packages
            for product in package.products
            if Part.of(package, product) in self.stopped and not product.is_test_only
        ]
        cause = f"these cannot be built, and are left out: {some(files)}"
        return [Fault(NOWHERE, cause, "building their packages by name says why")] if files else []

    def error(self, parts: Iterable[Part]) -> Summarised | None:
        """All that stands in the way of these parts."""
        wanted = set(parts) if self.stopped else set()
        if not (lost := self.stopped.intersection(wanted)):
            return None
        stops: dict[Fault, set[str]] = {}
        for part in reachable(self._needs, lost) & self._faults.keys():
            names = {user.package for user in reachable(self._users, [part]) & lost}
            for fault in self._faults[part]:
                stops[fault] = stops[fault] | names if fault in stops else names
        count = len({part.package for part in lost})
        whole = len({part.package for part in lost if not part.kind})
        head = f"{count:,} of {len({part.package for part in wanted}):,} packages cannot be built"
        head += f"; of {count - whole:,} of them, only some products" if whole < count else ""
        tail = "-v lists every fault, and -k builds all that they do not stop"
        missing = self.project.missing_externals()
        return Summarised(sorted(stops), in_brief(stops, missing, "stops", head, tail))


def _needs_of_products(package: Package) -> Iterator[tuple[Part, list[Part]]]:
    for_tests = [Part(need.name) for need in package.depends if need.test]
    yield Part.tests(package), for_tests
    linkable = {p.name: p for p in package.products if p.traits.is_linkable}
    grouped = [p for p in linkable.values() if p.group and p.is_library and p.exported]
    for product in package.products:
        linked = [linkable[name] for name in product.uses if name in linkable]
        linked += (p for p in grouped if p.group == product.group and not product.is_library)
        yield (
            Part.of(package, product),
            [
                Part(package.name),
                *(Part(need.name) for need in product.depends),
                *(Part.of(package, other) for other in linked),
                *(for_tests if product.is_test_only else ()),
            ],
        )

"""Which units of other packages a package's units wait for."""

from collections.abc import Iterable, Sequence

from ctenv.model.graph import reachable, strong_components
from ctenv.model.package import Package, Product
from ctenv.model.project import Project
from ctenv.plan.steps import UnitId, UnitIds
from ctenv.plan.targets import installed_units, is_built_here


class Upstream:
    """Direct dependencies are enough, as each waits for its own.

    That fails across a prebuilt package, and across libraries that need each other.
    """

    def __init__(self, project: Project) -> None:
        self.project = project
        self._to_run = {
            name: (
                *project.needs[name],
                *(d.name for p in package.products if not p.is_test_only for d in p.depends),
            )
            for name, package in project.packages.items()
        }
        sets = strong_components(self._to_run) if project.graph.cyclic_sets else ()
        self._mutual = {name: members for members in sets if members[1:] for name in members}

    def libraries(self, package: Package, unit: UnitId, products: Sequence[Product]) -> UnitIds:
        """Of libraries that need each other, each waits only for those that come before it."""
        project, position = self.project, self.project.graph.position
        parts = (*products, *package.used_by(products))
        names = [*project.needs[package.name], *(d.name for part in parts for d in part.depends)]
        if any(product.is_test_only for product in products):
            names += (need.name for need in package.depends)
        if project.has_library_cycles or project.bases:
            names = sorted(reachable(project.needs, names), key=position.__getitem__)
            comes_first = unit.target == "tool" or not any(
                product.late or product.is_executable for product in products
            )
            if comes_first:
                names = [name for name in names if position[name] < position[package.name]]
        return self._of("lib", (name for name in names if name != package.name))

    def ready(self, package: Package) -> UnitIds:
        """All that must be built for a package to run.

        Packages whose programs and plugins use each other get ready together, in the first one.
        """
        packages = self.project.packages
        members = self._mutual.get(package.name, [package.name])
        first = next(name for name in members if is_built_here(packages[name]))
        if first != package.name:
            return (UnitId("ready", first),)
        local = (packages[name] for name in members if is_built_here(packages[name]))
        own = [unit for member in local for unit in installed_units(member)]
        inside = set(members)
        needed = (need for name in members for need in self._to_run[name])
        return (*own, *self._of("ready", (n for n in self._beyond(needed) if n not in inside)))

    def ready_for_tests(self, package: Package) -> UnitIds:
        return self._of(
            "ready", self._beyond([package.name, *self.project.graph.edges[package.name]])
        )

    def _beyond(self, names: Iterable[str]) -> Iterable[str]:
        return self.needed_to_run(names) if self.project.bases else names

    def needed_to_run(self, names: Iterable[str]) -> list[str]:
        """The packages and what they need, leaving out what only tests need."""
        return sorted(reachable(self._to_run, names), key=self.project.graph.position.__getitem__)

    def _of(self, target: str, names: Iterable[str]) -> UnitIds:
        packages = self.project.packages
        return tuple(UnitId(target, n) for n in dict.fromkeys(names) if is_built_here(packages[n]))

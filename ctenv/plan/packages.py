"""One package's units."""

import functools
import os
from collections.abc import Callable, Iterable, Iterator

from ctenv.disk import Disk
from ctenv.features.fortran import planning
from ctenv.model.generation import Generation
from ctenv.model.layout import BUILD_AREA, package_area
from ctenv.model.package import TESTS, Package, Product, Words
from ctenv.model.project import Project
from ctenv.plan import generating, installing, testing
from ctenv.plan.compiling import compilations, compile_step, object_files
from ctenv.plan.linking import link_step, product_path
from ctenv.plan.steps import HEADERS, Step, Unit, copy, waiting, write
from ctenv.plan.targets import (
    INSTALLED_TARGETS,
    TEST_TARGETS,
    is_built_here,
    part_of,
    part_of_generation,
    parts,
)
from ctenv.plan.usage import Usages


def package_units(
    project: Project, package: Package, usages: Usages, gates: generating.Gates
) -> list[Unit]:
    """Every unit that a package has under this selection, whatever is asked for."""
    return _Units(project, package, usages, gates).all()


def include_unit(project: Project, package: Package) -> Unit:
    key = project.digests[package.name]
    return Unit(f"include:{package.name}", (), key, lambda _: _include_steps(project, package))


class _Units:
    def __init__(
        self, project: Project, package: Package, usages: Usages, gates: generating.Gates
    ) -> None:
        self.project, self.package, self.usages, self.gates = project, package, usages, gates
        self.name, self.key = package.name, project.digests[package.name]
        self.products: dict[str, list[Product]] = {}
        for product in package.products:
            self.products.setdefault(part_of(product), []).append(product)
        self.generated = gates.before_compiling(package)
        self.scanned: Words = ()

    def all(self) -> list[Unit]:
        project, package, name = self.project, self.package, self.name
        scans = self.scans("scan", self.generated, 0)
        self.scanned = tuple(scan.name for scan in scans)
        units = [include_unit(project, package), *scans]
        copied = package.scripts or package.data
        units.append(
            self.unit("script", (), (lambda _: _script_steps(package)) if copied else None)
        )
        tests = () if TESTS in package.dormant else TEST_TARGETS
        extra = [part for part in self.products if "@" in part]
        units += map(self.compiled, ("obj", "lib", "bin", *tests, *extra))
        units += map(self.runner, (*tests, *(p for p in extra if p.startswith(TEST_TARGETS))))
        if package.generations:
            units += self.generators()
        made: Iterable[str] = INSTALLED_TARGETS
        if extra or package.generations:
            made = dict.fromkeys(p for t in INSTALLED_TARGETS for p in parts(package, t))
        own = tuple(f"{part}:{name}" for part in made)
        units.append(self.unit("ready", (*own, *self.of("ready", self.upstream("ready"))), None))
        units.append(installing.package_unit(project, package, own))
        return units

    def unit(
        self, part: str, after: Words, expand: Callable[[Disk], list[Step]] | None, late: Words = ()
    ) -> Unit:
        return Unit(f"{part}:{self.name}", after, self.key, expand, late)

    def of(self, target: str, names: Iterable[str]) -> Words:
        packages = self.project.packages
        return tuple(f"{target}:{name}" for name in names if is_built_here(packages[name]))

    def upstream(self, part: str) -> Iterable[str]:
        """The packages whose libraries a unit waits for.

        Direct dependencies are enough, as each waits for its own. That fails across a prebuilt
        package, and across a cycle, where a library waits only for those that come before it.
        """
        graph, name, needs = self.project.graph, self.name, self.project.needs[self.name]
        if part.startswith(TEST_TARGETS):
            direct: Iterable[str] = graph.edges[name]
        elif len(needs) == len(graph.edges[name]):
            direct = needs
        else:
            programs = part.startswith(("bin", "ready", "tool"))
            products = (
                p
                for p in self.package.products
                if not p.is_executable or (programs and p.is_program)
            )
            direct = dict.fromkeys([*needs, *(d.name for p in products for d in p.depends)])
        if not (graph.cyclic_sets or self.project.bases):
            return direct
        others = [other for other in graph.closure(direct) if other != name]
        if part.startswith(("bin", *TEST_TARGETS)):
            return others
        return [other for other in others if graph.position[other] < graph.position[name]]

    def compiled(self, part: str) -> Unit:
        products = self.products.get(part)
        if not products and part != "lib":
            return self.unit(part, (), None)
        libraries = self.of("lib", self.upstream(part))
        if not products:
            return self.unit(part, (*libraries, *self.generated), None)
        own = ["lib"] if part not in ("lib", "obj") else []
        if part == "obj" and planning.objects_need_library(self.package):
            own.append("lib")
        if part[:3] not in ("lib", "obj") and f"lib@{products[0].group}" in self.products:
            own.append(f"lib@{products[0].group}")
        own += (part_of(used) for used in self.package.used_by(products))
        libraries += tuple(f"{other}:{self.name}" for other in dict.fromkeys(own) if other != part)
        unit = self.unit(
            part, (HEADERS, *self.scanned, *libraries), self.expander(part, libraries), self.scanned
        )
        return waiting(unit, self.generated)

    def expander(self, part: str, libraries: Words) -> Callable[[Disk], list[Step]]:
        products = self.products[part]
        return functools.partial(
            _steps, self.project, self.package, products, self.usages, libraries
        )

    def runner(self, part: str) -> Unit:
        if part not in self.products:
            return self.unit(f"run-{part}", (), None)
        project, package, name, tests = self.project, self.package, self.name, self.products[part]
        after = (f"{part}:{name}", f"ready:{name}", *self.of("ready", self.upstream(part)))
        return self.unit(
            f"run-{part}", after, lambda _: testing.run_steps(project, package, tests, after)
        )

    def scans(self, part: str, generated: Words, round: int) -> list[Unit]:
        """Fortran's scan of the products of one round of tools, or of all the others."""
        package = self.package
        units = planning.scan_units(self.project, package, self.usages, (HEADERS, *generated))
        if not units or not any(product.round for product in package.products):
            return units
        whole = units[0]
        ours = {
            f"scan:{self.name}/{c.label}" for c in compilations(package) if c.product.round == round
        }

        def expand(disk: Disk) -> list[Step]:
            return (
                [step for step in whole.expand(disk) if step.name in ours] if whole.expand else []
            )

        return [self.unit(part, whole.after, expand)]

    def generators(self) -> Iterator[Unit]:
        """Each round waits for the one before, and the first for those of the dependencies."""
        by_part: dict[str, list[Generation]] = {}
        for generation in self.package.generations:
            by_part.setdefault(part_of_generation(generation), []).append(generation)

        def unit(part: str, after: Words) -> Unit:
            runs = by_part.pop(part, [])
            return generating.unit(self.project, self.package, self.usages, part, runs, after)

        before = self.gates.before_generating(self.package)
        for round in range(generating.last_round(self.package) + 1):
            if (tools := f"tool+{round}") in self.products:
                scans = self.scans(f"scan+{round}", before, round)
                scanned = tuple(scan.name for scan in scans)
                libraries = self.of("lib", self.upstream(tools))
                after = (HEADERS, *scanned, *libraries)
                yield from scans
                yield waiting(
                    self.unit(tools, after, self.expander(tools, libraries), scanned), before
                )
                before = (*before, f"{tools}:{self.name}")
            made = unit(f"generate+{round}" if round else "generate", before)
            yield made
            before = (made.name,)
        built = [part for target in ("lib", "obj", "bin") for part in parts(self.package, target)]
        after = (*self.generated, *(f"{part}:{self.name}" for part in built))
        plain = (f"document:{self.name}",) if "document" in by_part else ()
        for part in list(by_part):
            yield unit(part, after if part == "document" else (*after, *plain))


def _include_steps(project: Project, package: Package) -> list[Step]:
    fulldeps = "".join(f"{name}\n" for name in project.fulldeps(package.name))
    steps = [write(f"fulldeps:{package.name}", f"{package_area(package.base)}/FULLDEPS", fulldeps)]
    if headers := generating.written(package, package.headers):
        links = tuple(f"{BUILD_AREA.include}/{header.name}" for header in headers)
        targets = tuple(
            h.path if h.path.startswith("/") else os.path.relpath(h.path, os.path.dirname(link))
            for h, link in zip(headers, links, strict=True)
        )
        steps.append(Step(f"publish:{package.name}", "files.publish", links, targets))
    return steps


def _script_steps(package: Package) -> list[Step]:
    steps = []
    for kind, files in (("scripts", package.scripts), ("data", package.data)):
        for file in generating.written(package, files):
            path = f"{getattr(BUILD_AREA, kind)}/{file.name}"
            steps.append(copy(f"stage:{kind}/{file.name}", file.path, path, kind == "scripts"))
    return steps


def _steps(
    project: Project,
    package: Package,
    products: list[Product],
    usages: Usages,
    libraries: Words,
    disk: Disk,
) -> list[Step]:
    compiled = list(compilations(package))
    objects = object_files(package, compiled)
    steps, fortran_sources = [], []
    usage = {(product.kind, product.name): usages.of(package, product) for product in products}
    for compilation in compiled:
        key = compilation.product.kind, compilation.product.name
        if key in usage and compilation.source.language == "fortran":
            fortran_sources.append(compilation)
        elif key in usage:
            steps.append(compile_step(project, compilation, usage[key]))
    if fortran_sources:
        steps += planning.compile_steps(project, fortran_sources, usages, disk, libraries)
    for product in products:
        if not product.is_object and (product.sources or product.objects or product.uses):
            use = usage[product.kind, product.name]
            steps.append(link_step(project, package, product, use, objects, libraries))
        for name in product.also:
            path = f"{BUILD_AREA.bin}/{name}"
            steps.append(copy(f"stage:bin/{name}", product_path(package, product), path))
    return steps

"""One package's units."""

import functools
import os
from collections.abc import Callable, Iterator

from ctenv.disk import Disk
from ctenv.model.generation import Generation
from ctenv.model.layout import BUILD_AREA, package_area
from ctenv.model.package import TESTS, Package, Product
from ctenv.model.project import Project
from ctenv.plan import generating, installing, testing
from ctenv.plan.compiling import Compilation, compilations, compile_step, object_files
from ctenv.plan.extensions import Extensions, Scanner
from ctenv.plan.linking import link_step, product_path
from ctenv.plan.steps import HEADERS, Step, Unit, UnitId, UnitIds, copy, waiting, write
from ctenv.plan.targets import (
    TEST_TARGETS,
    installed_units,
    unit_of,
    unit_of_generation,
    units_of,
)
from ctenv.plan.upstream import Upstream
from ctenv.plan.usage import Usages


def include_unit(project: Project, package: Package) -> Unit:
    name, key = UnitId("include", package.name), project.digests[package.name]
    return Unit(name, (), key, lambda _: _include_steps(project, package))


class PackageUnits:
    def __init__(
        self,
        package: Package,
        usages: Usages,
        gates: generating.Gates,
        upstream: Upstream,
        extensions: Extensions,
    ) -> None:
        self.project, self.package, self.usages = usages.project, package, usages
        self.gates, self.upstream, self.extensions = gates, upstream, extensions
        self.name, self.key = package.name, self.project.digests[package.name]
        self.products: dict[UnitId, list[Product]] = {}
        for product in package.products:
            self.products.setdefault(unit_of(package, product), []).append(product)
        self.scanners = [
            scanner
            for scanner in extensions.scanners
            if any(scanner.takes(package, s) for p in package.products for s in p.sources)
        ]
        self.generated = gates.before_compiling(package)

    def all(self) -> list[Unit]:
        """Every unit that the package has under this selection, whatever is asked for."""
        project, package, name = self.project, self.package, self.name
        units = [include_unit(project, package), *self.scans(self.generated, 0)]
        copied = package.scripts or package.data
        units.append(
            self.unit(
                UnitId("script", name), (), (lambda _: _script_steps(package)) if copied else None
            )
        )
        tests = () if TESTS in package.dormant else TEST_TARGETS
        apart = [u for u in self.products if u.group or (u.round and u.target != "tool")]
        compiled = [*(UnitId(target, name) for target in ("obj", "lib", "bin", *tests)), *apart]
        units += map(self.compiled, compiled)
        units += (self.runner(unit) for unit in compiled if unit.target in TEST_TARGETS)
        if package.generations:
            units += self.generators()
        units.append(self.unit(UnitId("ready", name), self.upstream.ready(package), None))
        own = tuple(installed_units(package))
        units.append(installing.package_unit(project, package, own, self.extensions))
        return units

    def unit(
        self,
        name: UnitId,
        after: UnitIds,
        expand: Callable[[Disk], list[Step]] | None,
        late: UnitIds = (),
    ) -> Unit:
        return Unit(name, after, self.key, expand, late)

    def compiled(self, name: UnitId) -> Unit:
        products, library = self.products.get(name), UnitId("lib", self.name)
        if not products and name != library:
            return self.unit(name, (), None)
        libraries = self.upstream.libraries(self.package, name, products or ())
        if not products:
            return self.unit(name, (*libraries, *self.generated), None)
        own = [library]
        if name == UnitId("obj", self.name):
            own *= any(scanner.objects_need_library(self.package) for scanner in self.scanners)
        elif name.group and name.target != "obj":
            own += {library._replace(group=name.group)} & self.products.keys()
        own += (unit_of(self.package, used) for used in self.package.used_by(products))
        libraries += tuple(other for other in dict.fromkeys(own) if other != name)
        return waiting(self.compiling(name, libraries), self.generated)

    def compiling(self, name: UnitId, libraries: UnitIds) -> Unit:
        round = name.round if name.target == "tool" else 0
        scanned: UnitIds = (UnitId("scan", self.name, round=round),) if self.scanners else ()
        read = (n for each in self.scanners for n in each.scans_read(self.project, libraries))
        scanned += tuple(UnitId("scan", n) for n in read if n != self.name)
        expand = functools.partial(self.steps, self.products[name], libraries)
        return self.unit(name, (HEADERS, *scanned, *libraries), expand, scanned)

    def runner(self, name: UnitId) -> Unit:
        if name not in self.products:
            return self.unit(name.run, (), None)
        project, package, tests = self.project, self.package, self.products[name]
        aids = (
            unit_of(package, p)
            for p in package.products
            if p.for_tests and p.group in ("", name.group)
        )
        after = (
            *dict.fromkeys([name, *aids]),
            *self.upstream.ready_for_tests(package),
        )
        return self.unit(
            name.run, after, lambda _: testing.run_steps(project, package, tests, after)
        )

    def scanner_of(self, compilation: Compilation) -> Scanner | None:
        return next((s for s in self.scanners if s.takes(self.package, compilation.source)), None)

    def scans(self, generated: UnitIds, round: int) -> list[Unit]:
        """The scan of the products of one round of tools, or of all the others."""
        project, package, after = self.project, self.package, (HEADERS, *generated)

        def expand(disk: Disk) -> list[Step]:
            return [
                scanner.scan_step(project, c, self.usages.of(package, c.product))._replace(
                    after=after
                )
                for c in compilations(package)
                if c.product.round == round and (scanner := self.scanner_of(c))
            ]

        name = UnitId("scan", self.name, round=round)
        return [self.unit(name, after, expand)] if self.scanners else []

    def generators(self) -> Iterator[Unit]:
        """Each round waits for the one before, and the first for those of the dependencies."""
        package = self.package
        by_unit: dict[UnitId, list[Generation]] = {}
        for generation in package.generations:
            by_unit.setdefault(unit_of_generation(package, generation), []).append(generation)

        def unit(name: UnitId, after: UnitIds) -> Unit:
            runs = by_unit.pop(name, [])
            checks_link = any(run.configuration and run.configuration.links for run in runs)
            if checks_link and not self.project.has_library_cycles:
                public = [product for product in package.products if product.is_public]
                after += self.upstream.libraries(package, name, public)
            return generating.unit(self.project, package, self.usages, name, runs, after)

        before = self.gates.before_generating(package)
        for round in range(generating.last_round(package) + 1):
            if (tools := UnitId("tool", self.name, round=round)) in self.products:
                yield from self.scans(before, round)
                libraries = self.upstream.libraries(package, tools, self.products[tools])
                yield waiting(self.compiling(tools, libraries), before)
                before = (*before, tools)
            made = unit(UnitId("generate", self.name, round=round), before)
            yield made
            before = (made.id,)
        built = (name for target in ("lib", "obj", "bin") for name in units_of(package, target))
        after = (*self.generated, *built)
        ungrouped = tuple(name for name in by_unit if not name.group)
        for name in list(by_unit):
            yield unit(name, (*after, *ungrouped) if name.group else after)

    def steps(self, products: list[Product], libraries: UnitIds, disk: Disk) -> list[Step]:
        project, package, usages = self.project, self.package, self.usages
        compiled = list(compilations(package))
        objects = object_files(package, compiled)
        usage = {(product.kind, product.name): usages.of(package, product) for product in products}
        steps: list[Step] = []
        scanned: dict[Scanner, list[Compilation]] = {}
        for compilation in compiled:
            if use := usage.get((compilation.product.kind, compilation.product.name)):
                if scanner := self.scanner_of(compilation):
                    scanned.setdefault(scanner, []).append(compilation)
                else:
                    steps.append(compile_step(project, compilation, use))
        for scanner, taken in scanned.items():
            steps += scanner.compile_steps(project, taken, usages, disk, libraries)
        for product in products:
            if not product.is_object and (product.sources or product.objects or product.uses):
                use = usage[product.kind, product.name]
                steps.append(link_step(project, package, product, use, objects, libraries))
            for name in product.also:
                path = f"{BUILD_AREA.bin}/{name}"
                steps.append(copy(f"stage:bin/{name}", product_path(package, product), path))
        return steps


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

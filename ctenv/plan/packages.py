"""One package's units."""

import functools
import os
from collections.abc import Callable

from ctenv.disk import Disk
from ctenv.model.layout import BUILD_AREA, package_area
from ctenv.model.package import Package, Product, Words
from ctenv.model.project import Project
from ctenv.plan import fortran, installing, testing
from ctenv.plan.compiling import compilations, compile_step
from ctenv.plan.linking import link_step
from ctenv.plan.steps import HEADERS, Step, Unit, copy, write
from ctenv.plan.usage import Usages

INSTALLED_TARGETS = ("include", "lib", "obj", "script", "bin")
TEST_TARGETS = ("ctest", "itest")
_TARGETS = {"library": "lib", "plugin": "lib", "object": "obj", "program": "bin"}


def target_of(product: Product) -> str:
    return _TARGETS.get(product.kind) or ("itest" if product.run.integrated else "ctest")


def is_built_here(package: Package) -> bool:
    return bool(package.folder) and not package.prebuilt


def package_units(project: Project, package: Package, usages: Usages) -> list[Unit]:
    """Every unit that a package has, whatever is asked for."""
    name, key = package.name, project.digests[package.name]
    products: dict[str, list[Product]] = {}
    for product in package.products:
        products.setdefault(target_of(product), []).append(product)

    def named(target: str, packages: Words | list[str]) -> Words:
        return tuple(f"{target}:{n}" for n in packages if is_built_here(project.packages[n]))

    def unit(
        target: str, after: Words, expand: Callable[[Disk], list[Step]] | None, late: Words = ()
    ) -> Unit:
        return Unit(f"{target}:{name}", after, key, expand, late)

    inherited, everything = _waits(project, name)
    scans = fortran.scan_units(project, package, usages, (HEADERS,))
    scanned = tuple(scan.name for scan in scans)

    def compiled(target: str, libraries: Words) -> Unit:
        if target not in products:
            return unit(target, libraries if target == "lib" else (), None)
        if any(product.uses for product in products[target]) and target != "obj":
            libraries += (f"obj:{name}",)
        expand = functools.partial(_steps, project, package, products[target], usages, libraries)
        return unit(target, (HEADERS, *scanned, *libraries), expand, scanned)

    def runner(target: str) -> Unit:
        if target not in products:
            return unit(f"run-{target}", (), None)
        after = (f"{target}:{name}", f"ready:{name}", *named("ready", everything))
        tests = products[target]
        return unit(
            f"run-{target}", after, lambda _: testing.run_steps(project, package, tests, after)
        )

    own = tuple(f"{target}:{name}" for target in INSTALLED_TARGETS)
    linkable = (f"lib:{name}", *named("lib", everything))
    direct = {d.name for d in package.all_depends if not d.test}
    direct -= {d.name for p in package.products if p.kind == "test" for d in p.depends}
    direct |= {d.name for p in package.products if p.kind != "test" for d in p.depends}
    direct |= set(project.needs[name])
    for_programs = [n for n in everything if n in direct or project.graph.knots or project.bases]
    copied = package.scripts or package.data
    return [
        unit("include", (), lambda _: _include_steps(project, package)),
        *scans,
        compiled("obj", named("lib", inherited)),
        compiled("lib", named("lib", inherited)),
        unit("script", (), (lambda _: _script_steps(package)) if copied else None),
        compiled("bin", (f"lib:{name}", *named("lib", for_programs))),
        *(compiled(target, linkable) for target in TEST_TARGETS),
        unit("ready", (*own, *named("ready", inherited)), None),
        *(runner(target) for target in TEST_TARGETS),
        installing.package_unit(project, package, own),
    ]


def _waits(project: Project, name: str) -> tuple[list[str], list[str]]:
    """The packages whose libraries this one's libraries wait for, and those its programs wait for.

    Direct dependencies are enough, as each waits for its own. That fails across a cycle, where
    a library waits only for those that come before it, and across a prebuilt package.
    """
    graph = project.graph
    if graph.knots or project.bases:
        earlier = [n for n in project.fulldeps(name) if graph.position[n] < graph.position[name]]
        return earlier, [n for n in graph.closure([name]) if n != name]
    return list(project.needs[name]), list(graph.edges[name])


def _include_steps(project: Project, package: Package) -> list[Step]:
    fulldeps = "".join(f"{name}\n" for name in project.fulldeps(package.name))
    steps = [write(f"fulldeps:{package.name}", f"{package_area(package.base)}/FULLDEPS", fulldeps)]
    if package.headers:
        links = tuple(f"{BUILD_AREA.include}/{header.name}" for header in package.headers)
        targets = tuple(
            h.path if h.path.startswith("/") else os.path.relpath(h.path, os.path.dirname(link))
            for h, link in zip(package.headers, links, strict=True)
        )
        steps.append(Step(f"publish:{package.name}", "files.publish", links, targets))
    return steps


def _script_steps(package: Package) -> list[Step]:
    steps = []
    for kind, files in (("scripts", package.scripts), ("data", package.data)):
        for file in files:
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
    objects: dict[tuple[str, str], list[str]] = {}
    steps, fortran_sources = [], []
    usage = {(product.kind, product.name): usages.of(package, product) for product in products}
    for compilation in compilations(package):
        key = compilation.product.kind, compilation.product.name
        objects.setdefault(key, []).append(compilation.object)
        if key in usage and compilation.source.language == "fortran":
            fortran_sources.append(compilation)
        elif key in usage:
            steps.append(compile_step(project, compilation, usage[key]))
    if fortran_sources:
        steps += fortran.compile_steps(project, fortran_sources, usages, disk, libraries)
    for product in products:
        if product.kind != "object" and product.sources:
            use = usage[product.kind, product.name]
            steps.append(link_step(project, package, product, use, objects, libraries))
    return steps

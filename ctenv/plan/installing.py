"""The steps that copy products out of the build area and write the setup scripts."""

import dataclasses
from collections.abc import Collection

from ctenv.disk import Disk, digest
from ctenv.model.layout import BUILD_AREA
from ctenv.model.package import Package, Words
from ctenv.model.project import Project
from ctenv.plan import fortran
from ctenv.plan.compiling import compilations
from ctenv.plan.linking import product_path
from ctenv.plan.steps import Step, Unit, copy, write

BUILT = "built"


def package_unit(project: Project, package: Package, after: Words) -> Unit:
    """Waits for BUILT, so that a build that fails leaves the installed tree as it was."""

    def expand(disk: Disk) -> list[Step]:
        products = [p for p in package.products if not p.group]
        paths = [
            *(f"{BUILD_AREA.include}/{file.name}" for file in package.headers),
            *fortran.published_modules(project, package, disk),
            *(product_path(package, p) for p in products if p.kind not in ("object", "test")),
            *(c.object for c in compilations(package) if c.object.startswith(BUILD_AREA.lib)),
            *(f"{BUILD_AREA.scripts}/{file.name}" for file in package.scripts),
            *(f"{BUILD_AREA.data}/{file.name}" for file in package.data),
        ]
        steps = []
        for path in paths:
            _, kind, name = path.split("/", 2)
            destination = f"{getattr(project.settings.layout, kind)}/{name}"
            steps.append(copy(f"copy:{kind}/{name}", path, destination))
        return steps

    after = (*after, BUILT)
    return Unit(f"install:{package.name}", after, project.digests[package.name], expand, after)


def setup_unit(project: Project, installed: Collection[str], after: Words) -> Unit:
    """The scripts cover the packages that are installed, which may be fewer than all."""
    names = project.graph.closure(installed)
    key = digest(repr((project.settings, [project.digests[name] for name in names])).encode())

    def expand(disk: Disk) -> list[Step]:
        from ctenv.shell.setup import scripts

        part = dataclasses.replace(project, packages={n: project.packages[n] for n in names})
        folder = project.settings.layout.sbin
        return [write(f"write:sbin/{n}", f"{folder}/{n}", t) for n, t in scripts(part).items()]

    return Unit("install:", after, key, expand, after)

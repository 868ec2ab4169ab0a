"""The steps that copy products out of the build area, and write the setup scripts."""

import dataclasses
import functools
import os
from collections.abc import Collection, Iterator, Mapping

from ctenv.disk import ABSENT, LINK, Disk, digest
from ctenv.model.layout import BUILD, BUILD_AREA
from ctenv.model.package import Package
from ctenv.model.project import Project
from ctenv.plan import generating
from ctenv.plan.compiling import compilations
from ctenv.plan.extensions import Extensions
from ctenv.plan.linking import product_paths
from ctenv.plan.steps import Step, Unit, UnitId, UnitIds, copy, link, write
from ctenv.plan.targets import installed_products, is_built_here

BUILT = UnitId("built")
SETUP = UnitId("install")


def package_unit(
    project: Project, package: Package, after: UnitIds, extensions: Extensions
) -> Unit:
    """Waits for BUILT, so that a build that fails leaves the installed tree as it was."""

    def expand(disk: Disk) -> list[Step]:
        files = functools.partial(installed_files, extensions)
        copies = _copies(project, package, files(project, package, disk), disk)
        return [*copies, *extensions.recorder.record_steps(project, package, files, disk)]

    after = (*after, BUILT)
    return Unit(
        UnitId("install", package.name), after, project.digests[package.name], expand, after
    )


def _copies(
    project: Project, package: Package, files: Mapping[str, str], disk: Disk
) -> Iterator[Step]:
    """A link to a neighbour stays a link, as from libx.so to libx.so.2."""
    from ctenv.installation import manifest

    headers = {f"include/{header.name}" for header in package.headers}
    for file, origin in files.items():
        name, path = f"copy:{file}", manifest.file_path(project.settings.layout, "", file)
        is_built = origin.startswith(f"{BUILD}/") and file not in headers
        target = disk.value(LINK + origin) if is_built else ABSENT
        if target != ABSENT and f"{os.path.dirname(file)}/{target}" in files:
            yield link(name, target, path)
        else:
            yield copy(name, origin, path)


def installed_files(
    extensions: Extensions, project: Project, package: Package, disk: Disk
) -> dict[str, str]:
    """Each file that the package installs, named as in its record, and what it is copied from."""
    products = installed_products(package)
    paths = [
        *(f"{BUILD_AREA.include}/{file.name}" for file in package.headers),
        *(path for p in products if not p.is_object for path in product_paths(package, p)),
        *(f"{BUILD_AREA.bin}/{name}" for product in products for name in product.also),
        *(c.object for c in compilations(package) if c.object.startswith(BUILD_AREA.lib)),
        *(f"{BUILD_AREA.scripts}/{file.name}" for file in package.scripts),
        *(f"{BUILD_AREA.data}/{file.name}" for file in package.data),
        *generating.folder_data(package, disk),
    ]
    files = {path.removeprefix(f"{BUILD}/"): path for path in paths}
    for further in extensions.installed_files:
        files.update(further(project, package, disk))
    return files


def setup_unit(
    project: Project, installed: Collection[str], after: UnitIds, extensions: Extensions
) -> Unit:
    """The scripts cover the releases, and the packages that are installed: maybe not all."""
    prebuilt = (name for name, package in project.packages.items() if package.prebuilt)
    names = project.graph.closure([*installed, *prebuilt])
    settings = dataclasses.replace(project.settings, selection={})
    local = (name for name, package in project.packages.items() if is_built_here(package))
    pending = sorted(set(local).difference(installed)) if project.bases else []
    shared = settings, project.bases, pending, [project.digests[name] for name in names]

    def expand(disk: Disk) -> list[Step]:
        from ctenv.installation import manifest
        from ctenv.shell.setup import scripts

        part = dataclasses.replace(project, packages={n: project.packages[n] for n in names})
        if pending:
            part = extensions.recorder.until_installed(project, installed, pending, disk) or part
        layout = project.settings.layout
        steps = [
            write(f"write:sbin/{n}", f"{layout.sbin}/{n}", t) for n, t in scripts(part).items()
        ]
        text = manifest.as_text(manifest.manifest_data(layout))
        last = write("write:manifest", manifest.MANIFEST, text)
        return [*steps, last._replace(after=tuple(step.name for step in steps))]

    return Unit(SETUP, after, digest(repr(shared).encode()), expand, after)

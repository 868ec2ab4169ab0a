"""The steps that copy products out of the build area, and write what describes them."""

import dataclasses
import json
from collections.abc import Collection, Iterator, Mapping

from ctenv.disk import Disk, digest
from ctenv.features.cmake import area as cmake_area
from ctenv.features.fortran import planning
from ctenv.features.releases import export_files, released, released_commands
from ctenv.installation import manifest
from ctenv.installation.manifest import Record, Toolchain
from ctenv.model.layout import BUILD, BUILD_AREA
from ctenv.model.package import Package, Words
from ctenv.model.project import Project
from ctenv.plan import generating
from ctenv.plan.compiling import compilations
from ctenv.plan.linking import link_name, product_path
from ctenv.plan.steps import Step, Unit, copy, write
from ctenv.plan.targets import is_built_here
from ctenv.plan.usage import Usages

BUILT = "built"


def package_unit(project: Project, package: Package, after: Words) -> Unit:
    """Waits for BUILT, so that a build that fails leaves the installed tree as it was."""

    def expand(disk: Disk) -> list[Step]:
        layout = project.settings.layout
        origins = built_files(project, package, disk)
        places = {file: manifest.file_path(layout, "", file) for file in origins}
        steps = [copy(f"copy:{file}", origins[file], path) for file, path in places.items()]
        for file, text in export_files.files(project, package, origins, disk).items():
            steps.append(write(f"write:{file}", manifest.file_path(layout, "", file), text))
        return [*steps, _record_step(project, package, places, disk)]

    after = (*after, BUILT)
    return Unit(f"install:{package.name}", after, project.digests[package.name], expand, after)


def built_files(project: Project, package: Package, disk: Disk) -> dict[str, str]:
    """Each file that the package installs, named as in its record, and what it is copied from."""
    products = released.installed_products(package)
    paths = [
        *(f"{BUILD_AREA.include}/{file.name}" for file in package.headers),
        *planning.published_modules(project, package, disk),
        *(product_path(package, p) for p in products if not p.is_object),
        *(f"{BUILD_AREA.bin}/{name}" for product in products for name in product.also),
        *(c.object for c in compilations(package) if c.object.startswith(BUILD_AREA.lib)),
        *(f"{BUILD_AREA.scripts}/{file.name}" for file in package.scripts),
        *(f"{BUILD_AREA.data}/{file.name}" for file in package.data),
        *generating.folder_data(package, disk),
        *cmake_area.built_paths(package, disk),
    ]
    return {
        **{path.removeprefix(f"{BUILD}/"): path for path in paths},
        **{f"include/{h.name}": h.path for h in released.unpublished_headers(package, disk)},
        **released_commands.generator_files(package, disk),
    }


def setup_unit(project: Project, installed: Collection[str], after: Words) -> Unit:
    """The scripts cover the releases, and the packages that are installed: maybe not all."""
    prebuilt = (name for name, package in project.packages.items() if package.prebuilt)
    names = project.graph.closure([*installed, *prebuilt])
    settings = dataclasses.replace(project.settings, selection={})
    local = (name for name, package in project.packages.items() if is_built_here(package))
    pending = sorted(set(local).difference(installed)) if project.bases else []
    shared = settings, project.bases, pending, [project.digests[name] for name in names]

    def expand(disk: Disk) -> list[Step]:
        from ctenv.features.releases.released_project import until_installed
        from ctenv.shell.setup import scripts

        part = dataclasses.replace(project, packages={n: project.packages[n] for n in names})
        if pending:
            part = until_installed(project, installed, pending, disk) or part
        layout = project.settings.layout
        steps = [
            write(f"write:sbin/{n}", f"{layout.sbin}/{n}", t) for n, t in scripts(part).items()
        ]
        text = manifest.as_text(manifest.manifest_data(layout))
        last = write("write:manifest", manifest.MANIFEST, text)
        return [*steps, last._replace(after=tuple(step.name for step in steps))]

    return Unit("install:", after, digest(repr(shared).encode()), expand, after)


def _record_step(project: Project, package: Package, places: Mapping[str, str], disk: Disk) -> Step:
    """The action adds what only the build knows: digests, and what each step in `argv` read."""
    from ctenv.features.releases.released_links import links

    settings, products = project.settings, released.installed_products(package)
    kept = {(product.kind, product.name) for product in products}
    compiled = [c for c in compilations(package) if (c.product.kind, c.product.name) in kept]
    toolchains = {
        language: Toolchain(c.family, c.version, c.machine, settings.flags(language))
        for language, c in project.compilers.items()
        if any(compilation.source.language == language for compilation in compiled)
    }
    bare = (d.name for d in released.run_depends(package) if not project.packages[d.name].folder)
    usages = Usages(project)
    record = Record(
        released.as_released(project, package, disk),
        toolchains,
        {n: project.externals[n] for n in (package.name, *bare) if n in project.externals},
        options=released.inherited_options(usages, package, toolchains),
        generators=released_commands.inherited_generators(project, package),
    )
    needs = [project.packages[name] for name in project.graph.closure([package.name])]
    folders = {
        folder: kind
        for layout in (BUILD_AREA, *project.bases.values())
        for kind, folder in layout._asdict().items()
    }
    orders = {
        "record": manifest.record_data(record, settings.root, settings.layout),
        "files": places,
        "folders": folders | {f"{b}/{manifest.RECORDS}": manifest.RECORDS for b in project.bases},
        "sources": {path: file for need in needs for file, path in _read_in_place(need, disk)},
        "links": links(project, package, usages),
        "offered": _across_cmake(project, package, needs, disk),
        "cmake": package.cmake and _of_cmake(project, package, needs, disk),
    }
    made = (
        *(f"generate:{package.name}/{run.name}" for run in package.generations),
        *(compilation.name for compilation in compiled),
        *(link_name(package, p) for p in products if not p.is_object and p.languages),
    )
    return Step(
        name=f"record:{package.name}",
        action="recording.write_record",
        outputs=(manifest.record_path(package),),
        argv=made,
        inputs=tuple(places.values()),
        tool=project.digests[package.name],
        text=json.dumps(orders),
    )


def _read_in_place(package: Package, disk: Disk) -> Iterator[tuple[str, str]]:
    """The installed files that dependants read from the package's sources, and their paths."""
    if package.prebuilt:
        return
    if package.export.include_dirs:
        for header in (*package.headers, *released.unpublished_headers(package, disk)):
            yield f"include/{header.name}", header.path
    yield from released_commands.generator_files(package, disk).items()


def _of_cmake(
    project: Project, package: Package, needs: list[Package], disk: Disk
) -> dict[str, list[str]]:
    """What its build read, and the files of the packages that were built along with it."""
    area = cmake_area.area_of(package)
    along = [n for n in needs if n.cmake and not n.prebuilt and cmake_area.area_of(n) == area]
    return {
        "reads": cmake_area.entry(disk, package).get("reads", []),
        "along": list(_across_cmake(project, package, along, disk)),
    }


def _across_cmake(
    project: Project, package: Package, needs: list[Package], disk: Disk
) -> dict[str, str]:
    """Other packages' files that it may have used through CMake, which no step's facts show."""
    files: dict[str, str] = {}
    for need in needs:
        if need.name == package.name or not need.folder or not (package.cmake or need.cmake):
            continue
        if need.prebuilt:
            layout = project.bases[need.prebuilt]
            record = manifest.read_record(disk, need.prebuilt, layout, f"{need.base}.json")
            names = record.files if record else ()
            files.update({file: manifest.file_path(layout, need.prebuilt, file) for file in names})
        else:
            files.update(built_files(project, need, disk))
    kinds = ("include/", "lib/") if package.cmake else ("lib/",)
    return {file: path for file, path in files.items() if file.startswith(kinds)}

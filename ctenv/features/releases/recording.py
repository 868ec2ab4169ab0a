"""What installing a package adds to its files: its record, and files for pkg-config and CMake."""

import json
from collections.abc import Callable, Iterator, Mapping

from ctenv.disk import Disk
from ctenv.features.cmake import area as cmake_area
from ctenv.features.cxx_modules import scans as cxx_scans
from ctenv.features.releases import export_files, released, released_commands
from ctenv.installation import manifest
from ctenv.installation.manifest import Record, Toolchain
from ctenv.model.layout import BUILD_AREA
from ctenv.model.package import Package
from ctenv.model.project import Project
from ctenv.plan.compiling import compilations
from ctenv.plan.extensions import InstalledFiles
from ctenv.plan.linking import link_name
from ctenv.plan.steps import Step, write
from ctenv.plan.targets import installed_products
from ctenv.plan.usage import Usages

FilesOf = Callable[[Package], Mapping[str, str]]


def source_files(project: Project, package: Package, disk: Disk) -> dict[str, str]:
    """What dependants read from the package's sources, and so must be installed with it."""
    headers = {f"include/{h.name}": h.path for h in released.unpublished_headers(package, disk)}
    return headers | released_commands.generator_files(package, disk)


def record_steps(
    project: Project, package: Package, installed_files: InstalledFiles, disk: Disk
) -> list[Step]:
    def files_of(package: Package) -> Mapping[str, str]:
        return installed_files(project, package, disk)

    layout = project.settings.layout
    places = {file: manifest.file_path(layout, "", file) for file in files_of(package)}
    steps = [
        write(f"write:{file}", manifest.file_path(layout, "", file), text)
        for file, text in export_files.files(project, package, places, disk).items()
    ]
    return [*steps, _record_step(project, package, places, files_of, disk)]


def _record_step(
    project: Project, package: Package, places: Mapping[str, str], files_of: FilesOf, disk: Disk
) -> Step:
    """The action adds what only the build knows: digests, and what each step in `argv` read."""
    from ctenv.features.releases.released_links import links

    settings, products = project.settings, installed_products(package)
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
        options=released.inherited_options(usages, package, toolchains, disk),
        generators=released_commands.inherited_generators(project, package),
    )
    needs = [project.packages[name] for name in project.graph.closure([package.name])]
    folders = {
        folder: kind
        for layout in (BUILD_AREA, *project.bases.values())
        for kind, folder in layout._asdict().items()
    }
    for need in needs:
        if located := project.externals.get(need.name):
            folders |= released.external_folders(need.name, located)
    orders = {
        "record": manifest.record_data(record, settings.root, settings.layout),
        "files": places,
        "folders": folders | {f"{b}/{manifest.RECORDS}": manifest.RECORDS for b in project.bases},
        "sources": {path: file for need in needs for file, path in _read_in_place(need, disk)},
        "links": links(project, package, usages),
        "offered": _across_cmake(project, package, needs, files_of, disk),
        "cmake": package.cmake and _of_cmake(project, package, needs, files_of, disk),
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
    yield from cxx_scans.files_of(package, disk)


def _of_cmake(
    project: Project, package: Package, needs: list[Package], files_of: FilesOf, disk: Disk
) -> dict[str, list[str]]:
    """What its build read, and the files of the packages that were built along with it."""
    area = cmake_area.area_of(package)
    along = [n for n in needs if n.cmake and not n.prebuilt and cmake_area.area_of(n) == area]
    return {
        "reads": cmake_area.entry(disk, package).get("reads", []),
        "along": list(_across_cmake(project, package, along, files_of, disk)),
    }


def _across_cmake(
    project: Project, package: Package, needs: list[Package], files_of: FilesOf, disk: Disk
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
            files.update(files_of(need))
    kinds = ("include/", "lib/") if package.cmake else ("lib/",)
    return {file: path for file, path in files.items() if file.startswith(kinds)}

"""What is kept of a scan, and what of it is installed.

A compiled interface suits only one compiler and its flags. So a release holds the source of each
interface, with the headers that only its own package could find, and a work area compiles that.
"""

import json
import os
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.formats.records import parse_json
from ctenv.formats.schema import require_format
from ctenv.model import needs
from ctenv.model.generation import generated_folder
from ctenv.model.package import Package, Source, Words
from ctenv.model.project import Project
from ctenv.plan.compiling import Compilation, compilations
from ctenv.plan.scanning import scan_path

FORMAT = 1
INSTALLED = "ctenv-modules"


class Scan(NamedTuple):
    """`needs` gives the line of each import. `read` are the source and its headers, but for those
    of the system. One with an `error` was read as plain text, and cannot be compiled.
    """

    provides: str = ""
    line: int = 0
    needs: Mapping[str, int] = {}
    read: Words = ()
    error: str = ""


class Shipped(NamedTuple):
    """An installed interface. Paths start at the package's folder below INSTALLED.

    `flags` are its own, beside those that it gets from its dependencies.
    """

    provides: str
    needs: Words
    source: str
    headers: Words
    include_dirs: Words
    flags: Words


def takes(package: Package, source: Source) -> bool:
    return package.uses_modules and source.language == "cxx" and not source.made_with_product


def load(disk: Disk, compilation: Compilation) -> Scan:
    data = disk.read(scan_path(compilation.object))
    return Scan(*json.loads(data)) if data else Scan()


def shipped_path(compilation: Compilation) -> str:
    return f"{scan_path(compilation.object)}.json"


def local_name(path: str, homes: Words) -> str:
    """What a file or folder in the package's sources or generated files is installed as."""
    for home, name in zip(homes, ("source", "generated"), strict=True):
        if f"{path}/".startswith(f"{home}/"):
            return name + path[len(home) :]
    return ""


def installed_files(project: Project, package: Package, disk: Disk) -> dict[str, str]:
    return dict(files_of(package, disk))


def files_of(package: Package, disk: Disk) -> Iterator[tuple[str, str]]:
    """Each installed file's name in a record, and what it is copied from."""
    if not package.uses_modules or package.prebuilt:
        return
    top, shared = f"include/{INSTALLED}/{package.base}", needs.core(package)
    for compilation in compilations(package):
        if compilation.product in shared and takes(package, compilation.source):
            scan = load(disk, compilation)
            if scan.provides:
                yield f"{top}/{file_stem(scan.provides)}.json", shipped_path(compilation)
                names = ((local_name(path, homes_of(package)), path) for path in scan.read)
                yield from ((f"{top}/{name}", path) for name, path in names if name)


def homes_of(package: Package) -> Words:
    return package.folder, generated_folder(package.base)


def file_stem(module: str) -> str:
    return module.replace(":", "-")


def released(project: Project, package: Package, disk: Disk) -> Iterator[tuple[str, Shipped]]:
    """The interfaces of a released package, each with the folder that its paths start at."""
    top = f"{project.bases[package.prebuilt].include}/{INSTALLED}/{package.base}"
    for name in disk.listing(top):
        if name.endswith(".json"):
            path = os.path.join(top, name)
            try:
                data = parse_json(disk.read(path) or b"")
                require_format(data["format"], FORMAT, Place(path))
                shipped = Shipped(*(data[key] for key in Shipped._fields))
            except (ValueError, LookupError, TypeError):
                remedy = f"run `ctenv -C {package.prebuilt} install`, or unpack the archive again"
                raise refusal("is damaged", remedy, Place(path)) from None
            yield top, shipped

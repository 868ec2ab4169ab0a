"""What `ctenv check` needs to know of Fortran, which can use a package without a header."""

import os
import re

from ctenv.disk import Disk
from ctenv.formats.fortran import modules, statements
from ctenv.model.languages import own_flags
from ctenv.model.package import Package, Source
from ctenv.model.project import CompilerInfo, Project
from ctenv.plan.compiling import Compilation
from ctenv.plan.scanning import scan_path
from ctenv.toolchain.families import fortran_compiler

_PROCEDURE = re.compile(r"\b(?:subroutine|function|entry|block\s*data)\s+(\w+)", re.IGNORECASE)


def is_scanned(source: Source) -> bool:
    """Whether it has modules and INCLUDE lines, which only a scan can tell of."""
    return source.language == "fortran"


def scanned_sources(package: Package) -> list[str]:
    return [s.path for product in package.products for s in product.sources if is_scanned(s)]


def procedures(disk: Disk, package: Package) -> set[str]:
    """The names, in lower case, that a source anywhere may call without declaring them."""
    texts = (_read(disk, path) for path in scanned_sources(package))
    return {name.lower() for text in texts for name in _PROCEDURE.findall(text)}


def recorded_scan(disk: Disk, compilation: Compilation) -> modules.Scan | None:
    """The build's scan, if it is still good."""
    scan = modules.load(disk.read(scan_path(compilation.object)))
    holds = scan.sound and all(disk.value(key) == value for key, value in scan.facts.items())
    return scan if holds else None


def scan(project: Project, disk: Disk, compilation: Compilation) -> modules.Scan:
    """The build's scan, or else one with every condition taken as true."""
    if recorded := recorded_scan(disk, compilation):
        return recorded
    path = compilation.source.path
    compiler = fortran_compiler(project.compilers.get("fortran", CompilerInfo(language="fortran")))
    holders = (project.settings, compilation.package.flags, compilation.product.flags)
    dialect = compiler.dialect(path, [f for each in holders for f in own_flags(each, "fortran")])

    def beside(name: str, _: object) -> tuple[str, str]:
        included = os.path.join(os.path.dirname(path), name)
        return included, _read(disk, included)

    found = statements.statements(path, _read(disk, path), dialect, beside)
    return modules.scan(found, compiler.submodule_file)


def _read(disk: Disk, path: str) -> str:
    try:
        return statements.decode(disk.read(path) or b"")
    except OSError:
        return ""

"""What `ctenv check` needs to know of modules, which use a package without a header."""

from collections.abc import Iterator

from ctenv import module_lines
from ctenv.disk import FILE, Disk
from ctenv.features.cxx_modules import scans
from ctenv.model import needs
from ctenv.model.project import Project
from ctenv.plan.compiling import Compilation, compilations
from ctenv.plan.scanning import scan_path


def providers(project: Project, disk: Disk) -> dict[str, str]:
    """The package that each module belongs to, whether or not it has been built."""
    found: dict[str, str] = {}
    for name, package in project.packages.items():
        if package.uses_modules and package.prebuilt:
            found |= {each.provides: name for _, each in scans.released(project, package, disk)}
        elif package.uses_modules:
            shared = needs.core(package)
            for each in compilations(package):
                if each.product in shared and scans.takes(package, each.source):
                    written = module_lines.provided(disk.read(each.source.path) or b"")[0]
                    found[written or scans.load(disk, each).provides] = name
    return found


def imports(disk: Disk, compilation: Compilation) -> Iterator[tuple[str, int]]:
    """Each with its line. Where the last scan did not see one, it is in an inactive branch."""
    if scans.takes(compilation.package, compilation.source):
        is_scanned = disk.kind(scan_path(compilation.object)) == FILE
        seen = scans.load(disk, compilation).needs
        for name, line in module_lines.needed(disk.read(compilation.source.path) or b"").items():
            if name in seen or not is_scanned:
                yield name, line

"""What Fortran adds to a package's plan."""

from ctenv.disk import Disk
from ctenv.model.package import Package, Words
from ctenv.model.project import Project
from ctenv.plan.compiling import Compilation, compile_step
from ctenv.plan.steps import Step, Unit
from ctenv.plan.usage import Usages


def scan_units(project: Project, package: Package, usages: Usages, after: Words) -> list[Unit]:
    """Units that must end before the package's Fortran sources can be planned."""
    return []


def compile_steps(
    project: Project, compilations: list[Compilation], usages: Usages, disk: Disk, after: Words
) -> list[Step]:
    """The steps for one unit's Fortran sources. `after` is the units that provide modules."""
    return [compile_step(project, c, usages.of(c.package, c.product)) for c in compilations]


def published_modules(project: Project, package: Package, disk: Disk) -> list[str]:
    """The package's module files in the build area's include folder."""
    return []

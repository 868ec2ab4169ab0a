"""The points at which features take part in a plan. A feature's module implements a protocol."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from ctenv.disk import Disk
from ctenv.model.package import Package, Source
from ctenv.model.project import Project
from ctenv.plan.compiling import Compilation
from ctenv.plan.steps import Step, Unit, UnitId, UnitIds
from ctenv.plan.usage import Usage, Usages

# Files that a package installs: each one's name in a record, and what it is copied from.
InstalledFiles = Callable[[Project, Package, Disk], Mapping[str, str]]


class Scanner(Protocol):
    """Plans sources that need what others make, so that their order is known only from a scan."""

    def takes(self, package: Package, source: Source) -> bool: ...

    def scan_step(self, project: Project, compilation: Compilation, usage: Usage) -> Step: ...

    def compile_steps(
        self,
        project: Project,
        compilations: list[Compilation],
        usages: Usages,
        disk: Disk,
        after: UnitIds,
    ) -> list[Step]:
        """For one unit's sources, once they are scanned. `after` makes the libraries upstream."""

    def scans_read(self, project: Project, after: UnitIds) -> Sequence[str]:
        """The packages whose scans `compile_steps` reads, beside those of its own."""

    def objects_need_library(self, package: Package) -> bool:
        """Whether the package's `obj` target must wait for its `lib`."""


class Builder(Protocol):
    """Builds some packages in another way than by compiling their sources."""

    def with_siblings(self, project: Project, names: list[str]) -> list[str]:
        """The names, all that must be built together with them, and all that those need."""

    def units(self, project: Project, planned: Mapping[UnitId, Unit]) -> Mapping[UnitId, Unit]:
        """The units to add to those of a plan, or to put in their place."""

    def is_abandoned(self, project: Project, unit: UnitId) -> bool:
        """Whether a unit of no package is this builder's, and has lost its purpose."""


class Recorder(Protocol):
    """Describes an installed tree, so that it can be used without its sources."""

    def record_steps(
        self, project: Project, package: Package, installed_files: InstalledFiles, disk: Disk
    ) -> list[Step]: ...

    def until_installed(
        self, project: Project, installed: Collection[str], pending: Collection[str], disk: Disk
    ) -> Project | None:
        """The project to write setup scripts for while `pending` packages are not installed."""


class Extensions(NamedTuple):
    """`actions` has the module behind each prefix that a feature's `Step.action` may have."""

    scanners: Sequence[Scanner]
    builders: Sequence[Builder]
    installed_files: Sequence[InstalledFiles]
    recorder: Recorder
    actions: Mapping[str, str]

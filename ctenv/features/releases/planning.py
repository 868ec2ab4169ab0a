"""The releases' part in a plan. Only installing needs it, so a build imports none of it."""

from collections.abc import Collection

from ctenv.disk import Disk
from ctenv.model.package import Package
from ctenv.model.project import Project
from ctenv.plan.extensions import InstalledFiles
from ctenv.plan.steps import Step


def source_files(project: Project, package: Package, disk: Disk) -> dict[str, str]:
    from ctenv.features.releases import recording

    return recording.source_files(project, package, disk)


def record_steps(
    project: Project, package: Package, installed_files: InstalledFiles, disk: Disk
) -> list[Step]:
    from ctenv.features.releases import recording

    return recording.record_steps(project, package, installed_files, disk)


def until_installed(
    project: Project, installed: Collection[str], pending: Collection[str], disk: Disk
) -> Project | None:
    from ctenv.features.releases import released_project

    return released_project.until_installed(project, installed, pending, disk)

"""Keeps the products on disk in step with the plan: claims new ones and deletes those that went."""

import dataclasses
import os
from collections.abc import Iterable, Iterator

from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.features.cmake.area import area_of
from ctenv.installation.owned import CREATED, FOLDER, Owned
from ctenv.installation.places import OWNED, OWNED_IN_BUILD
from ctenv.model.project import Project
from ctenv.plan.goals import Plan
from ctenv.plan.steps import Step


class Products:
    def __init__(self, disk: Disk) -> None:
        self.disk = disk
        self.built = Owned(disk.root, OWNED_IN_BUILD, disk.wrote)
        self._installed: Owned | None = None
        # What this run has deleted because no step makes it any more.
        self.dropped: set[str] = set()

    @property
    def installed(self) -> Owned:
        if self._installed is None:
            self._installed = Owned(self.disk.root, OWNED, self.disk.wrote)
        return self._installed

    def record_for(self, unit: str) -> Owned:
        return self.installed if unit.startswith("install:") else self.built

    def installed_packages(self) -> list[str]:
        return [name for unit in self.installed.units() if (name := unit.partition(":")[2])]

    def claim(self, step: Step, unit: str) -> None:
        owned = self.record_for(unit)
        for path in step.outputs if owned is not self.built else ():
            if path not in owned.owners and os.path.lexists(self.disk.absolute(path)):
                raise refusal(
                    "is in the way, and this installation did not make it",
                    "move it away, or choose another folder with `ctenv config --dest KIND=PATH`",
                    Place(self.disk.absolute(path)),
                )
        owned.claim(step.outputs, unit)

    def match_unit(self, unit: str, steps: list[Step]) -> None:
        """Delete what a unit made before and makes no longer."""
        owned = self.record_for(unit)
        outputs = [path for step in steps for path in step.outputs]
        with owned.lock:
            self._drop(unit, owned.of(unit).difference(outputs))
            parents = _parents(outputs)
            self._drop(unit, self._in_the_way(owned, outputs, parents))
            if owned is self.built:
                owned.claim(outputs, unit)
                owned.claim(filter(self._is_folder, parents - owned.owners.keys()), FOLDER)

    def _in_the_way(self, owned: Owned, outputs: list[str], parents: set[str]) -> set[str]:
        """Files where a folder is wanted, and the reverse, left by a unit not yet brought in step.

        They are out of date, as no two packages of a project may want one name for both.
        """
        owners = owned.owners
        files = (path for path in parents if owners.get(path, FOLDER) not in (FOLDER, CREATED))
        found = {path for path in files if not os.path.isdir(self.disk.absolute(path))}
        if folders := tuple(f"{path}/" for path in outputs if owners.get(path) == FOLDER):
            below = (path for path in owners if path.startswith(folders))
            found.update(path for path in below if owners[path] not in (FOLDER, CREATED))
        return found

    def _is_folder(self, path: str) -> bool:
        return os.path.isdir(self.disk.absolute(path)) and not os.path.islink(
            self.disk.absolute(path)
        )

    def drop_vanished(self, project: Project, plan: Plan) -> None:
        """Delete the products of packages and units that are gone from the build area."""
        for unit in self.vanished(project, plan):
            self._drop(unit, self.built.of(unit))

    def vanished(self, project: Project, plan: Plan) -> Iterator[str]:
        planned = {name.partition(":")[2] for name in plan.known}
        packages = (*project.packages.values(), *project.disabled.values())
        areas = {area_of(package).unit for package in packages if package.cmake}
        for unit in self.built.units():
            package = unit.partition(":")[2]
            empty = unit in plan.units and plan.units[unit].expand is None
            unknown = package in planned and unit not in plan.known
            gone = package and (empty or unknown or _is_gone(project, package))
            if gone or (unit.startswith("cmake/") and unit not in areas):
                yield unit

    def uninstall_vanished(self, project: Project) -> list[str]:
        """Returns the names of the packages that went."""
        units = list(self.vanished_installed(project))
        for unit in units:
            self._drop(unit, self.installed.of(unit))
        return sorted({unit.partition(":")[2] for unit in units})

    def vanished_installed(self, project: Project) -> Iterator[str]:
        """A disabled package goes even if it keeps its products, as `sbin` no longer serves it."""
        project = dataclasses.replace(project, disabled={})
        for unit in self.installed.units():
            package = unit.partition(":")[2]
            if package and unit != CREATED and _is_gone(project, package):
                yield unit

    def _drop(self, unit: str, paths: set[str]) -> None:
        self.dropped |= paths
        self.record_for(unit).delete(paths)

    def clear(self, units: Iterable[str]) -> list[str]:
        deleted = []
        for unit in units:
            owned = self.record_for(unit)
            deleted += owned.delete(owned.of(unit))
        return deleted


def _parents(paths: Iterable[str]) -> set[str]:
    """The folders above these paths, which a damaged record may have lost."""
    parents: set[str] = set()
    for path in paths:
        while (path := path.rstrip("/").rpartition("/")[0]) and path not in parents:
            parents.add(path)
    return parents - {"build"}


def _is_gone(project: Project, name: str) -> bool:
    package = project.packages.get(name) or project.disabled.get(name)
    if package is None:
        for source in project.settings.sources:
            _require_readable(source, name)
    return package is None or not package.folder or bool(package.prebuilt)


def _require_readable(folder: str, name: str) -> None:
    """A folder that cannot be read looks empty, and that must not cost a package its products."""
    for part in (*name.split("/"), ""):
        try:
            os.scandir(folder).close()
        except (FileNotFoundError, NotADirectoryError):
            return
        except OSError as error:
            remedy = f"make it readable, or move it away if '{name}' is no longer wanted"
            raise refusal(str(error.strerror), remedy, Place(folder)) from None
        folder = os.path.join(folder, part)

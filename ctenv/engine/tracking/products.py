"""Keeps the products on disk in step with the plan: claims new ones and deletes those that went."""

import dataclasses
import os
from collections.abc import Iterable, Iterator

from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.installation.owned import CREATED, FOLDER, Owned
from ctenv.installation.places import OWNED, OWNED_IN_BUILD
from ctenv.model.project import Project
from ctenv.plan.goals import Plan
from ctenv.plan.steps import Step, UnitId


class Products:
    def __init__(self, disk: Disk) -> None:
        self.disk = disk
        self.built = Owned(disk.root, OWNED_IN_BUILD, disk)
        self._installed: Owned | None = None
        # What this run has deleted because no step makes it any more.
        self.dropped: set[str] = set()

    @property
    def installed(self) -> Owned:
        if self._installed is None:
            self._installed = Owned(self.disk.root, OWNED, self.disk)
        return self._installed

    def record_for(self, unit: UnitId) -> Owned:
        return self.installed if unit.target == "install" else self.built

    def made_by(self, unit: UnitId) -> set[str]:
        return self.record_for(unit).of(str(unit))

    def built_units(self) -> list[UnitId]:
        return list(map(UnitId.from_record, self.built.units()))

    def installed_packages(self) -> list[str]:
        return [
            unit.package for unit in map(UnitId.from_record, self.installed.units()) if unit.package
        ]

    def claim(self, step: Step, unit: UnitId) -> None:
        owned = self.record_for(unit)
        for path in step.outputs if owned is not self.built else ():
            if path not in owned.owners and os.path.lexists(self.disk.absolute(path)):
                raise refusal(
                    "is in the way, and this installation did not make it",
                    "move it away, or choose another folder with `ctenv config --dest KIND=PATH`",
                    Place(self.disk.absolute(path)),
                )
        owned.claim(step.outputs, str(unit))

    def match_unit(self, unit: UnitId, steps: list[Step]) -> None:
        """Delete what a unit made before and makes no longer."""
        owned = self.record_for(unit)
        outputs = [path for step in steps for path in step.outputs]
        with owned.lock:
            self._drop(unit, self.made_by(unit).difference(outputs))
            parents = _parents(outputs)
            self._drop(unit, self._in_the_way(owned, outputs, parents))
            if owned is self.built:
                owned.claim(outputs, str(unit))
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
            self._drop(unit, self.made_by(unit))

    def vanished(self, project: Project, plan: Plan) -> Iterator[UnitId]:
        planned = {unit.package for unit in plan.known}
        for unit in self.built_units():
            if unit.package:
                empty = unit in plan.units and plan.units[unit].expand is None
                unknown = unit.package in planned and unit not in plan.known
                if empty or unknown or _is_gone(project, unit.package):
                    yield unit
            elif plan.is_abandoned(unit):
                yield unit

    def uninstall_vanished(self, project: Project) -> list[str]:
        """Returns the names of the packages that went."""
        units = list(self.vanished_installed(project))
        for unit in units:
            self._drop(unit, self.made_by(unit))
        return sorted({unit.package for unit in units})

    def vanished_installed(self, project: Project) -> Iterator[UnitId]:
        """A disabled package goes even if it keeps its products, as `sbin` no longer serves it."""
        project = dataclasses.replace(project, disabled={})
        gone = (name for name in self.installed_packages() if _is_gone(project, name))
        return (UnitId("install", name) for name in gone)

    def _drop(self, unit: UnitId, paths: set[str]) -> None:
        self.dropped |= paths
        self.record_for(unit).delete(paths)

    def clear(self, units: Iterable[UnitId]) -> list[str]:
        deleted = []
        for unit in units:
            owned = self.record_for(unit)
            deleted += owned.delete(self.made_by(unit))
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

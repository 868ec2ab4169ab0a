"""Where a CMake project is built, and the manifest that it leaves there."""

import json
import os
import re
from typing import Any, NamedTuple

from ctenv.disk import Disk
from ctenv.model.layout import BUILD
from ctenv.model.package import Package
from ctenv.model.project import Project
from ctenv.plan.steps import UnitId


class Area(NamedTuple):
    """One CMake project's part of the build area."""

    name: str
    source: str = ""

    @property
    def folder(self) -> str:
        return f"cmake/{self.name}"

    @property
    def unit(self) -> UnitId:
        return UnitId(self.folder)

    @property
    def tree(self) -> str:
        return f"{BUILD}/{self.folder}/tree"

    @property
    def stage(self) -> str:
        return f"{BUILD}/{self.folder}/stage"

    @property
    def upstream(self) -> str:
        return f"{BUILD}/{self.folder}/upstream"

    @property
    def stamp(self) -> str:
        return f"{BUILD}/{self.folder}/configured"

    @property
    def manifest(self) -> str:
        return f"{BUILD}/{self.folder}/manifest.json"

    def built(self, folder: str) -> str:
        """Where CMake builds a source folder."""
        return os.path.normpath(os.path.join(self.tree, os.path.relpath(folder, self.source)))

    def digest(self, package: str = "") -> str:
        """A file that changes with a package's files, or with those that are in no package."""
        name = f"packages/{package}" if package else "project"
        return f"{BUILD}/{self.folder}/{name}.digest"


def area_of(package: Package) -> Area:
    assert package.cmake
    source = os.path.normpath(package.cmake.project)
    return Area(re.sub(r"[^\w.+-]", "_", package.cmake.name or package.base), source)


def entry(disk: Disk, package: Package) -> dict[str, Any]:
    """A package's part of the manifest. Before the first build, it has no files and no tests."""
    try:
        manifest = json.loads(disk.read(area_of(package).manifest) or b"")
        return dict(manifest["packages"][package.name])
    except (ValueError, KeyError, TypeError):
        return {}


def placed(file: str) -> str:
    """A staged file's path in the build area. What is not of the three usual kinds is data."""
    return file if file.startswith(("include/", "lib/", "bin/")) else f"data/{file}"


def built_files(project: Project, package: Package, disk: Disk) -> dict[str, str]:
    """The files in the build area that CMake made for a package."""
    files = entry(disk, package).get("files", ()) if package.cmake else ()
    return {placed(file): f"{BUILD}/{placed(file)}" for file in files}

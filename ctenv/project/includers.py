"""Which packages include a file, whether or not they declare the package that has it."""

import os
from collections.abc import Collection, Iterable, Mapping

from ctenv.disk import Disk
from ctenv.model.graph import reachable
from ctenv.model.languages import SUFFIXES
from ctenv.model.package import Package
from ctenv.toolchain.includes import directives

INCLUDABLE = (*SUFFIXES, ".h", ".hh", ".hpp", ".hxx", ".H", ".icc", ".inc", ".ipp", ".tcc", ".fi")


class Includers:
    """From the text alone, so that it serves before anything is built. Paths are real.

    `homes` has each package's source folder, and `deleted` the files that may still be named.
    """

    def __init__(self, disk: Disk, homes: Mapping[str, Package], deleted: Collection[str]) -> None:
        def real(path: str) -> str:
            return os.path.realpath(disk.absolute(path))

        published = {h.name: real(h.path) for package in homes.values() for h in package.headers}
        public = set(published.values())
        # An inner package's folder comes later, and takes its files from the one around it.
        self.owners = {
            real(path): package.name
            for folder, package in sorted(homes.items())
            for path in (
                *(f"{folder}/{name}" for name in disk.walk(folder) if name.endswith(INCLUDABLE)),
                *(header.path for header in package.headers),
            )
            if not real(path).startswith(f"{disk.root}/build/") or real(path) in public
        }
        self._users: dict[str, list[str]] = {path: [] for path in (*self.owners, *deleted)}
        for path in self.owners:
            for name in {found.name for found in directives(disk.read(path) or b"", True)} - {""}:
                beside = real(os.path.join(os.path.dirname(path), name))
                gone = (file for file in deleted if file.endswith(f"/{name}"))
                for included in (beside, published.get(name, ""), *gone):
                    self._users.setdefault(included, []).append(path)

    def of(self, files: Iterable[str]) -> set[str]:
        """The files that include any of these, directly or not, and these themselves."""
        return reachable(self._users, self._users.keys() & set(files))

"""A package's folders and files, as its lists name them. Paths are relative to the package."""

import os
from collections.abc import Iterable, Sequence

from ctenv import limits
from ctenv.disk import FILE, FOLDER, Disk
from ctenv.errors import Fault, Place, did_you_mean
from ctenv.formats import paths
from ctenv.formats.ctest import lists
from ctenv.formats.description import Description


class Tree:
    """What is wrong with a name is added to the description."""

    def __init__(self, disk: Disk, top: str, description: Description) -> None:
        self.disk, self.top, self.description = disk, top, description
        self._listings: dict[str, dict[str, str]] = {}
        self._folded: dict[str, dict[str, str]] = {}
        self._names: dict[str, dict[str, Place]] = {}

    def full(self, path: str) -> str:
        return f"{self.top}/{path}" if path else self.top

    def listing(self, folder: str) -> dict[str, str]:
        if folder not in self._listings:
            self._listings[folder] = self.disk.listing(self.full(folder))
        return self._listings[folder]

    def kind(self, path: str) -> str | None:
        folder, name = os.path.split(path)
        return self.listing(folder).get(name) if path else FOLDER

    def names(self, folder: str, file: str) -> dict[str, Place]:
        if self.listing(folder).get(file) != FILE:
            return {}
        path = self.full(os.path.join(folder, file))
        if path not in self._names:
            self._names[path] = lists.names(self.disk, path)
        return self._names[path]

    def word(self, file: str) -> str:
        """The value of a one-word setting at the top of the package."""
        return next(iter(self.names("", file)), "")

    def find(self, stems: Iterable[str], suffixes: Sequence[str]) -> str | None:
        candidates = (stem + suffix for stem in stems for suffix in suffixes)
        return next((path for path in candidates if self.kind(path) == FILE), None)

    def other_case(self, path: str, kind: str = FILE) -> str | None:
        """What has this name in another letter case, when nothing has it exactly."""
        folder, name = os.path.split(path)
        listing = self.listing(folder)
        if folder not in self._folded:
            self._folded[folder] = {entry.lower(): entry for entry in listing}
        other = self._folded[folder].get(name.lower())
        if other is None or name in listing or listing[other] != kind:
            return None
        return os.path.join(folder, other)

    def miscased(self, stems: Iterable[str], suffixes: Sequence[str]) -> str | None:
        """The path that would be found, if letter case did not count."""
        candidates = (stem + suffix for stem in stems for suffix in suffixes)
        return next((path for path in candidates if self.other_case(path)), None)

    def stems(self, folders: Iterable[str], name: str, place: Place) -> list[str]:
        """Where a listed name may be. Empty, with a fault, when it leads out of the package."""
        found = [path for folder in folders if (path := lists.inside(folder, name))]
        if not found:
            self.outside(name, place)
        return found

    def outside(self, name: str, place: Place) -> None:
        self.description.faults.append(
            Fault(
                place,
                f"'{name}' is not inside the package",
                "give a relative path below the package; name other packages in LIBDEPS",
            )
        )

    def missing(self, path: str, place: Place) -> None:
        if self.description.has_room(place):
            self.description.faults.append(paths.missing(self.disk, self.top, path, place))

    def warn_case(self, path: str, kind: str = FILE) -> bool:
        if other := self.other_case(path, kind):
            cause = f"this is not read, as it differs from {path} in letter case"
            remedy = f"rename it to {os.path.basename(path)}"
            self.description.warnings.append(Fault(Place(self.full(other)), cause, remedy))
        return bool(other)

    def listed_folders(self, parent: str, file: str) -> dict[str, Place]:
        """The folders that a list names. One that is not there is a warning."""
        found: dict[str, Place] = {}
        for name, place in self.names(parent, file).items():
            path = lists.inside(parent, name)
            if path is None:
                self.outside(name, place)
            elif self.kind(path) == FOLDER:
                found.setdefault(path, place)
            elif len(self.description.warnings) < limits.FAULTS.most:
                self.description.warnings.append(self._no_folder(path, place))
        return found

    def folders(self) -> list[str]:
        """The top, as "", and all that SUBDIRS reaches, in the order listed and each once."""
        found, seen = [], set()
        pending = [("", Place(self.top), 0)]
        while pending:
            folder, place, depth = pending.pop()
            real = os.path.realpath(self.disk.absolute(self.full(folder))) if depth else None
            if real in seen:
                continue
            seen.add(real)
            limits.FOLDER_DEPTH.require(depth, place)
            found.append(folder)
            below = self.listed_folders(folder, "SUBDIRS")
            if below and not depth:
                seen.add(os.path.realpath(self.disk.absolute(self.top)))
            pending += [(path, below[path], depth + 1) for path in reversed(below)]
        return found

    def _no_folder(self, path: str, place: Place) -> Fault:
        cause = f"there is no folder {path}"
        if other := self.other_case(path, FOLDER):
            cause += f"; {other} differs only in letter case"
            return Fault(place, cause, "use the same case in both places")
        parent, name = os.path.split(path)
        known = [entry for entry, kind in self.listing(parent).items() if kind == FOLDER]
        return Fault(place, cause, did_you_mean(name, known, "take its name off the list"))

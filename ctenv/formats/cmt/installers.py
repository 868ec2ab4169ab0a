"""Documents that only copy files to the InstallArea, which ctenv does by publishing them.

`installer` is CMT's own. The others are in the policy packages of the Gaudi family of projects,
whose fragments call Python 2 scripts to do the copying.
"""

import os

from ctenv.disk import FILE, FOLDER
from ctenv.errors import Fault, Place
from ctenv.formats.cmt.constituents import Constituent
from ctenv.formats.cmt.imports import include_dirs
from ctenv.formats.cmt.locations import Location, Locations
from ctenv.formats.cmt.reading import Reading
from ctenv.formats.description import Description

HEADER_SUFFIXES = (".h", ".hh", ".hpp", ".hxx", ".H", ".icc", ".ixx", ".tcc", ".inc", ".inl")
PYTHON = "python"
HEADER_STYLES = ("install_includes", "install_more_includes")
STYLES = (
    *HEADER_STYLES,
    *("installer", "data_installer", "install_python", "install_scripts", "python_init"),
)


def destination(below: str) -> tuple[str, str]:
    """The kind of product that a folder of the InstallArea holds, and the path below that."""
    first, _, rest = below.removeprefix("share/").partition("/")
    if first in ("bin", "scripts"):
        return "scripts", rest
    return ("headers", rest) if first == "include" else ("data", below)


def has_python(description: Description) -> bool:
    return any(e["to"].partition("/")[0] == PYTHON for e in description.data.get("data", ()))


class Publisher:
    def __init__(self, reading: Reading, locations: Locations, description: Description) -> None:
        self.reading, self.locations, self.description = reading, locations, description
        self.disk = reading.tree.disk
        self._taken: set[tuple[str, str]] = set()
        description.data["headers"] = []

    def document(self, document: Constituent) -> None:
        given = {k: document.symbols.expand(v).strip() for k, v in document.variables.items()}
        style, short, place = document.style, self.reading.current.short, document.place
        if style in HEADER_STYLES:
            named = [given.get("more", ""), given.get("offset", "")]
            for folder in filter(None, [short] if style == "install_includes" else named):
                self._folder("headers", folder, os.path.basename(folder.rstrip("/")), place)
        elif style == "install_python":
            to = os.path.join(PYTHON, given.get("offset", ""))
            self._folder("data", given.get("source") or PYTHON, to, place)
        elif style == "install_scripts":
            self._folder("scripts", given.get("source") or "scripts", ".", place)
        elif style == "data_installer":
            prefix = given.get("prefix", "").strip("/").removeprefix(self.locations.configuration)
            self._files(document, *destination(os.path.join(prefix.lstrip("/"), short)))
        elif style == "installer":
            target = self.locations.of(given.get("install_dir", ""))
            if target.area == "installed":
                self._files(document, *destination(target.below))
            else:
                remedy = "give an install_dir below $(CMTINSTALLAREA)"
                document.fault(f"'{document.name}' would copy files to {target.path}", remedy)

    def usual_headers(self, has_library: bool) -> None:
        """Publish the package's headers as `<package>/x.h`, so that an installation has them."""
        current = self.reading.current
        if self.description.data["headers"] or self.reading.tree.base(current) != current.short:
            return
        place = Place(current.requirements)
        exported = include_dirs(self.reading, current, self.reading.symbols(public_only=True))
        folders = [self.locations.of(folder) for folder in ("..", *exported)]
        for folder in (f.path for f in folders if f.area == "source" and f.member is current):
            named = self.locations.of(f"{folder}/{current.short}")
            if any(file.endswith(HEADER_SUFFIXES) for file in self.disk.walk(named.path)):
                self._publish("headers", named, current.short, place)
                return
        for location in folders[1:] if has_library else ():
            if location.area == "source" and location.member is current:
                for name, kind in self.disk.listing(location.path).items():
                    if kind == FILE and name.endswith(HEADER_SUFFIXES):
                        file = self.locations.of(f"{location.path}/{name}")
                        self._publish("headers", file, f"{current.short}/{name}", place)

    def _folder(self, kind: str, folder: str, to: str, place: Place) -> None:
        location = self.locations.of(os.path.join("..", folder))
        if self.disk.kind(location.path) == FOLDER:
            self._publish(kind, location, to, place)
        else:
            cause = f"there is no folder {folder} in the sources, so none is installed"
            self.description.warnings.append(Fault(place, cause, "check its name"))

    def _files(self, document: Constituent, kind: str, folder: str) -> None:
        for file in document.sources:
            name = os.path.basename(file.path)
            if self.disk.kind(file.path) in (FILE, FOLDER):
                self._publish(kind, file, os.path.join(folder, name), document.place)
            else:
                document.fault(f"there is no {name} to install", "take its name off the list")

    def _publish(self, kind: str, location: Location, to: str, place: Place) -> None:
        origin, to = self.locations.spell(location), os.path.normpath(to)
        if origin.startswith("/") or to.startswith(("/", "..")) or not (origin + to).isprintable():
            cause = f"cannot install {location.path} as {to}"
            self.description.warnings.append(Fault(place, cause, "keep both inside the tree"))
        elif (
            key := (kind, to if self.disk.kind(location.path) == FILE else origin)
        ) in self._taken:
            return
        else:
            self._taken.add(key)
            self.description.add((kind,), {"from": origin, "to": to}, place)

"""Packages described by CTEST list files."""

import os

from ctenv.disk import FILE, FOLDER, Disk
from ctenv.errors import Fault, Place
from ctenv.formats.ctest.external import read_external
from ctenv.formats.ctest.lists import lines, names
from ctenv.formats.description import Candidate, Context, Description
from ctenv.model.package import LANGUAGES

_MARKERS = ("LIBDEPS", "COMPONENTS", "FCOMPONENTS", "BINARIES", "SCRIPTS", "SUBDIRS", "MAKEDIRS")
_FORTRAN = [suffix for suffix, language in LANGUAGES.items() if language == "fortran"]
_OTHERS = [suffix for suffix in LANGUAGES if suffix not in _FORTRAN]
_HEADERS = (".h", ".hpp", ".hxx", ".hh")


def find(disk: Disk, guess: Candidate) -> list[Candidate]:
    return [guess] if _is_package(disk, guess.folder) else []


def _is_package(disk: Disk, folder: str) -> bool:
    listing = disk.listing(folder)
    if any(listing.get(name) == FILE for name in _MARKERS):
        return True
    if "external" in listing and disk.kind(f"{folder}/external/NAME") == FILE:
        return True
    return listing.get("VERSION") == FILE and listing.get(os.path.basename(folder)) == FOLDER


def read(candidate: Candidate, context: Context) -> Description:
    disk, folder = context.disk, candidate.folder
    base = candidate.name.rpartition("/")[2]
    description = Description(Place(folder))

    def existing(stem: str, suffixes: tuple[str, ...] | list[str]) -> str | None:
        return next((stem + s for s in suffixes if disk.kind(f"{folder}/{stem}{s}") == FILE), None)

    def add_test(name: str, place: Place) -> None:
        if source := existing(f"src/{name}_t", list(LANGUAGES)):
            test = {"name": f"{os.path.basename(name)}_t", "sources": [source]}
            description.add(("test",), test, place)
        else:
            description.findings.append(
                Fault(place, f"'{name}' has no test", f"write src/{name}_t.cxx")
            )

    for version, place in lines(disk, f"{folder}/VERSION")[:1]:
        description.set(("version",), version, place)
    for name, place in names(disk, f"{folder}/LIBDEPS").items():
        description.add(("depends",), name, place)
    for file, suffixes in (("COMPONENTS", _OTHERS), ("FCOMPONENTS", _FORTRAN)):
        for name, place in names(disk, f"{folder}/{file}").items():
            source = existing(f"src/{name}", suffixes)
            if source or not existing(f"{base}/{name}", _HEADERS):
                if "library" not in description.data:
                    description.add(("library",), {"name": base}, place)
                source = source or f"src/{name}{suffixes[0]}"
                description.add(("library", 0, "sources"), source, place)
            add_test(name, place)
    for name, place in names(disk, f"{folder}/BINARIES").items():
        source = existing(f"src/{name}", list(LANGUAGES)) or f"src/{name}.cxx"
        description.add(("program",), {"name": name, "sources": [source]}, place)
        add_test(name, place)
    for name, place in names(disk, f"{folder}/SCRIPTS").items():
        description.add(("scripts",), f"scripts/{name}", place)
    if disk.listing(folder).get(base) == FOLDER:
        description.add(("headers",), {"from": base, "to": base}, Place(f"{folder}/{base}"))
    read_external(disk, f"{folder}/external", description)
    return description

"""Packages described by CTEST list files."""

import contextlib
import functools
import os
import re

from ctenv.disk import FILE, FOLDER, Disk
from ctenv.errors import CtenvError, Fault, Place
from ctenv.formats.ctest import lists
from ctenv.formats.ctest.external import EXTERNAL_FILES, read_external
from ctenv.formats.ctest.products import COMPONENT_LISTS, OBJECT_LISTS, Products
from ctenv.formats.ctest.tree import Tree
from ctenv.formats.description import Candidate, Context, Description, MakeFolders
from ctenv.model.package import Conventions

_CONTENTS = (*COMPONENT_LISTS, *OBJECT_LISTS, "BINARIES", "SCRIPTS", "ITESTS", "SUBDIRS")
_MARKERS = (*_CONTENTS, "LIBDEPS", "MAKEDIRS")
_ANYWHERE = (*_CONTENTS, "LIBRARIES", "OBJECTS")
_AT_TOP = ("VERSION", "LIBDEPS", "MAKEDIRS", "CTEST_DIR", "CXXTYPE", "HXXTYPE", "TXXTYPE")
# Lists that one experiment's build system added, for tools of its own.
_FOREIGN = re.compile(r"CODEGEN|PYMODS|PYEXES|(D0OM|ROOT|IDL|PYIDL|SQL|DBGEN)_COMPONENTS")
_VERSION = re.compile(r"\d+\.\d+\.\d+|\d+-\d+-\d+")


def find(disk: Disk, guess: Candidate) -> list[Candidate]:
    return [with_makes(disk, guess)] if _is_package(disk, guess.folder) else []


def with_makes(disk: Disk, guess: Candidate) -> Candidate:
    """What is wrong with the list is reported when the package is read."""
    tree = Tree(disk, guess.folder, Description(Place(guess.folder)))
    with contextlib.suppress(CtenvError):
        if folders := tuple(tree.listed_folders("", "MAKEDIRS")):
            needs = frozenset({"LIBRARIES", "OBJECTS", "package.toml"})
            place = Place(tree.full("MAKEDIRS"))
            return guess._replace(makes=MakeFolders(place, folders, needs))
    return guess


def _is_package(disk: Disk, folder: str) -> bool:
    listing = disk.listing(folder)
    if any(listing.get(name) == FILE for name in _MARKERS):
        return True
    if "external" in listing and disk.kind(f"{folder}/external/NAME") == FILE:
        return True
    if listing.get("VERSION") != FILE:
        return False
    # A list in the wrong letter case counts, so that reading the package can say so.
    files = {name.upper() for name, kind in listing.items() if kind == FILE}
    return listing.get(os.path.basename(folder)) == FOLDER or not files.isdisjoint(_MARKERS)


def read(candidate: Candidate, context: Context) -> Description:
    base = candidate.name.rpartition("/")[2]
    description = Description(Place(candidate.folder))
    tree = Tree(context.disk, candidate.folder, description)
    folders = tree.folders()
    _warn_of_unread_lists(tree, folders)
    _read_version(tree)
    depends = {name.rstrip("/"): place for name, place in tree.names("", "LIBDEPS").items()}
    for name, place in depends.items():
        description.add(("depends",), name, place)
    tree.listed_folders("", "MAKEDIRS")

    headers = next(filter(None, tree.listed_folders("", "HEADER_DIR")), base)
    if tree.kind(headers) == FOLDER:
        description.add(("headers",), {"from": headers, "to": base}, Place(tree.full(headers)))
    else:
        tree.warn_case(headers, FOLDER)
    products = Products(tree, base, headers, functools.partial(_objects_named, context, candidate))
    products.read(folders)
    # The lists govern these folders, and not those of macros or examples.
    governed = {*folders[1:], "src", "test", *products.test_folders} - {""}
    governed = {folder for folder in governed if os.path.dirname(folder) not in governed}
    top = [] if "SUBDIRS" in tree.listing("") else [""]
    description.conventions = Conventions(
        tuple(products.untested), "LIBDEPS", (*top, *sorted(governed))
    )
    _read_scripts(tree, folders)
    if tree.kind("external") == FOLDER:
        for file in EXTERNAL_FILES:
            tree.warn_case(f"external/{file}")
        read_external(context.disk, tree.full("external"), description)
    if not os.path.isabs(candidate.folder):
        _leave_mirror(context.disk, description)
    return description


def _objects_named(context: Context, user: Candidate, word: str) -> list[tuple[str, str]]:
    """`word` is an object's name, perhaps after its package's full or base name."""
    owner, _, name = word.rpartition("/")
    found = []
    for package, other in context.candidates.items():
        is_meant = owner in ("", package, package.rpartition("/")[2]) and package != user.name
        if is_meant and other.format in ("ctest", "native"):
            if (key := ("objects", other.folder)) not in context.cache:
                # Its faults are reported when it is read itself.
                tree = Tree(context.disk, other.folder, Description(Place(other.folder)))
                context.cache[key] = Products(tree, "", "", lambda _: []).object_sources()
            if source := context.cache[key].get(name):
                found.append((package, source))
    return found


def _read_version(tree: Tree) -> None:
    path, description = tree.full("VERSION"), tree.description
    given = lists.lines(tree.disk, path)
    remedy = "write three numbers, such as 1.0.0"
    if not given:
        description.unversioned.append(Fault(Place(path), "the package states no version", remedy))
        return
    version, place = lists.uncommented(given[0][0]), given[0][1]
    description.set(("version",), version, place)
    if not _VERSION.fullmatch(version):
        cause = f"the version '{version}' is not of the form i.j.k or i-j-k"
        description.findings.append(Fault(place, cause, remedy))


def _read_scripts(tree: Tree, folders: list[str]) -> None:
    found: dict[str, Place] = {}
    for folder in folders:
        for name, place in tree.names(folder, "SCRIPTS").items():
            stems = tree.stems([folder] if folder else ["scripts", ""], name, place)
            if path := next((stem for stem in stems if tree.kind(stem)), None):
                found.setdefault(path, place)
            elif stems:
                tree.missing(tree.miscased(stems, [""]) or stems[0], place)
    for path, place in found.items():
        tree.description.add(("scripts",), path, place)


def _warn_of_unread_lists(tree: Tree, folders: list[str]) -> None:
    for folder in folders:
        known = _ANYWHERE if folder else (*_ANYWHERE, *_AT_TOP)
        listing = tree.listing(folder)
        for name in listing:
            path, meant = os.path.join(folder, name), name.upper().removesuffix(".TXT")
            if listing[name] != FILE:
                continue
            if _FOREIGN.fullmatch(name) and tree.names(folder, name):
                cause = "this list needs tools that ctenv does not have, so it is not read"
                remedy = "generate its files with a make in MAKEDIRS"
            elif meant in known and meant not in listing:
                how = "in letter case" if meant == name.upper() else "by its suffix"
                cause = f"this is not read, as it differs from {meant} {how}"
                remedy = f"rename it to {meant}"
            else:
                continue
            tree.description.warnings.append(Fault(Place(tree.full(path)), cause, remedy))


def _leave_mirror(disk: Disk, description: Description) -> None:
    """A mirror links to each file that its makes left alone. Blame the file to edit."""
    mirror = description.home.file
    source = os.path.dirname(os.path.realpath(disk.absolute(f"{mirror}/MAKEDIRS")))

    @functools.cache
    def real(path: str) -> str:
        if os.path.isfile(disk.absolute(path)):
            return os.path.realpath(disk.absolute(path))
        return source + path.removeprefix(mirror)

    def original(place: Place) -> Place:
        return place._replace(file=real(place.file))

    description.home = Place(source)
    description.places = {key: original(place) for key, place in description.places.items()}
    for faults in (
        description.faults,
        description.blockers,
        description.warnings,
        description.findings,
        description.unversioned,
    ):
        faults[:] = [fault._replace(place=original(fault.place)) for fault in faults]
    untested = (f._replace(place=original(f.place)) for f in description.conventions.untested)
    description.conventions = description.conventions._replace(untested=tuple(untested))

"""The shape of a SCRAM source tree: its project, its packages and the roles of their folders."""

import os
import re
from typing import NamedTuple

from ctenv.disk import FILE, FOLDER, Disk
from ctenv.errors import NOWHERE, Place
from ctenv.formats.scram import markup
from ctenv.formats.text import read_text

BUILD_FILES = ("BuildFile.xml", "BuildFile")
USUAL_ROLES = {
    "src": "library",
    "bin": "binary",
    "test": "test",
    "plugins": "plugins",
    "scripts": "scripts",
}
_RELEASE = re.compile(r"([A-Za-z]+)_\d+_\w+")
_OWN_INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*["<](\w+/\w+)/interface/([^">\n]+)', re.M)


class ClassPath(NamedTuple):
    """For each level, from the source folder down: a name (blank for any) and its template."""

    levels: tuple[tuple[str, str], ...]
    place: Place = NOWHERE


def build_file(disk: Disk, folder: str) -> str:
    """The folder's BuildFile, or nothing. The new form wins."""
    listing = disk.listing(folder)
    return next((f"{folder}/{name}" for name in BUILD_FILES if listing.get(name) == FILE), "")


def document(disk: Disk, path: str) -> markup.Document:
    return markup.parse((read_text(disk, path) if path else "") or "", path)


def project_sources(disk: Disk, folder: str) -> str:
    """The source folder of the project whose top is `folder`, if it is one."""
    listing = disk.listing(folder)
    if listing.get("config") == FOLDER == listing.get("src"):
        config = f"{folder}/config"
        if build_file(disk, config) or disk.listing(config).get("toolbox") == FOLDER:
            return f"{folder}/src"
    return ""


def project_top(disk: Disk, root: str) -> str:
    """The top of the project whose source folder is `root`, if it is one."""
    top, name = os.path.split(root)
    if name == "src" and disk.kind(f"{top}/config") == FOLDER and project_sources(disk, top):
        return top
    return ""


def release(disk: Disk, root: str) -> tuple[str, str]:
    """The project's name and version, from SCRAM's own note or from the top folder's name."""
    top, name = os.path.split(root)
    if name != "src":
        return "", ""
    note = read_text(disk, f"{top}/.SCRAM/Environment") or ""
    noted: dict[str, str] = dict(re.findall(r"^SCRAM_PROJECT(NAME|VERSION)=([\w.+-]+)", note, re.M))
    named = _RELEASE.fullmatch(os.path.basename(top))
    name, version = (str(named[1]), named[0]) if named else ("", "")
    return noted.get("NAME", name), noted.get("VERSION", version)


def class_paths(elements: list[markup.Element]) -> list[ClassPath]:
    paths = []
    for element in elements:
        if element.name == "classpath":
            levels = [part.partition("+") for part in element.get("path").split("/") if part]
            pairs = tuple((name, template.lower()) for name, _, template in levels)
            paths.append(ClassPath(pairs, element.place))
    return paths


def template(paths: list[ClassPath], relative: str) -> tuple[str, Place]:
    """What the last ClassPath that reaches a folder makes of it."""
    names = relative.split("/")
    for path in reversed(paths):
        levels = path.levels[1 : len(names) + 1]
        if len(levels) == len(names) and all(
            wanted in ("", name) for (wanted, _), name in zip(levels, names, strict=True)
        ):
            return levels[-1][1], path.place
    return "", NOWHERE


def is_package(disk: Disk, folder: str, root: str) -> bool:
    listing = disk.listing(folder)
    inner = [name for name, kind in listing.items() if kind == FOLDER]
    own = build_file(disk, folder)
    top = project_top(disk, root) if folder != root else ""
    paths = class_paths(document(disk, build_file(disk, f"{top}/config")).elements) if top else []
    if paths:
        described = own or any(build_file(disk, f"{folder}/{name}") for name in inner)
        role = template(paths, os.path.relpath(folder, root))[0]
        return role == "package" and bool(described or "interface" in inner)
    if own:
        return not _is_subsystem(disk, folder, inner)
    if any(build_file(disk, f"{folder}/{n}") for n in inner if n in ("bin", "plugins", "test")):
        return True
    if "interface" not in inner or folder == root:
        return False
    parent = os.path.dirname(folder)
    if top or any(build_file(disk, f"{parent}/{name}") for name in disk.listing(parent)):
        return True
    return parent != root and _is_used(disk, folder)


def _is_used(disk: Disk, folder: str) -> bool:
    """Whether a package of another subsystem names the folder."""
    above = os.path.dirname(os.path.dirname(folder))
    name = os.fsencode(os.path.relpath(folder, above))
    mention = re.compile(rb"(?<![\w/])" + re.escape(name) + rb"(?![\w/])")
    packages = (p for subsystem in _folders(disk, above) for p in _folders(disk, subsystem))
    files = (build_file(disk, each) for p in packages for each in (p, *_folders(disk, p)))
    return any(mention.search(disk.read(file) or b"") for file in files if file)


def _folders(disk: Disk, folder: str) -> list[str]:
    return [f"{folder}/{name}" for name, kind in disk.listing(folder).items() if kind == FOLDER]


def _is_subsystem(disk: Disk, folder: str, inner: list[str]) -> bool:
    if "src" in inner or "interface" in inner:
        return False
    if any(build_file(disk, f"{folder}/{name}") for name in inner if name not in USUAL_ROLES):
        return True
    tags = {element.name for element in document(disk, build_file(disk, folder)).elements}
    return bool(tags & {"define_group", "classpath", "productstore"}) and "export" not in tags


def own_name(disk: Disk, folder: str) -> str:
    """The name by which a package includes its own headers.

    One that was checked out alone has lost its Subsystem/Package path, and this is the only trace.
    """
    for name, kind in disk.listing(f"{folder}/src").items():
        text = disk.read(f"{folder}/src/{name}", 1 << 16) if kind == FILE else None
        for package, header in _OWN_INCLUDE.findall((text or b"").decode("latin-1")):
            if header in disk.listing(f"{folder}/interface"):
                return str(package)
    return ""

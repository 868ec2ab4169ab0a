"""Finds the packages below the source roots, and hands each to the reader of its format.

A reader is a module with two functions. `find(disk, guess) -> list[Candidate]` is asked about each
folder, named after its path, and gives the packages that it sees there; the search goes no deeper
once a reader has given any. `read(candidate, context) -> Description` reads one of them.
"""

import importlib
import os
from collections.abc import Iterator
from types import ModuleType

from ctenv import limits
from ctenv.disk import FOLDER, Disk
from ctenv.errors import Place, refusal
from ctenv.formats import cmt, native, scram
from ctenv.formats.description import Candidate, Context, Description
from ctenv.model.layout import BUILD, BUILD_AREA
from ctenv.model.settings import Settings

FORMATS = ("native", "ctest", "cmt", "scram", "tribits")


def find_packages(disk: Disk, settings: Settings) -> dict[str, Candidate]:
    """The packages by full name. The first root that has a name wins."""
    ours = {*settings.layout.under(settings.root), *BUILD_AREA.under(settings.root)}
    ours.add(f"{settings.root}/{BUILD}")
    found: dict[str, Candidate] = {}
    for root in settings.sources:
        if disk.kind(root) != FOLDER:
            raise refusal(
                f"the source folder {root} is not there",
                "restore it, or name another with `ctenv config --source DIR`",
                Place(f"{settings.root}/installation.toml"),
            )
    roots = cmt.roots(disk, settings)
    projects = {os.path.realpath(root) for root in roots if root not in settings.sources}
    for root in roots:
        for candidate in _search(disk, root, ours | (projects - {os.path.realpath(root)})):
            found.setdefault(candidate.name, candidate)
    for root in dict.fromkeys(candidate.root for candidate in found.values()):
        for tool in scram.tools(disk, root):
            found.setdefault(tool.name, tool)
    return found


def read(candidate: Candidate, context: Context) -> Description:
    description: Description = _reader(candidate.format).read(candidate, context)
    return description


def _reader(name: str) -> ModuleType:
    return importlib.import_module(f"ctenv.formats.{name}")


def _search(disk: Disk, root: str, ours: set[str]) -> Iterator[Candidate]:
    top = os.path.realpath(root)
    seen: set[str] = set()
    # Links come last, so that a package that is reached in two ways keeps its real name.
    plain, linked = [root], list[str]()
    while plain or linked:
        folder = (plain or linked).pop()
        real = os.path.realpath(folder)
        if real in seen or real in ours or top.startswith(real.rstrip("/") + "/"):
            continue
        seen.add(real)
        name = os.path.basename(root) if folder == root else os.path.relpath(folder, root)
        limits.FOLDER_DEPTH.require(name.count("/") + 1, Place(folder))
        listing = disk.listing(folder)
        if folder != root and "installation.toml" in listing:
            continue
        sources = scram.project_sources(disk, folder)
        if sources and not os.path.islink(sources):
            yield from _search(disk, sources, ours)
            continue
        answers = (_reader(f).find(disk, Candidate(name, folder, root, f)) for f in FORMATS)
        if found := next(filter(None, answers), None):
            yield from _with_converted(disk, found)
            if found[0].format == "native":
                plain += reversed(native.subfolders(disk, found[0]))
            continue
        for entry in reversed(listing):
            if listing[entry] == FOLDER:
                path = os.path.join(folder, entry)
                (linked if os.path.islink(path) else plain).append(path)


def _with_converted(disk: Disk, found: list[Candidate]) -> Iterator[Candidate]:
    """A package.toml takes over from another format's files, which still give the name."""
    if found[0].format == "native":
        older = (_reader(f).find(disk, found[0]._replace(format=f)) for f in ("cmt", "scram"))
        found = next(filter(None, older), found)
    for candidate in found:
        yield next(iter(native.find(disk, candidate._replace(format="native"))), candidate)

"""Writes a folder's first package.toml."""

import os
import re
from typing import NamedTuple

from ctenv.disk import FILE, Disk
from ctenv.errors import Place, refusal
from ctenv.externals import registry
from ctenv.externals.recipes import Recipes
from ctenv.externals.recognition import Recogniser
from ctenv.externals.sources import mpi
from ctenv.externals.tools import OF_COMPILERS
from ctenv.formats import discover, drafting
from ctenv.formats.description import Candidate
from ctenv.formats.export import as_lines
from ctenv.installation import places
from ctenv.installation import settings as stored


class Written(NamedTuple):
    """`unregistered` are externals that it names, and `unknown` files that nothing provides."""

    path: str
    text: str
    unregistered: list[str]
    unknown: list[str]


def write_description(folder: str, name: str | None) -> Written:
    path, disk = f"{folder}/{drafting.FILE_NAME}", Disk()
    if not os.path.isdir(folder):
        raise refusal("no such folder", "name the folder of the sources", Place(folder))
    if os.path.lexists(path):
        raise refusal("is there already", "edit it; nothing was changed", Place(path))
    name = name or re.sub(r"[^A-Za-z0-9_.+-]+", "-", os.path.basename(folder)).strip("-.+")
    if not re.fullmatch(r"\w[\w.+-]*(/\w[\w.+-]*)*", name, re.ASCII):
        remedy = "give --name one of letters, digits and _ . + -"
        raise refusal(f"'{name}' cannot be the name of a package", remedy)
    description, wanted = drafting.draft(disk, folder, name)

    root = places.search(folder)
    settings = stored.load(root) if root else None
    registries = settings.registries if settings else registry.default_files(os.environ)
    entries = registry.entries(disk, registries)
    recogniser = Recogniser(Recipes((), os.environ, entries), entries)
    others = discover.find_packages(disk, settings).values() if settings else ()
    neighbours = [other for other in others if other.folder != folder]
    needs: dict[bool, set[str]] = {False: set(), True: set()}
    unknown, externals = set(), set()
    for file, for_tests in wanted:
        if not (need := _publisher(disk, neighbours, file)):
            externals.add(need := recogniser.external(file))
        if need is None:
            unknown.add(file)
        elif need and need != name:
            needs[for_tests].add(need)

    data = description.data
    data |= {"depends": sorted(needs[False])} if needs[False] else {}
    data |= {"test_depends": sorted(only)} if (only := needs[True] - needs[False]) else {}
    text = "\n".join(as_lines(data)) + "\n"
    with open(path, "x", encoding="utf-8", errors="surrogateescape") as stream:
        stream.write(text)
    registered = {*OF_COMPILERS, *mpi.NAMES, *(entry.name for entry in entries)}
    missing = (needs[False] | needs[True]) & (externals - registered)
    return Written(path, text, sorted(missing), sorted(unknown))


def _publisher(disk: Disk, packages: list[Candidate], file: str) -> str | None:
    """The package of the same tree that a header seems to come from."""
    for package in packages:
        if file.startswith(f"{package.base}/") or file == f"{package.base}.mod":
            return package.name
        if disk.kind(f"{package.folder}/include/{file}") == FILE:
            return package.name
    return None

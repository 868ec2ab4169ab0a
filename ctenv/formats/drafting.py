"""A first package.toml for a folder of sources, and the files that those need from elsewhere."""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from ctenv.disk import FILE, Disk
from ctenv.errors import Place, refusal
from ctenv.formats import discover, native, standard
from ctenv.formats.description import Candidate, Description
from ctenv.formats.standard.outline import contents, language_of, outline
from ctenv.formats.standard.programs import Main, add_programs, stem
from ctenv.toolchain.includes import live_directives

FILE_NAME = native.NAME
_OPENMP = re.compile(rb"^[ \t]*(?:#[ \t]*pragma[ \t]+omp|[!c*]\$omp)\b", re.I | re.M)


class Wanted(NamedTuple):
    """A header, or a Fortran module's file, that the package uses and does not have."""

    file: str
    for_tests: bool


def draft(disk: Disk, folder: str, name: str) -> tuple[Description, list[Wanted]]:
    for other in discover.find_in(disk, folder, name):
        if other.format != "standard":
            remedy = "`ctenv build` reads it as it is; `ctenv convert` prints it as package.toml"
            if other.folder != folder:
                remedy = (
                    f"run `ctenv init` in a package's own folder, and `ctenv build` in {folder}"
                )
            raise refusal("is a package already", remedy, Place(other.folder))
    place = Place(f"{folder}/{FILE_NAME}")
    description = Description(place, {"name": name, "version": "0.1.0"})
    own = Candidate(name, folder, folder, "standard")
    if standard.find(disk, own):
        description.data["layout"] = "standard"
        files = [path for top in standard.FOLDERS for path in standard.files(disk, folder, top)]
    else:
        files = [file for file, kind in disk.listing(folder).items() if kind == FILE]
        _add_loose(disk, own, files, description)
    return description, list(_wanted(disk, folder, files))


def _add_loose(disk: Disk, own: Candidate, files: list[str], description: Description) -> None:
    """Sources that lie side by side: those with no main program are the library."""
    place = description.home
    outlines = {f: outline(disk, f"{own.folder}/{f}") for f in files if language_of(f)}
    headers = [file for file in files if file.endswith(standard.HEADERS)]
    if not (outlines or headers):
        remedy = f"they are looked for here and in {', '.join(standard.FOLDERS)};\n"
        remedy += "`ctenv new PKG` writes a package to start from"
        raise refusal("has no C, C++ or Fortran sources", remedy, Place(own.folder))
    for suffix in dict.fromkeys(os.path.splitext(header)[1] for header in headers):
        description.add(("headers",), {"from": f"*{suffix}", "to": own.base}, place)
    if any(language_of(file) == "c" for file in outlines):
        description.add(("libs",), "m", place)
    starts = {file: found for file, found in outlines.items() if found.is_program}
    if suffixes := {os.path.splitext(file)[1] for file in outlines if file not in starts}:
        library = {"name": own.base, "sources": [f"*{suffix}" for suffix in sorted(suffixes)]}
        description.add(("library",), library | ({"exclude": [*starts]} if starts else {}), place)
    for kind in ("program", "test"):
        mains = [
            Main(own.base if stem(file) == "main" else stem(file), file, place)
            for file in starts
            if (kind == "test") == bool(re.search(r"^test|_test$|_t$", stem(file)))
        ]
        add_programs(description, kind, mains, starts, lambda _: (), {})


def _wanted(disk: Disk, folder: str, files: list[str]) -> Iterator[Wanted]:
    """A header counts as the package's own if any of its files could be meant."""
    own = {
        "/".join(parts[i:]) for f in files for parts in [f.split("/")] for i in range(len(parts))
    }
    own |= {f"{os.path.basename(folder)}/{file}" for file in files}
    needs: dict[Wanted, None] = {}
    for path in files:
        language = language_of(path)
        if not (language or path.endswith(standard.HEADERS) or path.startswith("include/")):
            continue
        text = contents(disk, f"{folder}/{path}")
        named = [d.name for _, d in live_directives(text, include_lines=language == "fortran")]
        if language == "fortran":
            found = outline(disk, f"{folder}/{path}")
            own |= found.makes.keys()
            named += (file for file in found.needs if file.endswith(".mod"))
        named += ["omp.h"] * bool(_OPENMP.search(text))
        for_tests = path.startswith(("test/", "tests/"))
        needs |= {Wanted(name, for_tests): None for name in named if name and name[0] != "."}
    return (need for need in needs if need.file not in own)

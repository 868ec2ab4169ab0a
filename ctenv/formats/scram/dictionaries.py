"""Finds the ROOT dictionaries that SCRAM would generate for a library."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ctenv.disk import FILE, Disk
from ctenv.errors import Fault, Place
from ctenv.formats import paths
from ctenv.formats.scram.statements import Scope

Entry = tuple[dict[str, Any], Place]


def named(disk: Disk, package: str, folder: str, scope: Scope) -> Iterator[Entry]:
    """Those that LCG_DICT_HEADER and LCG_DICT_XML pair up. What is wrong blocks the library."""
    headers, selections = (scope.switches.get(f"lcg_dict_{n}", []) for n in ("header", "xml"))
    if not (headers or selections):
        return
    place = (headers or selections)[0][1]
    headers, selections = (
        headers or [("classes.h", place)],
        selections or [("classes_def.xml", place)],
    )
    if len(headers) != len(selections):
        cause = "LCG_DICT_HEADER and LCG_DICT_XML name different numbers of files"
        scope.blockers.append(Fault(place, cause, "give one selection file for each header"))
        return
    for pair in zip(headers, selections, strict=True):
        files = [f"{folder}/{name}".lstrip("/") for name, _ in pair]
        lost = [f for f in files if ".." in f.split("/") or disk.kind(f"{package}/{f}") != FILE]
        scope.blockers += (paths.missing(disk, package, file, place) for file in lost)
        if not lost:
            yield {"headers": files[:1], "selection": files[1]}, place


def beside(disk: Disk, package: str, sources: Iterable[str]) -> Iterator[Entry]:
    """That of a `<library>` whose first source has the two usual files beside it."""
    for folder in map(os.path.dirname, sources):
        header, selection = (os.path.join(folder, n) for n in ("classes.h", "classes_def.xml"))
        if all(disk.kind(f"{package}/{file}") == FILE for file in (header, selection)):
            yield {"headers": [header], "selection": selection}, Place(f"{package}/{selection}")


def implied(disk: Disk, package: str, folder: str, scope: Scope) -> Iterator[Entry]:
    """Those of a package's own library, which files with the usual names ask for."""
    where = f"{package}/{folder}"
    files = [name for name, kind in disk.listing(where).items() if kind == FILE]
    unwanted = scope.words("skip_files")
    is_named = "lcg_dict_header" in scope.switches or "lcg_dict_xml" in scope.switches
    for name in (f for f in files if not any(paths.matches(f, word) for word in unwanted)):
        place, selection = Place(f"{where}/{name}"), re.fullmatch(r"classes_def(.*)\.xml", name)
        if name.endswith("LinkDef.h"):
            yield {"linkdef": f"{folder}/{name}"}, place
        elif selection and not is_named and (header := f"classes{selection[1]}.h") in files:
            yield {"headers": [f"{folder}/{header}"], "selection": f"{folder}/{name}"}, place

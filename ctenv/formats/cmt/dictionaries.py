"""Turns the usual ways of asking CMT for a ROOT dictionary into `[[dictionary]]` entries.

Experiments' policy packages define these patterns and fragments for the ROOT of their day, so
ctenv stands in for them whether or not the policy is there.
"""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ctenv.disk import FILE
from ctenv.errors import Fault, Place
from ctenv.formats import paths
from ctenv.formats.cmt import standard
from ctenv.formats.cmt.constituents import Constituent, is_name
from ctenv.formats.cmt.dictionary_patterns import PATTERNS
from ctenv.formats.cmt.locations import Location, Locations
from ctenv.formats.cmt.reading import Reading
from ctenv.formats.description import Description

_STYLES = re.compile(r"(?i)root(cint|cling|dict).*|linkdef")
_LINKDEF = re.compile(r"(?i)(.*?)[_-]?linkdef\.h\w*")
_HEADERS = (".h", ".hxx", ".hh", ".hpp")


class _Wanted(NamedTuple):
    library: str
    headers: Sequence[Location]
    chooser: Location | None
    place: Place


class Dictionaries:
    """Making this changes the `constituents`: documents go, and dictionaries' libraries come."""

    def __init__(
        self, reading: Reading, locations: Locations, constituents: dict[str, Constituent]
    ) -> None:
        self.reading, self.locations, self.constituents = reading, locations, constituents
        self.disk, self.root = reading.tree.disk, reading.tree.external("root")
        self.libraries = [name for name, each in constituents.items() if each.kind == "library"]
        self.wanted: list[_Wanted] = []
        for name, values, place in reading.dictionary_patterns:
            self._pattern(name, values, place)
        for each in list(constituents.values()):
            # Without ROOT, a fragment of the package's own is run like any other.
            is_ours = self.root or each.style not in reading.fragments
            if each.kind == "document" and _STYLES.fullmatch(each.style) and is_ours:
                self._document(each)

    def describe(self, description: Description) -> None:
        """Once the libraries are described."""
        tables = {table["name"]: table for table in description.data.get("library", ())}
        for library, headers, chooser, place in self.wanted:
            entry = {"library": library, "headers": list(map(self.locations.spell, headers))}
            if chooser:
                key = "selection" if chooser.path.endswith(".xml") else "linkdef"
                entry[key] = self.locations.spell(chooser)
            description.add(("dictionary",), entry, place)
            table = tables[library]
            # The policies import ROOT here, even if the package does not.
            if self.root and self.root not in table.get("private_depends", ()):
                table["private_depends"] = [*table.get("private_depends", ()), self.root]
            if library not in self.libraries:
                usual = [name for name in self.libraries if not self.constituents[name].group]
                table |= {"exported": False, "uses": usual}

    def _pattern(self, name: str, values: Mapping[str, str], place: Place) -> None:
        pattern, short = PATTERNS[name], self.reading.current.short
        symbols = self.reading.symbols()

        def words(key: str) -> list[str]:
            return symbols.expand(values.get(key, "")).replace("\\/", "/").replace('"', " ").split()

        folders = (f"../{standard.masked(short)}", ".", "../dict", "../src")
        files = [
            file
            for word in (*words(pattern.headers), *words(pattern.chooser))
            for file in self._files(word, folders, place)
        ]
        given = "".join(words(pattern.library)[:1])
        library = self._library(given + pattern.suffix if given else "", place, words("imports"))
        self._add(library, files, place)

    def _document(self, document: Constituent) -> None:
        name, place = document.name, document.place
        del self.constituents[name]
        self.reading.blockers += document.faults
        users = [each for each in self.libraries if name in self.constituents[each].needs]
        for each in self.constituents.values():
            each.needs = [need for need in each.needs if need != name]
        files = [
            f for s in document.sources for f in self._files(standard.masked(s.path), ["."], place)
        ]
        if not any(map(_chooses, files)):
            folders = dict.fromkeys(os.path.dirname(file.path) for file in files)
            beside = (f"{top}/{file}" for top in folders for file in self.disk.listing(top))
            linkdefs = (path for path in beside if re.search(r"(?i)/linkdef\.h\w*$", path))
            files += [self.locations.of(standard.masked(path)) for path in linkdefs][:1]
        library = self._library("".join(users[:1]), place, document.imports)
        self._add(library, files, place, stems=[name, *(_stem(file.path) for file in files)])

    def _library(self, name: str, place: Place, imports: Sequence[str]) -> str:
        """The one that is named, or else the package's; it is declared if need be."""
        short = self.reading.current.short
        name = name or next((n for n in (short, *self.libraries) if n in self.libraries), short)
        if name not in self.constituents and is_name(name):
            symbols = self.reading.symbols(f"target_{name}")
            self.constituents[name] = Constituent("library", name, place, symbols)
            self.constituents[name].imports += imports
        if name in self.constituents and self.constituents[name].kind == "library":
            return name
        cause = f"'{name}' cannot be the name of this dictionary's library"
        self.reading.blockers.append(Fault(place, cause, "give another name"))
        return ""

    def _add(
        self, library: str, files: Sequence[Location], place: Place, stems: Sequence[str] = ()
    ) -> None:
        """The library may list the source that the policy's rule would have generated."""
        if not (library and files):
            return

        def is_generated(source: Location) -> bool:
            stem = _stem(source.path)
            is_meant = stem in stems or re.search("(?i)dict|cint|rflx", stem)
            return bool(is_meant) and self.disk.kind(source.path) != FILE

        holder = self.constituents[library]
        holder.sources = [source for source in holder.sources if not is_generated(source)]
        holder.has_dictionary = True
        headers = [file for file in files if not _chooses(file)]
        choosers: list[Location | None] = [file for file in files if _chooses(file)]
        for chooser in choosers or [None]:
            own = list(self._namesake(chooser)) if chooser and (choosers[1:] or not headers) else []
            self.wanted.append(_Wanted(library, own or headers, chooser, place))

    def _namesake(self, linkdef: Location) -> Iterator[Location]:
        """Track_LinkDef.h is for the Track.h beside it."""
        folder, name = os.path.split(linkdef.path)
        match = _LINKDEF.fullmatch(name)
        for path in (f"{folder}/{match[1]}{suffix}" for suffix in _HEADERS if match and match[1]):
            if self.disk.kind(path) == FILE:
                yield self.locations.of(standard.masked(path))

    def _files(self, word: str, folders: Sequence[str], place: Place) -> list[Location]:
        """What a name or a glob finds in the first of these folders that has any."""
        tried = [self.locations.of(os.path.join(folder, word)) for folder in folders]
        for location in tried:
            top = location.member.folder if location.member else ""
            names = paths.expand(self.disk, top, location.path[len(top) + 1 :]) if top else []
            if names:
                return [self.locations.of(standard.masked(f"{top}/{name}")) for name in names]
        cause = f"there is no {standard.unmasked(word)} in a package, for this dictionary"
        self.reading.blockers.append(Fault(place, cause, "correct the name, or add the file"))
        return []


def _chooses(file: Location) -> bool:
    return file.path.endswith(".xml") or bool(_LINKDEF.fullmatch(os.path.basename(file.path)))


def _stem(path: str) -> str:
    return os.path.splitext(os.path.basename(path))[0]

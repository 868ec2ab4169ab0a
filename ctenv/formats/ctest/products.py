"""The lists that name what to compile, in the 2005 layout and in the older one.

In the 2005 layout the lists are at the top and their files in `src` and `scripts`. In the older
one each folder that SUBDIRS reaches has lists of its own files. A package may mix the two.
"""

import os
from collections.abc import Callable, Container, Iterator, Sequence
from typing import Any, NamedTuple

from ctenv import limits
from ctenv.disk import FILE, FOLDER
from ctenv.errors import Fault, Place, did_you_mean
from ctenv.formats.ctest.tree import Tree
from ctenv.formats.description import Pointer
from ctenv.model.languages import CORE_SUFFIXES

COMPONENT_LISTS = {
    "COMPONENTS": "cxx",
    "COMPONENTS_C": "c",
    "FCOMPONENTS": "fortran",
    "COMPONENTS_F": "fortran",
    "COMPONENTS_FF": "fortran",
}
OBJECT_LISTS = {f"OBJECT_{name}": kind for name, kind in COMPONENT_LISTS.items() if name[0] == "C"}

_LIST_OF = {"cxx": "COMPONENTS", "c": "COMPONENTS_C", "fortran": "COMPONENTS_F"}
_FORTRAN = [suffix for suffix, language in CORE_SUFFIXES.items() if language == "fortran"]
_HEADERS = (".h", ".hpp", ".hxx", ".hh", ".H", ".inc")
_LINKDEFS = ("_linkdef.h", "_linkdef.hpp", "_LinkDef.h")


class Entry(NamedTuple):
    """One name of one list. `source` is empty for a header-only component."""

    folder: str
    name: str
    source: str
    place: Place


# For a name in OBJECTS: each other package that has such an object, and the object's source.
Finder = Callable[[str], list[tuple[str, str]]]


class Products:
    def __init__(self, tree: Tree, base: str, header_folder: str, elsewhere: Finder) -> None:
        self.elsewhere = elsewhere
        self.tree, self.base, self.header_folder = tree, base, header_folder
        self.description = tree.description
        self.source_type = _dotted(tree.word("CXXTYPE"))
        self.test_type = tree.word("TXXTYPE")
        self.header_types = (*filter(None, [_dotted(tree.word("HXXTYPE"))]), *_HEADERS)
        self.test_folders = list(tree.listed_folders("", "CTEST_DIR"))
        self.untested: list[Fault] = []
        self._objects: dict[str, str] = {}
        self._taken: set[tuple[str, str]] = set()
        self._tests: dict[str, dict[str, Any]] = {}

    def read(self, folders: Sequence[str]) -> None:
        # Objects come first, as any folder's OBJECTS may name them.
        objects = [
            (entry, self._object(entry)) for entry in self._components(folders, OBJECT_LISTS)
        ]
        components = list(self._components(folders, COMPONENT_LISTS))
        for entry in components:
            if entry.source:
                if "library" not in self.description.data:
                    self.description.add(("library",), {"name": self.base}, entry.place)
                self.description.add(("library", 0, "sources"), entry.source, entry.place)
        for entry in components:
            self._dictionary(entry)
        for entry, uses in [*((entry, []) for entry in components), *objects]:
            self._component_test(entry, uses)
        for folder in folders:
            for entry in self._entries(folder, "BINARIES", ""):
                table = {"name": os.path.basename(entry.name), "sources": [entry.source]}
                self._executable("program", table, [folder], entry.place)
                self._component_test(entry, [], expected=not folder)
            self._integrated_tests(folder)
        if self.tree.kind(self.header_folder) != FOLDER:
            self._publish_beside([*components, *(entry for entry, _ in objects)])

    def object_sources(self) -> dict[str, str]:
        entries = self._components(self.tree.folders(), OBJECT_LISTS)
        return {os.path.basename(entry.name): entry.source for entry in entries if entry.source}

    def _suffixes(self, folder: str, language: str, file: str = "") -> list[str]:
        """Those to try, the layout's usual one first. No `language` means any."""
        wanted = {"cxx": ("cxx", "c"), "": ("cxx", "c", "fortran")}.get(language, (language,))
        suffixes = [
            suffix for kind in wanted for suffix, its in CORE_SUFFIXES.items() if its == kind
        ]
        if wanted[0] == "cxx":
            suffixes.insert(0, self.source_type or (".cpp" if folder else ".cxx"))
        elif file.endswith("_FF"):
            suffixes.sort(key=lambda suffix: suffix.islower() and suffix != ".fpp")
        return suffixes

    def _components(self, folders: Sequence[str], files: dict[str, str]) -> Iterator[Entry]:
        for folder in folders:
            for file, language in files.items():
                yield from self._entries(folder, file, language)

    def _entries(self, folder: str, file: str, language: str) -> Iterator[Entry]:
        listed = self.tree.names(folder, file)
        suffixes = self._suffixes(folder, language, file) if listed else []
        seen = set()
        for word, place in listed.items():
            entry = self._entry(folder, word, place, suffixes, header_will_do=bool(language))
            if entry and entry.source and not file.endswith("_FF"):
                self._warn_of_twin(entry, word, listed)
            if entry and (entry.source or entry.name) not in seen:
                seen.add(entry.source or entry.name)
                yield entry

    def _entry(
        self, folder: str, word: str, place: Place, suffixes: list[str], header_will_do: bool
    ) -> Entry | None:
        tree, homes = self.tree, _homes(folder)
        if not (stems := tree.stems(homes, word, place)):
            return None
        if source := tree.find(stems, suffixes):
            return Entry(folder, os.path.normpath(word), source, place)
        name, suffix = os.path.splitext(os.path.normpath(word))
        if suffix in CORE_SUFFIXES or suffix in self.header_types:
            stems = [stem.removesuffix(suffix) for stem in stems]
            suffixes = [suffix] if suffix in CORE_SUFFIXES else suffixes
            if source := tree.find(stems, suffixes):
                return Entry(folder, name, source, place)
        else:
            name += suffix
        headers = [os.path.join(self.header_folder, name), *stems] if header_will_do else []
        wrong = tree.miscased(stems, suffixes)
        if not wrong and suffix not in CORE_SUFFIXES and tree.find(headers, self.header_types):
            return Entry(folder, name, "", place)
        wrong = wrong or tree.miscased(headers, self.header_types)
        others = [] if wrong or suffix in CORE_SUFFIXES else list(CORE_SUFFIXES)
        if other := tree.find(stems, others):
            cause = f"there is no {stems[0]}{suffixes[0]}, and {other} is in another language"
            file = _LIST_OF[CORE_SUFFIXES[os.path.splitext(other)[1]]]
            if os.path.basename(place.file) in OBJECT_LISTS:
                file = f"OBJECT_{file}"
            elif file == "COMPONENTS_F" and not folder:
                file = "FCOMPONENTS"
            self.description.faults.append(Fault(place, cause, f"move '{word}' to {file}"))
        else:
            tree.missing(wrong or stems[0] + suffixes[0], place)
        return None

    def _warn_of_twin(self, entry: Entry, word: str, listed: Container[str]) -> None:
        """A NAME.f beside a NAME.F or a NAME.f90 is often a leftover, and yet it comes first."""
        stem, suffix = os.path.splitext(entry.source)
        if CORE_SUFFIXES.get(suffix) == "fortran" and not word.endswith(suffix):
            rivals = [s for s in _FORTRAN if s != suffix and word + s not in listed]
            if twin := self.tree.find([stem], rivals):
                cause = f"'{word}' is taken to mean {entry.source}, and {twin} is not compiled"
                remedy = "write the name with the suffix that you mean"
                self.description.warnings.append(Fault(entry.place, cause, remedy))

    def _unique(self, kind: str, name: str, path: str) -> str:
        """Two folders may use one name; the later product is then named after its folder too."""
        if (kind, name) in self._taken:
            name = f"{os.path.dirname(path).replace('/', '_')}_{name}"
        self._taken.add((kind, name))
        return name

    def _object(self, entry: Entry) -> list[str]:
        if not entry.source:
            return []
        name = self._unique("object", os.path.basename(entry.name), entry.source)
        self._objects[os.path.splitext(entry.source)[0]] = self._objects[name] = name
        self.description.add(("object",), {"name": name, "sources": [entry.source]}, entry.place)
        return [name]

    def _dictionary(self, entry: Entry) -> None:
        """NAME_linkdef.h, beside the component's source or its header, asks for one."""
        homes = (self.header_folder, *_homes(entry.folder))
        stems = [os.path.normpath(os.path.join(home, entry.name)) for home in homes]
        if linkdef := self.tree.find(stems[::-1], _LINKDEFS):
            header = self.tree.find(stems, self.header_types)
            table = {"headers": [header] if header else [], "linkdef": linkdef, "optional": True}
            self.description.add(("dictionary",), table, Place(self.tree.full(linkdef)))

    def _component_test(self, entry: Entry, uses: list[str], expected: bool = True) -> None:
        tree = self.tree
        homes = [*self.test_folders, *_homes(entry.folder)]
        stems = [os.path.normpath(os.path.join(home, entry.name)) for home in homes]
        endings = [f"_t{suffix}" for suffix in self._suffixes(entry.folder, "")]
        endings = [self.test_type, *endings] if self.test_type else endings
        source = tree.find(stems, endings)
        if source is None:
            if wrong := tree.miscased(stems, endings):
                tree.warn_case(wrong)
            if expected:
                cause, remedy = f"'{entry.name}' has no test", f"write {stems[0]}{endings[0]}"
                self.untested.append(Fault(entry.place, cause, remedy))
        elif source not in self._tests:
            name = self._unique("test", f"{os.path.basename(entry.name)}_t", source)
            self._tests[source] = {"name": name, "sources": [source]}
            folders = [entry.folder, os.path.dirname(source)]
            self._executable("test", self._tests[source], folders, entry.place, uses)

    def _integrated_tests(self, folder: str) -> None:
        tree, suffixes = self.tree, self._suffixes(folder, "")
        tests: dict[str, tuple[str | None, str | None, Place]] = {}
        for word, place in tree.names(folder, "ITESTS").items():
            stem, suffix = os.path.splitext(word)
            name = stem if suffix in CORE_SUFFIXES or suffix == ".sh" else word
            stems = tree.stems([folder] if folder else ["test", "src", ""], name, place)
            source, script = tree.find(stems, suffixes), tree.find(stems, [".sh"])
            wrong = None if source else tree.miscased(stems, suffixes)
            wrong = wrong or (None if script else tree.miscased(stems, [".sh"]))
            if wrong or (stems and not source and not script):
                tree.missing(wrong or stems[0] + suffixes[0], place)
            elif stems:
                tests.setdefault(name, (source, script, place))
        scripts = {script for _, script, _ in tests.values()}
        for name, (source, script, place) in tests.items():
            name = self._unique("test", os.path.basename(name), source or script or "")
            table: dict[str, Any] = {"name": name, "integrated": True}
            if source:
                table["sources"] = [source]
            if script:
                table["script"] = script
                table["inputs"] = [path for path in self._beside(script) if path not in scripts]
            self._executable("test", table, [folder], place)

    def _beside(self, script: str) -> list[str]:
        """The files that a script may read, since it is told of its folder."""
        tree, folder = self.tree, os.path.dirname(script)
        top = [name for name, kind in tree.listing("").items() if kind == FILE]
        files = tree.disk.walk(tree.full(folder)) if folder else top
        return [
            os.path.join(folder, file)
            for file in files
            if file != "ITESTS" and os.path.splitext(file)[1] not in CORE_SUFFIXES
        ]

    def _executable(
        self,
        kind: str,
        table: dict[str, Any],
        folders: list[str],
        place: Place,
        uses: Sequence[str] = (),
    ) -> None:
        """Add a program or a test, with the OBJECTS and LIBRARIES of its folders."""
        pointer: Pointer = self.description.add((kind,), table, place)
        objects = dict.fromkeys(uses)
        for folder in dict.fromkeys(folders) if "sources" in table else ():
            for word, there in self.tree.names(folder, "OBJECTS").items():
                if own := self._own_object(folder, word):
                    objects[own] = None
                else:
                    self._borrow(word.removesuffix(".o"), table, pointer, there)
            for word, there in self.tree.names(folder, "LIBRARIES").items():
                if (name := word.removeprefix("-l")) != self.base:
                    self.description.add((*pointer, "links"), name, there)
        if objects:
            table["uses"] = list(objects)

    def _own_object(self, folder: str, word: str) -> str:
        name = word.removesuffix(".o").removeprefix(f"{self.base}/")
        return self._objects.get(os.path.join(folder, name)) or self._objects.get(name, "")

    def _borrow(self, name: str, table: dict[str, Any], pointer: Pointer, place: Place) -> None:
        """Another package's object is compiled again for its user, who then needs that package."""
        if len(self.description.blockers) >= limits.FAULTS.most:
            return
        found = self.elsewhere(name)
        if len(found) == 1:
            package, source = found[0]
            if (path := f"{{package:{package}}}/{source}") not in table["sources"]:
                self.description.add((*pointer, "sources"), path, place)
                self.description.add((*pointer, "depends"), package, place)
            return
        cause, hint = f"no package has an object '{name}'", "list it in OBJECT_COMPONENTS"
        hint = did_you_mean(name, self._objects.values(), hint)
        if found:
            cause = f"both '{found[0][0]}' and '{found[1][0]}' have an object '{name}'"
            hint = f"say which, as in {found[0][0]}/{name}"
        if (fault := Fault(place, cause, hint)) not in self.description.blockers:
            self.description.blockers.append(fault)

    def _publish_beside(self, entries: list[Entry]) -> None:
        """An older package with no header folder keeps each header beside its source."""
        published = set()
        for entry in entries:
            stem = os.path.normpath(os.path.join(entry.folder, entry.name))
            header = self.tree.find([stem], self.header_types) if entry.folder else None
            if header and (name := os.path.basename(header)) not in published:
                published.add(name)
                table = {"from": header, "to": f"{self.base}/{name}"}
                self.description.add(("headers",), table, entry.place)


def _homes(folder: str) -> list[str]:
    return [folder] if folder else ["src", ""]


def _dotted(suffix: str) -> str:
    return f".{suffix}" if suffix and "." not in suffix else suffix

"""Packages described by the Fortran Package Manager's fpm.toml."""

import os
import re
from collections.abc import Iterator
from typing import Any

from ctenv.disk import FILE, FOLDER, Disk
from ctenv.errors import CtenvError, Fault, Place
from ctenv.formats import paths
from ctenv.formats.description import Candidate, Context, Description, Pointer
from ctenv.formats.fpm import dependencies, manifest
from ctenv.formats.standard import files
from ctenv.formats.standard.outline import Outline, contents, language_of, outline
from ctenv.formats.standard.programs import EXAMPLES, Main, add_programs, is_below, stem

_NAME = re.compile(r"[A-Za-z][\w-]*", re.ASCII)
_SUFFIXES = (".f90", ".f", ".c", ".cpp")
_PROGRAM = re.compile(rb"^[ \t]*program\b|\bmain\s*\(", re.I | re.M)
_DIRECTIVE = re.compile(rb"^#\s*[a-z]", re.M)
# Each table of programs: its usual folder, and what the one that needs no entry has in its name.
_KINDS = {"executable": ("app", ""), "example": ("example", "-demo"), "test": ("test", "-test")}


def find(disk: Disk, guess: Candidate) -> list[Candidate]:
    if disk.listing(guess.folder).get(manifest.NAME) != FILE:
        return []
    try:
        name = manifest.parse(disk, guess.folder).data.get("name")
    except CtenvError:
        name = None  # Reading the package reports it.
    return [guess.named(name) if isinstance(name, str) and _NAME.fullmatch(name) else guess]


def read(candidate: Candidate, context: Context) -> Description:
    return _Reader(candidate, context).describe()


class _Reader:
    def __init__(self, candidate: Candidate, context: Context) -> None:
        self.candidate, self.folder = candidate, candidate.folder
        self.disk, self.settings = context.disk, context.settings
        self.manifest = manifest.read(candidate, context)
        self.data, self.place = self.manifest.data, self.manifest.place
        self.description = Description(self.manifest.home)
        self.build = self.data.get("build", {})
        self.cpp = self.data.get("preprocess", {}).get("cpp")
        tables = self.data.get("preprocess", {}).values()
        self.suffixes = (*_SUFFIXES, *(s.lower() for t in tables for s in t.get("suffixes", ())))
        self.fflags = list(self.dialect())
        self.in_library: set[str] = set()

    def describe(self) -> Description:
        description, place = self.description, self.place
        description.set(("name",), self.data["name"], place("name"))
        version = manifest.version(self.manifest, self.disk, self.folder)
        if "version" in self.data:
            description.set(("version",), version, place("version"))
        for name, at in self.needs("dependencies").items():
            description.add(("depends",), name, at)
        self.library()
        # Of a dependency, fpm builds only the library.
        if not self.candidate.origin:
            self.programs()
        self.flags(version)
        self.check_module_names()
        has_library = any(
            self.disk.kind(f"{self.folder}/{f}") == FOLDER for f in ("src", "include")
        )
        has_programs = any(self.entries(key) for key in _KINDS)
        if not (has_library or "library" in self.data or has_programs):
            cause = "this package has neither a library nor a program"
            remedy = "put sources in src/, a program in app/main.f90, or add an [[executable]]"
            description.faults.append(Fault(description.home, cause, remedy))
        return description

    def needs(self, *table: str | int) -> dict[str, Place]:
        """fpm compiles every dependency with the flags of the package that it was run in."""
        origin = self.candidate.origin
        flags = {}
        for key, ours in manifest.FLAGS.items():
            if words := getattr(origin.flags, ours) if origin else self.data.get(key):
                flags[ours] = list(words)
        return dependencies.declare(self.manifest, table, self.description, flags)

    def dialect(self) -> Iterator[str]:
        fortran = self.data.get("fortran", {})
        compiler = manifest.compiler_names(self.settings)[0]
        if (form := fortran.get("source-form", "free")) != "default":
            yield f"-f{form}-form"
        if not fortran.get("implicit-typing"):
            yield "-fimplicit-none"
        if compiler == "gfortran":
            yield "-fcoarray=single"
            if not fortran.get("implicit-external"):
                yield "-Werror=implicit-interface"
            if self.settings.profile == "debug" and "debug" not in self.data.get("profiles", ()):
                yield "-fcheck=bounds"

    def flags(self, version: str) -> None:
        add, place = self.description.add, self.place
        for flag in (*self.fflags, *["-cpp"] * self.is_preprocessed()):
            add(("fflags",), flag, place("fortran"))
        for index, macro in enumerate((self.cpp or {}).get("macros", ())):
            flag = "-D" + re.sub(r"=\{\s*version\s*\}$", f"={version}", macro)
            add(("cppflags",), flag, place("preprocess", "cpp", "macros", index))
        for key, ours in manifest.FLAGS.items():
            for word in self.data.get(key, ()):
                add((ours,), word, place(key))
        for index, name in enumerate(self.build.get("link", ())):
            add(("export", "libs"), name, place("build", "link", index))
        # fpm links even C with the Fortran compiler, which brings this along.
        if any(language_of(path) == "c" for path in self.compiled()):
            add(("libs",), "m", self.description.home)

    def is_preprocessed(self) -> bool:
        """Under fpm, a package or a feature that asks for it has all the others preprocessed."""
        if manifest.mentions_cpp(self.data):
            return True
        return bool(self.candidate.origin or "sources" in self.description.data) and any(
            _DIRECTIVE.search(contents(self.disk, f"{self.folder}/{path}"))
            for path in self.compiled()
            if language_of(path) == "fortran"
        )

    def compiled(
        self, kinds: tuple[str, ...] = ("library", "object", "program", "test")
    ) -> list[str]:
        tables = (table for kind in kinds for table in self.description.data.get(kind, ()))
        return [path for table in tables for path in table["sources"]]

    def inside(self, folder: str, pointer: Pointer) -> str:
        folder = os.path.normpath(folder)
        if f"{folder}/".startswith(("/", "../")):
            cause, remedy = f"{folder} is outside the package", "depend on a package that has it"
            raise CtenvError(Fault(self.place(*pointer), cause, remedy))
        return folder

    def sources(self, top: str) -> list[str]:
        found = files(self.disk, self.folder, top)
        return [p for p in found if p.lower().endswith(self.suffixes) and p not in self.in_library]

    def outline(self, path: str) -> Outline:
        return outline(self.disk, f"{self.folder}/{path}", self.fflags)

    def library(self) -> None:
        table, add = self.data.get("library", {}), self.description.add
        top = self.inside(table.get("source-dir", "src"), ("library", "source-dir"))
        mains = {path for key in _KINDS for _, path, _ in self.entries(key)}
        sources = [
            path
            for path in self.sources(top)
            if path not in mains
            and not (
                _PROGRAM.search(contents(self.disk, f"{self.folder}/{path}"))
                and self.outline(path).is_program
            )
        ]
        self.in_library = set(sources)
        types = table.get("type", ())
        # A library that is made for others to link must find all of its dependencies.
        self.description.prunes = bool(self.candidate.origin) or set(types) <= {"monolithic"}
        if sources:
            static = "shared" not in types or ("static" in types and "both")
            library = {"name": self.candidate.base, "sources": sources, "static": static}
            add(("library",), library, self.place("library"))
        for index, given in enumerate(table.get("include-dir", ["include"])):
            folder = self.inside(given, at := ("library", "include-dir", index))
            if found := files(self.disk, self.folder, folder):
                add(("include_dirs",), folder, self.place(*at))
            for path in found:
                # A folder of sources may serve as one of headers too.
                if path.endswith((".h", ".hpp", ".inc", ".fi")) or not (
                    is_below(top + "/", folder) or path in self.in_library
                ):
                    header = {"from": path, "to": os.path.relpath(path, folder)}
                    add(("headers",), header, self.place(*at))

    def entries(self, key: str) -> list[tuple[dict[str, Any], str, Pointer]]:
        """Each entry of a table of programs, with its main file and its pointer."""
        top, ending = _KINDS[key]
        if key not in self.data and self.disk.kind(f"{self.folder}/{top}/main.f90") == FILE:
            return [({"name": self.data["name"] + ending}, f"{top}/main.f90", ())]
        found: list[tuple[dict[str, Any], str, Pointer]] = []
        for index, entry in enumerate(self.data.get(key, ())):
            path = f"{entry.get('source-dir', top)}/{entry.get('main', 'main.f90')}"
            found.append((entry, self.inside(path, (key, index, "source-dir")), (key, index)))
        return found

    def programs(self) -> None:
        development = self.needs("dev-dependencies")
        for key in _KINDS:
            needs = dict(development)
            for index in range(len(self.data.get(key, ()))):
                needs |= self.needs(key, index, "dependencies")
            common: dict[str, Any] = {"group": EXAMPLES} if key == "example" else {}
            if key == "test":
                for name, place in needs.items():
                    self.description.add(("test_depends",), name, place)
            elif needs:
                common["depends"] = list(needs)
            self.programs_of(key, common)

    def programs_of(self, key: str, common: dict[str, Any]) -> None:
        is_automatic, entries = self.build.get(f"auto-{key}s", True), self.entries(key)
        found = self.sources(_KINDS[key][0]) if is_automatic else []
        for folder in dict.fromkeys(os.path.dirname(path) for _, path, _ in entries):
            found += (p for p in self.sources(folder or ".") if os.path.dirname(p) == folder)
        outlines = {path: self.outline(path) for path in found}
        any_case = {path.lower(): path for path in outlines}
        mains = []
        for entry, path, pointer in entries:
            path, place = any_case.get(path.lower(), path), self.place(*pointer)
            if self.disk.kind(f"{self.folder}/{path}") != FILE:
                self.description.faults.append(paths.missing(self.disk, self.folder, path, place))
                continue
            outlines[path] = self.outline(path)._replace(is_program=True)
            own = {"libs": entry["link"]} if "link" in entry else {}
            mains.append(Main(entry["name"], path, place, own))
        named = {main.path for main in mains}
        mains += (
            Main(stem(path), path, Place(f"{self.folder}/{path}"))
            for path, text in outlines.items()
            if is_automatic and text.is_program and language_of(path) == "fortran"
            if path not in named
        )
        if key == "test":
            mains = [main._replace(own={**main.own, "folder": "."}) for main in mains]
        elif key == "example":
            # fpm keeps examples in a folder of their own, so they may have a program's name.
            taken = {table["name"] for table in self.description.data.get("program", ())}
            mains = [m._replace(name=m.name + "-example" * (m.name in taken)) for m in mains]
        others = [p for p, text in outlines.items() if not (text.is_program or text.is_module)]

        def beside(main: str) -> Iterator[str]:
            return (path for path in others if is_below(path, os.path.dirname(main)))

        kind = "test" if key == "test" else "program"
        add_programs(self.description, kind, mains, outlines, beside, common)

    def check_module_names(self) -> None:
        if not (naming := self.build.get("module-naming")):
            return
        own = self.data["name"].replace("-", "_").lower()
        prefixes = {own: f"{own}__"}
        if isinstance(naming, str):
            prefixes[naming.lower()] = f"{naming.lower()}_"
        for path in self.compiled(("library", "program")):
            for file, place in self.outline(path).makes.items():
                name, suffix = os.path.splitext(file)
                fits = name in prefixes or name.startswith(tuple(prefixes.values()))
                if suffix == ".mod" and not fits:
                    remedy = (
                        f"start it with {' or '.join(prefixes.values())}, or turn module-naming off"
                    )
                    cause = f"the module '{name}' is not named after its package"
                    self.description.faults.append(Fault(place, cause, remedy))

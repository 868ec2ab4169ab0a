"""Translates one package: its own BuildFile, and those in its bin, plugins and test folders."""

import os
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ctenv import limits
from ctenv.disk import FILE, FOLDER
from ctenv.errors import Fault, Place
from ctenv.formats import paths
from ctenv.formats.description import Candidate, Context, Description, Pointer
from ctenv.formats.scram import commands, dictionaries, tree
from ctenv.formats.scram.markup import PRODUCTS, TEXT, Element
from ctenv.formats.scram.project import Project
from ctenv.formats.scram.statements import Gatherer, Placed, Scope
from ctenv.model.generation import GENERATED
from ctenv.model.languages import CORE_SUFFIXES

_HEADERS = (".h", ".hh", ".hpp", ".hxx", ".H", ".icc", ".icpp", ".inc", ".inl", ".ipp", ".tcc")
_DEVICE_SOURCES = (".cu", ".hip")
_COMPILED = ("library", "binary", "bin", "test", "unittest", "plugins", "module", "application")
_PASSIVE = ("", "donothing", "python")
_ITS_OWN = "1"
_NAME = re.compile(r"\w[\w.+-]*")


class _Product(NamedTuple):
    kind: str
    name: str
    sources: Placed
    scope: Scope
    place: Place
    extra: dict[str, Any]


def read_package(candidate: Candidate, context: Context) -> Description:
    return _Translation(candidate, context).run()


def _is_caption(element: Element) -> bool:
    """The old form describes a product between its tags, in words that are no makefile text."""
    lines = (line.get("text") for line in element.children or [element])
    return element.name == TEXT and not any(re.search(r"[:=$]|^-?include ", t) for t in lines)


class _Translation:
    def __init__(self, candidate: Candidate, context: Context) -> None:
        self.candidate, self.disk, self.folder = candidate, context.disk, candidate.folder
        self.base = candidate.name.replace("/", "")
        self.project = Project.of(candidate.root, context)
        self.own = self.project.load(tree.build_file(self.disk, self.folder))
        self.description = Description(Place(self.own.path or self.folder))
        variables = {
            "LOCALTOP": os.path.dirname(candidate.root),
            "SCRAM_ARCH": self.project.subjects["architecture"][0],
            "SCRAM_PROJECTNAME": self.project.name,
            "SCRAM_PROJECTVERSION": self.project.version,
            **context.settings.environment,
        }
        self.gatherer = Gatherer(self.project, variables)
        self.warnings = self.gatherer.warnings
        self.products: dict[tuple[str, str], _Product] = {}
        self.missing: set[str] = set()
        self.dictionaries: dict[str, list[dictionaries.Entry]] = {}
        self.scripts: dict[str, tuple[dict[str, Any], Place]] = {}

    def run(self) -> Description:
        description, home, gather = self.description, self.description.home, self.gatherer.gather
        description.set(("base",), self.base, home)
        common = gather(self.project.statements, Scope())
        common.flags.setdefault("cppflags", []).extend((d, home) for d in self.project.defines)
        common.blockers += self.project.config.faults

        exports = [element for element in self.own.elements if element.name == "export"]
        export = gather((child for element in exports for child in element.children), Scope())
        rest = [e for e in self.own.elements if e.name not in ("export", "define_group")]
        private = self._walk(rest, common, "", "library")
        roles = dict(self._roles())
        self._library([name for name, role in roles.items() if role == "library"], private)
        for name, role in roles.items():
            self._folder(name, role, common)

        self._dependencies(private, export)
        exported = self._export(export, private)
        for product in self.products.values():
            self._emit(product, exported)
        self._emit_dictionaries()
        for entry, place in self.scripts.values():
            description.add(("generate",), entry, place)
        listing = self.disk.listing(self.folder)
        for name in [n for n in ("interface", "data", "python") if listing.get(n) == FOLDER]:
            self._publish("headers" if name == "interface" else "data", name, name)
        if listing.get("python") == FOLDER:
            modules = {"from": "python", "to": self.candidate.name}
            description.add(("python",), modules, Place(f"{self.folder}/python"))
        description.blockers += [*self.own.faults, *export.blockers]
        blocking = {fault for faults in description.blocked.values() for fault in faults}
        unneeded = [fault for fault in private.blockers if fault not in blocking]
        description.warnings += dict.fromkeys([*self.project.warnings, *self.warnings, *unneeded])
        return description

    def _roles(self) -> Iterator[tuple[str, str]]:
        relative = os.path.relpath(self.folder, self.candidate.root)
        for name, kind in self.disk.listing(self.folder).items():
            role, place = tree.USUAL_ROLES.get(name, ""), Place()
            if self.project.class_paths:
                role, place = tree.template(self.project.class_paths, f"{relative}/{name}")
            if kind != FOLDER:
                continue
            if role in (*_COMPILED, "scripts"):
                yield name, role
            elif role not in _PASSIVE:
                cause = f"{relative}/{name} is not built: the template '{role}' is not supported"
                self.warnings.append(Fault(place, cause, "describe it in package.toml"))
            elif path := tree.build_file(self.disk, f"{self.folder}/{name}"):
                cause = f"this file is not read, as no ClassPath builds the folder {name}"
                self.warnings.append(Fault(Place(path), cause, "use bin, plugins or test"))

    def _folder(self, name: str, role: str, common: Scope) -> None:
        where = f"{self.folder}/{name}"
        if role == "scripts":
            for file in self.disk.listing(where):
                if file not in tree.BUILD_FILES and not file.upper().startswith("README"):
                    # SCRAM copies all scripts to one folder, where one replaces another.
                    entry = {"from": f"{name}/{file}", "gives_way": True}
                    self.description.add(("scripts",), entry, Place(where))
            return
        # SCRAM puts the whole tree on the include path, and packages rely on it.
        headers = [path for path in self.disk.walk(where) if path.endswith(_HEADERS)]
        for folder, suffix in sorted({(os.path.dirname(p), p.rpartition(".")[2]) for p in headers}):
            folder = os.path.normpath(f"{name}/{folder}")
            self._publish("headers", f"{folder}/*.{suffix}", folder)
        document = self.project.load(tree.build_file(self.disk, where))
        before = len(self.products)
        start = common.copy()
        start.blockers += document.faults
        scope = self._walk(document.elements, start, name, role)
        is_implied = len(self.products) == before and role == "plugins" and document.path
        if is_implied and (sources := self._all_sources(name, scope)):
            self._keep(self._loadable(f"{self.base}Auto", sources, scope, role, document.path))
        if len(self.products) == before and document.elements and role == "library":
            cause = "this file has no effect: a library is described beside its folder, not in it"
            self.warnings.append(Fault(Place(document.path), cause, "move it up one folder"))
        if len(self.products) == before:
            self.warnings += scope.blockers[len(common.blockers) :]

    def _walk(self, elements: list[Element], outer: Scope, folder: str, role: str) -> Scope:
        """A statement reaches all the products of its file or <environment>, even earlier ones."""
        nested = [e for e in elements if e.name in (*PRODUCTS, "environment", "export", "skip")]
        inner, home = {id(element) for element in nested}, self.description.home
        scope = self.gatherer.nested((e for e in elements if id(e) not in inner), outer, home)
        if skips := [element for element in nested if element.name == "skip"]:
            cause = f"{folder or 'the library'} is not built, as <skip> asks"
            self.warnings.append(Fault(skips[0].place, cause, "take <skip> out to build it"))
            scope.switches["skip_files"] = [("*", skips[0].place)]
            return scope
        for element in nested:
            if element.name == "environment":
                before = len(self.products)
                inside = self._walk(element.children, scope, folder, role)
                # With no products of its own, an <environment> is only a bracket.
                scope = inside if len(self.products) == before else scope
            elif element.name == "export":
                cause = "<export> has no effect outside the package's own BuildFile"
                self.warnings.append(Fault(element.place, cause, "take it out"))
            elif element.name != "test":
                self._product(element, scope, folder, role)
        # These come last, as one may have the name of the <bin> that it runs.
        for element in nested:
            if element.name == "test":
                self._commands(element, scope, folder)
        return scope

    def _commands(self, element: Element, outer: Scope, folder: str) -> None:
        place, scope = element.place, self.gatherer.nested(element.children, outer, element.place)
        try:
            cases = dict(commands.cases(element))
            if not all(map(_NAME.fullmatch, cases)):
                raise ValueError("that cannot be a test's name")
        except ValueError as error:
            cause = f"the test '{element.get('name')}' is not run: {error}"
            self.warnings.append(Fault(place, cause, 'write <test name="..." command="..."/>'))
            return
        top = os.path.relpath(os.path.dirname(self.candidate.root), self.folder)
        inputs = [f"{name}/**" for name in (folder, "python") if name]
        for name, command in cases.items() if scope.words("no_testrun") in ([], ["0"]) else ():
            entry = commands.script(name, command, self.base, folder, top, self.gatherer.variables)
            self.scripts[name] = entry, place
            extra = {"script": GENERATED + entry["outputs"][0], "inputs": inputs}
            program = self.products.get(("test", name))
            if program and program.sources:
                program.scope.uses += scope.uses
                self.products["test", name] = program._replace(extra=extra)
            else:
                self._keep(_Product("test", name, [], scope, place, extra))

    def _product(self, element: Element, outer: Scope, folder: str, role: str) -> None:
        place = element.place
        statements = (child for child in element.children if not _is_caption(child))
        scope = self.gatherer.nested(statements, outer, place)
        listed = self.gatherer.expand(element.get("file"), place, scope)
        patterns = [p for p in re.split(r"[,\s]+", listed) if p]
        sources = [(os.path.normpath(os.path.join(folder, p)), place) for p in patterns]
        found = [path for pattern, _ in sources for path in self._files(pattern, place, scope)]
        remedy = 'name its sources: file="main.cpp, *.cc"'
        if element.attributes.get("file", "none").strip() == "":
            self.warnings.append(Fault(place, f"{element} is not built: it names no file", remedy))
            return
        if not found and not scope.blockers:
            scope.blockers.append(Fault(place, f"no file matches '{listed}' in {element}", remedy))
        stem = os.path.splitext(os.path.basename(next(iter(found or patterns), "")))[0]
        name = element.get("name") or stem
        if not _NAME.fullmatch(name):
            cause = f"{element} is not built: '{name}' cannot be a product's name"
            self.warnings.append(Fault(place, cause, 'give it name="..."'))
        elif element.name == "module":
            self._keep(_Product("plugin", name, sources, scope, place, {}))
        elif element.name == "library":
            entries = [*dictionaries.named(self.disk, self.folder, folder, scope)]
            taken = [entry for others in self.dictionaries.values() for entry in others]
            usual = dictionaries.beside(self.disk, self.folder, found[:1])
            self.dictionaries[name] = entries or [entry for entry in usual if entry not in taken]
            self._keep(self._loadable(name, sources, scope, role, place.file)._replace(place=place))
        elif role in ("test", "unittest") and scope.words("no_testrun") in ([], ["0"]):
            arguments = scope.words("test_runner_args")
            extra = {"args": arguments} if arguments else {}
            self._keep(_Product("test", name, sources, scope, place, extra))
        else:
            self._keep(_Product("program", name, sources, scope, place, {}))

    def _files(self, pattern: str, place: Place, scope: Scope) -> list[str]:
        """What a pattern names. Anything that could not be compiled blocks the product."""
        if pattern.startswith(("/", "../")) or pattern == ".." or not pattern.isprintable():
            cause = f"{pattern!r} is not a file in the package"
            scope.blockers.append(Fault(place, cause, "<use> the package that holds it"))
            return []
        found = paths.expand(self.disk, self.folder, pattern)
        if not found and not paths.is_glob(pattern):
            self.missing.add(pattern)
            if len(self.missing) > limits.FAULTS.most:
                scope.blockers.append(Fault(place, f"there is no {pattern}", "add the file"))
            else:
                scope.blockers.append(paths.missing(self.disk, self.folder, pattern, place))
        for path in found:
            if os.path.splitext(path)[1] not in CORE_SUFFIXES:
                remedy = "a source's name ends in one of " + " ".join(CORE_SUFFIXES)
                scope.blockers.append(Fault(place, f"no compiler is known for {path}", remedy))
        return found

    def _all_sources(self, folder: str, scope: Scope) -> Placed:
        where, place = f"{self.folder}/{folder}", Place(f"{self.folder}/{folder}")
        deep = scope.words("add_subdir") not in ([], ["0"])
        listing = self.disk.listing(where)
        files = self.disk.walk(where) if deep else [n for n in listing if listing[n] == FILE]
        unwanted = scope.words("skip_files")
        files = [f for f in files if not any(paths.matches(f, word) for word in unwanted)]
        for file in files:
            if file.endswith(_DEVICE_SOURCES):
                self._files(f"{folder}/{file}", Place(f"{where}/{file}"), scope)
        suffixes = sorted({os.path.splitext(file)[1] for file in files} & CORE_SUFFIXES.keys())
        return [(f"{folder}/{'**/' * deep}*{suffix}", place) for suffix in suffixes]

    def _library(self, folders: list[str], private: Scope) -> None:
        scope = private.copy()
        scope.uses.clear()
        sources = [source for folder in folders for source in self._all_sources(folder, scope)]
        self.dictionaries[self.base] = [
            entry
            for folder in folders
            for find in (dictionaries.named, dictionaries.implied)
            for entry in find(self.disk, self.folder, folder, scope)
        ]
        if sources or self.dictionaries[self.base]:
            product = self._loadable(
                self.base, sources, scope, "library", self.description.home.file
            )
            if unwanted := scope.words("skip_files"):
                product.extra["exclude"] = [f"{f}/{word}" for f in folders for word in unwanted]
            self.products = {(product.kind, self.base): product, **self.products}

    def _loadable(self, name: str, sources: Placed, scope: Scope, role: str, file: str) -> _Product:
        """A library, or a plug-in when its flags or its folder make it one."""
        default = role in ("plugins", "module") or "seal_plugin_name" in scope.switches
        asked = scope.words("edm_plugin")
        if asked != ["0"] if asked else default:
            extra = {"filename": f"plugin{name}.so"}
            return _Product("plugin", name, sources, scope, Place(file), extra)
        return _Product("library", name, sources, scope, Place(file), {})

    def _keep(self, product: _Product) -> None:
        if earlier := self.products.get((product.kind, product.name)):
            cause = f"'{product.name}' is defined again at {product.place}, and that counts"
            self.warnings.append(Fault(earlier.place, cause, "rename one of the two"))
        self.products[product.kind, product.name] = product
        limits.LIST_ENTRIES.require(len(self.products), product.place)

    def _dependencies(self, private: Scope, export: Scope) -> None:
        """The old form passes on only what it exports; the new form passes on every <use>."""
        seen = {self.candidate.name}
        unexported = "depends" if self.own.path.endswith(".xml") else "private_depends"
        for key, uses in (("depends", export.uses), (unexported, private.uses)):
            for name, place in uses:
                if name not in seen:
                    seen.add(name)
                    self.description.add((key,), name, place)

    def _export(self, export: Scope, private: Scope) -> set[str]:
        """Returns the names of the package's own libraries that are exported."""
        exported, own = set(), {_ITS_OWN}
        named = {word for key in ("libs", "first_libs") for word, _ in export.flags.get(key, ())}
        if ("library", self.base) in self.products and named.isdisjoint((_ITS_OWN, self.base)):
            # Projects before CMSSW named a library after the package, without its subsystem.
            short = self.candidate.name.rpartition("/")[2]
            own |= set() if ("library", short) in self.products else {short}
        export.flags.setdefault("include_dirs", []).extend(private.flags.get("include_dirs", ()))
        for key, words in export.flags.items():
            for word, place in words:
                name = self.base if word in own else word
                if key.endswith("libs") and (
                    name == self.base or ("library", name) in self.products
                ):
                    exported.add(name)
                    if key == "first_libs" and ("library", name) in self.products:
                        self.description.add(("export", key), name, place)
                else:
                    self.description.add(("export", key), word, place)
        return exported

    def _emit(self, product: _Product, exported: set[str]) -> None:
        description, scope = self.description, product.scope
        table = {"name": product.name, "sources": [], **product.extra}
        pointer = description.add((product.kind,), table, product.place)
        if product.kind == "library" and product.name not in exported:
            # SCRAM puts even a test's own library with the others.
            table |= {"exported": False, "for_tests": False}
        if scope.blockers:
            description.blocked[pointer] = list(dict.fromkeys(scope.blockers))
        for pattern, place in product.sources:
            # What cannot be compiled is a blocker already, and must not stop every command.
            trial = Scope()
            self._files(pattern, place, trial)
            if not trial.blockers:
                description.add((*pointer, "sources"), pattern, place)
        for name, place in scope.uses:
            if name != self.candidate.name:
                self._add_once(pointer, table, "depends", name, place)
            elif ("library", self.base) in self.products and product.name != self.base:
                self._add_once(pointer, table, "uses", self.base, place)
        for key, words in scope.flags.items():
            for word, place in words:
                name = self.base if word == _ITS_OWN else word
                if not key.endswith("libs") or ("library", name) not in self.products:
                    description.add((*pointer, key), word, place)
                elif (product.kind, product.name) != ("library", name):
                    self._add_once(pointer, table, "uses", name, place)
                    if key == "first_libs":
                        description.add((*pointer, key), name, place)

    def _emit_dictionaries(self) -> None:
        """SCRAM gives a dictionary ROOT by itself. Where there is none, the rest is still built."""
        context, description = self.project.context, self.description
        known = (
            (*context.candidates, *context.registered) if any(self.dictionaries.values()) else ()
        )
        root = next((name for name in ("rootcore", "root") if name in known), "")
        for kind in ("library", "plugin"):
            for index, table in enumerate(description.data.get(kind, ())):
                for entry, place in self.dictionaries.get(table["name"], ()):
                    entry = {"library": table["name"], **entry, "optional": True}
                    description.add(("dictionary",), entry, place)
                    if root:
                        self._add_once((kind, index), table, "private_depends", root, place)

    def _add_once(
        self, pointer: Pointer, table: dict[str, Any], key: str, value: str, place: Place
    ) -> None:
        if value not in table.get(key, ()):
            self.description.add((*pointer, key), value, place)

    def _publish(self, key: str, origin: str, folder: str) -> None:
        entry = {"from": origin, "to": f"{self.candidate.name}/{folder}"}
        self.description.add((key,), entry, Place(f"{self.folder}/{folder}"))

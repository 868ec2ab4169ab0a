"""Describes a package's libraries, programs and checks, and the flags that it exports."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ctenv.disk import FILE, FOLDER
from ctenv.errors import Place
from ctenv.formats.cmt import imports, installers, standard
from ctenv.formats.cmt.constituents import Constituent
from ctenv.formats.cmt.exports import Exports
from ctenv.formats.cmt.flags import COMPILERS, Command, refer
from ctenv.formats.cmt.locations import Location
from ctenv.formats.cmt.reading import Reading
from ctenv.formats.cmt.sources import COMPILED, Sources
from ctenv.formats.cmt.symbols import Symbols
from ctenv.formats.description import Description
from ctenv.model.generation import GENERATED, generated_folder
from ctenv.model.graph import reachable
from ctenv.model.languages import CORE_SUFFIXES
from ctenv.model.layout import BUILD_AREA


def _language(path: str) -> str:
    return "c" if path.endswith((".l", ".y")) else CORE_SUFFIXES.get(os.path.splitext(path)[1], "")


class Products:
    def __init__(
        self, reading: Reading, exports: Exports, sources: Sources, description: Description
    ) -> None:
        self.reading, self.locations, self.description = reading, sources.locations, description
        self.exports, self.sources = exports, sources
        self.products = {n: c for n, c in sources.constituents.items() if c.kind in COMPILED}
        self.own = [name for name, each in self.products.items() if each.kind == "library"]
        self.makers = {
            each.words[1]: each.member.name
            for each in reading.constituents
            if each.words[0] == "library" and each.member is not reading.current
        }
        self.ours = {*self.own, *self.makers}

    def describe(self) -> None:
        exported = self._export()
        commands = {name: self._command(product) for name, product in self.products.items()}
        named = {n for command in commands.values() for n in command.libraries} | set(exported)
        # With a policy that is absent or stood in for, no macro may name the libraries at all.
        guessing = named.isdisjoint(self.own)
        links = self._own_links(commands, guessing)
        for name, product in self.products.items():
            table = self._table(product, commands[name], exported) | {"uses": links[name]}
            table = {key: value for key, value in table.items() if value or key == "sources"}
            if product.kind == "library":
                table |= {"static": True} if "-no_share" in product.switches else {}
                if not (guessing or name in exported):
                    table |= {"exported": False, "for_tests": False}
                self._add("library", table, product, commands[name])
                continue
            suffix = product.symbols.expand("$(application_suffix)").strip()
            also = {"also": [name + suffix]} if re.fullmatch(r"[\w.-]+", suffix) else {}
            self._add("program", table | also, product, commands[name])
            if "-check" in product.switches:
                test = {key: value for key, value in table.items() if key != "group"}
                if args := commands[name].words(refer(f"{name}_check_args")):
                    test["args"] = [self._argument(word) for word in args]
                    if inputs := list(self._files_among(test["args"])):
                        test["inputs"] = inputs
                self._add("test", test, product, commands[name])

    def _argument(self, word: str) -> str:
        """CMT runs a check in the `cmt` folder, and ctenv in an empty one."""
        return self.locations.of(word).path if word.startswith("../") else standard.unmasked(word)

    def _files_among(self, arguments: Sequence[str]) -> Iterator[str]:
        """The sources that a check is told of, so that it runs again when they change."""
        for path in dict.fromkeys(word.rpartition("=")[2] for word in arguments):
            location = self.locations.of(path)
            if path.startswith("/") and location.area == "source":
                kind = self.reading.tree.disk.kind(location.path)
                if kind in (FILE, FOLDER):
                    yield self.locations.spell(location) + "/**" * (kind == FOLDER)

    def _add(self, kind: str, table: Any, product: Constituent, command: Command) -> None:
        places = imports.product_needs(self.reading, product) | command.externals
        pointer = self.description.add((kind,), table, product.place)
        for index, name in enumerate(table.get("private_depends", ())):
            place = places.get(name, product.place)
            self.description.places[(*pointer, "private_depends", index)] = place
        if faults := list(dict.fromkeys([*product.faults, *command.faults])):
            self.description.blocked[pointer] = faults

    def _new_command(self, symbols: Symbols, place: Place) -> Command:
        return Command(self.reading, self.locations, symbols, place)

    def _command(self, product: Constituent) -> Command:
        name, command = product.name, self._new_command(product.symbols, product.place)
        files = self.sources.listed[name].values()
        languages = {_language(file.path) for file in files}
        prefix = "lib" if product.kind == "library" else "app"
        for language, (key, flags, tool) in COMPILERS.items():
            if language in languages:
                owners = (f"{name}_use", name, f"{prefix}_{name}")
                macros = [f"{owner}_{pp}{flags}" for pp in ("pp_", "") for owner in owners]
                macros += [f"{name}_use_includes"]
                words = command.words(refer(tool, *macros), starts_with_tool=True)
                command.compile(key, words)
                wanted = command.flags.setdefault(key, [])
                wanted += list(self.exports.undoing(self.reading, key, wanted))
        folders = (standard.masked(os.path.dirname(file.path)) for file in files)
        command.compile("cppflags", [f"-I{folder}" for folder in (*folders, "../src")])

        if product.kind == "library":
            words = command.words(refer("shlibflags", f"{name}_shlibflags"))
        else:
            tool = "cpp" if "cxx" in languages else "f" if "fortran" in languages else "c"
            macros = [f"{tool}link", f"{name}_use_linkopts", f"{name}linkopts"]
            words = command.words(refer(*macros), starts_with_tool=True)
        for linker in self.sources.linkers.get(name, ()):
            words += command.words(linker, starts_with_tool=True)
            if re.search("fortran|[fg]77|f9[05]", product.symbols.expand(linker)):
                words += ["-lgfortran", "-lm"]
        # Policies often link C with the C++ driver, which brings the maths library.
        words += ["-lm"] if languages == {"c"} else []
        command.link([word for word in words if word != "-shared"], self.ours)
        return command

    def _own_links(self, commands: Mapping[str, Command], guessing: bool) -> dict[str, list[str]]:
        """The package's libraries that each product links, leaving out any that close a circle."""
        links: dict[str, list[str]] = {name: [] for name in self.products}
        edges = {name: list(each.needs) for name, each in self.sources.constituents.items()}
        for name, product in reversed(self.products.items()):
            for library in (*commands[name].libraries, *(product.needs if guessing else ())):
                self.reading.budget.spend(len(edges))
                if library not in self.own or library in links[name]:
                    continue
                is_made = self.products[library].group in ("", product.group)
                if is_made and name not in reachable(edges, [library]):
                    links[name].append(library)
                    edges[name].append(library)
        return links

    def _table(self, product: Constituent, command: Command, exported: Sequence[str]) -> Any:
        reading = self.reading
        needs = [*imports.product_needs(reading, product), *command.externals]
        # A library that its package does not export has to be looked for by its name.
        offered = self._new_command(product.symbols, product.place)
        offered.link(offered.words(refer(f"{product.name}_use_linkopts")), self.ours)
        usual = (*self.own, *exported, *offered.libraries)
        for library in dict.fromkeys(name for name in command.libraries if name not in usual):
            command.flags.setdefault("ldflags", []).extend([f"-L{BUILD_AREA.lib}", f"-l{library}"])
            needs.append(self.makers[library])
        if product.kind == "library":
            # It may be linked before a document's libraries have been copied to their place.
            top = generated_folder(reading.tree.base(reading.current))
            for folder in dict.fromkeys(map(os.path.dirname, self.sources.libraries.values())):
                option = f"-L{top}/{folder.removeprefix(GENERATED)}"
                command.flags.setdefault("ldflags", []).append(option)
        generated = self._generated_dirs(command, product.group)
        return {
            "name": product.name,
            "sources": list(self.sources.listed[product.name]),
            "group": product.group,
            "private_depends": list(dict.fromkeys(needs)),
            "source_flags": self._source_flags(product, command),
            "include_dirs": list(dict.fromkeys([*generated, *command.include_dirs()])),
            **command.flags,
        }

    def _generated_dirs(self, command: Command, group: str, *more: Location) -> list[str]:
        folders = list(self.sources.generated_dirs(command.searched | dict.fromkeys(more), group))
        if folders and "fflags" in command.flags:
            # Only those that make writes to will exist.
            command.flags["fflags"].append("-Wno-missing-include-dirs")
        return folders

    def _source_flags(self, product: Constituent, whole: Command) -> dict[str, Any]:
        """`<file>_cppflags` and `<file>_<suffix>_cppflags`, and their like for C and Fortran."""
        found = {}
        for spelled, file in self.sources.listed[product.name].items():
            if language := _language(file.path):
                key, flags, _ = COMPILERS[language]
                stem, suffix = os.path.splitext(os.path.basename(file.path))
                macros = [f"{stem}_{suffix[1:]}_{flags}"]
                if stem not in (product.name, self.reading.current.short):
                    macros = [f"{stem}_pp_{flags}", f"{stem}_{flags}", *macros]
                command = self._new_command(product.symbols, product.place)
                defined = (name for name in macros if name in self.reading.edits)
                command.compile(key, command.words(refer(*defined)))
                whole.faults += command.faults
                whole.searched |= command.searched
                if command.flags:
                    found[spelled] = command.flags
        return found

    def _export(self) -> list[str]:
        """Describe what dependants in any format get, and return the libraries that they link."""
        reading, current = self.reading, self.reading.current
        command = self.exports.command(reading)
        symbols, place = command.symbols, command.place
        for folder in imports.include_dirs(reading, current, symbols):
            command.compile("cppflags", command.words(f"-I{folder}"))
        command.link(command.words(refer(f"{current.short}_linkopts")), self.ours)
        command.set_program_options_apart()
        styles = {each.style for each in self.sources.constituents.values()}
        # Headers that make writes cannot be published, as their names are not known beforehand.
        top = [self.locations.of("..")] if styles & set(installers.HEADER_STYLES) else []
        generated = self._generated_dirs(command, "", *top)
        if self.sources.libraries:
            command.flags.setdefault("ldflags", []).append(f"-L{BUILD_AREA.lib}")
        table = {"include_dirs": [*generated, *command.include_dirs()], **command.flags}
        if table := {key: value for key, value in table.items() if value}:
            self.description.set(("export",), table, place)
        for name, where in command.externals.items():
            self.description.add(("depends",), name, where)
        # These are errors in the products that get the flags, here or in a CMT dependant.
        self.description.warnings += command.faults
        return command.libraries

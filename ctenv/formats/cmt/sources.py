"""Decides what becomes of each constituent's sources, and what make has to do first."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ctenv.disk import FILE
from ctenv.errors import Fault
from ctenv.formats import paths
from ctenv.formats.cmt import fragments, installers
from ctenv.formats.cmt.constituents import Constituent, is_name
from ctenv.formats.cmt.deliveries import Deliveries
from ctenv.formats.cmt.fragments import Rules
from ctenv.formats.cmt.locations import Location, Locations
from ctenv.formats.cmt.making import Making
from ctenv.formats.cmt.reading import Declaration, Reading
from ctenv.formats.description import Description
from ctenv.model.graph import depth_first
from ctenv.model.languages import CORE_SUFFIXES

COMPILED = ("library", "application")

_TRANSLATORS: dict[str, tuple[str, dict[str, Any]]] = {
    ".l": ("lex", {"command": ["flex", "-o", "{output}", "{input}"], "outputs": ["{stem}.yy.c"]}),
    ".y": (
        "yacc",
        {
            "command": ["bison", "-y", "-d", "-o", "{output}", "{input}"],
            "outputs": ["{stem}.tab.c", "{stem}.tab.h"],
        },
    ),
}


class Sources:
    """`listed` has each product's sources as a description spells them, and `linkers` the link
    commands that their languages ask for. `early` is the makes that run before compiling.
    `libraries` has the files that documents put in the InstallArea's `lib`, and where each is made.
    """

    def __init__(
        self,
        reading: Reading,
        locations: Locations,
        constituents: Mapping[str, Constituent],
        description: Description,
    ) -> None:
        self.reading, self.locations, self.description = reading, locations, description
        self.constituents = constituents
        self.listed: dict[str, dict[str, Location]] = {}
        self.linkers: dict[str, list[str]] = {}
        self.early: list[tuple[str, str]] = []
        self.libraries: dict[str, str] = {}
        self._installed = {
            (kind, entry["to"])
            for kind in ("headers", "scripts", "data")
            for entry in description.data.get(kind, ())
        }
        self._making = Making(reading, locations, constituents)
        self._rules: dict[str, Rules] = {}
        self._languages: list[tuple[str, Rules, Constituent]] = []
        for each in constituents.values():
            if each.kind == "action":
                self._rules[each.name] = fragments.for_action(each)
            elif each.kind == "document" and each.style not in installers.STYLES:
                self._rules[each.name] = fragments.for_document(reading, each) or Rules("", ())
        self._expanded = {
            name: constituents[name].symbols.expand(rules.text)
            for name, rules in self._rules.items()
        }
        for each in constituents.values():
            if each.kind in COMPILED:
                self._list(each)
            elif each.name in self._rules:
                for file in each.sources:
                    if reading.tree.disk.kind(file.path) != FILE:
                        self._maker(each, file)
        for name, rules in self._rules.items():
            for tool, own in self._making.mentioned(rules, constituents[name].symbols):
                if own and tool in constituents:
                    self._add_need(constituents[name], tool)
        self._describe_makes()

    def needs(self, name: str) -> list[str]:
        """All that is made before a constituent, in order."""
        self.reading.budget.spend(len(self.constituents))
        edges = {other: each.needs for other, each in self.constituents.items()}
        return depth_first(edges, edges[name])

    def generated_dirs(self, searched: Mapping[Location, None], group: str) -> Iterator[str]:
        """Where make has put the headers that CMT would find in the `searched` folders."""
        own = [place for place in searched if place.member is self.reading.current]
        for name in (name for name, its_group in self.early if its_group in ("", group)):
            yield from (self._generated(name, folder) for folder in own)
            if all(word in self._expanded.get(name, "") for word in ("/InstallArea", "/include")):
                for below in ("", f"/{self.locations.configuration}"):
                    yield f"{{generated}}/{name}/InstallArea{below}/include"

    def _generated(self, maker: str, file: Location) -> str:
        return os.path.normpath(f"{{generated}}/{maker}/{self.locations.spell(file)}")

    def _add_need(self, user: Constituent, name: str) -> bool:
        if name == user.name or user.name in self.needs(name):
            return False
        if name not in user.needs:
            user.needs.append(name)
        for need in () if user.group else (name, *self.needs(name)):
            self.constituents[need].group = ""
        return True

    def _maker(self, user: Constituent, file: Location) -> str:
        """The document that makes a file which is not there: one that names it, or is needed."""
        if file.member is not self.reading.current:
            return ""
        name = os.path.basename(file.path)
        needed = [need for need in self.needs(user.name)[::-1] if need in self._rules]
        naming = [n for n in (*needed, *self._rules) if name in self._expanded[n]]
        naming.sort(key=lambda maker: any(file == s for s in self.constituents[maker].sources))
        maker = next((m for m in (*naming, *needed) if self._add_need(user, m)), "")
        if maker and maker not in self._rules[maker].goals:
            goal = os.path.relpath(file.path, self.reading.current.cmt)
            if fragments.has_rule(self._expanded[maker], goal):
                rules = self._rules[maker]
                self._rules[maker] = rules._replace(goals=[*rules.goals, goal])
        return maker

    def _list(self, product: Constituent) -> None:
        disk = self.reading.tree.disk
        listed = self.listed[product.name] = {}
        by_language: dict[Declaration, list[tuple[str, Location]]] = {}
        for file in product.sources:
            if file.path.endswith(installers.HEADER_SUFFIXES):
                continue
            spelled = self.locations.spell(file)
            if disk.kind(file.path) != FILE or file.area == "built":
                if not (maker := self._maker(product, file)):
                    product.faults.append(self._missing(product, file))
                    continue
                spelled = self._generated(maker, file)
            if spelled.startswith("/") or not spelled.isprintable():
                remedy = "add its folder to the sources with `ctenv config --source DIR`"
                product.fault(f"the source {file.path!r} is outside the tree", remedy)
            elif language := fragments.language_of(self.reading, file):
                by_language.setdefault(language, []).append((spelled, file))
            else:
                self._compile(product, spelled, file)
        for language, files in by_language.items():
            rules = fragments.for_language(self.reading, product, language, [f for _, f in files])
            if rules is None:
                for spelled, file in files:
                    self._compile(product, spelled, file, language)
                continue
            name = f"{product.name}.{len(self._languages) + 1}"
            self._languages.append((name, rules, product))
            self.linkers.setdefault(product.name, []).extend(fragments.options(language, "linker"))
            for made in map(self.locations.of, rules.files):
                listed[self._generated(name, made)] = made
        if not (listed or product.faults or product.has_dictionary):
            product.fault(f"'{product.name}' has no source to compile", "check its file names")

    def _compile(
        self,
        product: Constituent,
        spelled: str,
        file: Location,
        language: Declaration | None = None,
    ) -> None:
        name, suffix = os.path.basename(file.path), os.path.splitext(file.path)[1]
        if suffix in _TRANSLATORS:
            tool, generator = _TRANSLATORS[suffix]
            self.description.set(("generators", tool), generator, product.place)
            table = {"suffixes": [suffix], "generator": tool}
            self.description.set(("languages", tool), table, product.place)
        elif suffix not in (*CORE_SUFFIXES, ".o"):
            remedy = "declare its language with `language`, or leave it out with -x"
            if language:
                remedy = (
                    f"the language at {language.place} needs a fragment in cmt/fragments/ "
                    "with a rule for $(bin)${NAME}.o"
                )
            product.fault(f"nothing says how to compile {name}", remedy)
            return
        self.listed[product.name][spelled] = file

    def _missing(self, product: Constituent, file: Location) -> Fault:
        folder = file.member.folder if file.member else "/"
        path = os.path.relpath(file.path, folder)
        return paths.missing(self.reading.tree.disk, folder, path, product.place)

    def _earlier_languages(self, name: str, user: Constituent) -> Iterator[str]:
        """CMT compiles all in one folder, where a source finds the modules of those before it."""
        for other, _, product in self._languages:
            if other == name:
                return
            if product.group in ("", user.group) and user.name not in self.needs(product.name):
                yield other

    def _describe_makes(self) -> None:
        compiled = [name for name, each in self.constituents.items() if each.kind in COMPILED]
        awaited = {need for name in compiled for need in self.needs(name)}
        documents = [(name, rules, self.constituents[name]) for name, rules in self._rules.items()]
        for name, rules, user in (*documents, *self._languages):
            needs = [n for n in self.needs(user.name) if n in self._rules or n in compiled]
            if user.kind in COMPILED:
                needs = [need for need in needs if need in self._rules]
            elif not rules.goals and not user.faults:
                remedy = "start one with `${CONSTITUENT} ::` in the fragment or its header"
                user.fault(f"the fragment '{user.style}' has no rule for '{name}'", remedy)
            shared = list(self._earlier_languages(name, user)) if user.kind in COMPILED else []
            entry = self._making.entry(name, rules, user, needs, shared)
            if name not in awaited and any(need in compiled for need in needs):
                entry["late"] = True
            else:
                self.early.append((name, user.group))
            if name in self._expanded:
                self._install(user, is_early=not entry.get("late"))
            pointer = self.description.add(("generate",), entry, user.place)
            if user.faults and user.kind not in COMPILED:
                self.description.blocked[pointer] = user.faults

    def _install(self, document: Constituent, is_early: bool) -> None:
        """Publish what a document's make puts in the InstallArea."""
        name = document.name
        # Make's own variable would be taken for an undefined macro.
        text = document.symbols.expand(self._rules[name].text.replace("$(@D)", "$@/.."))
        goals = document.symbols.expand(" ".join(self._rules[name].goals)).split()
        built = [self.constituents[need].file for need in self.needs(name)]
        delivered = Deliveries(self.reading, self.locations, built)
        delivered.follow(text, goals)
        complete = delivered.complete
        for file in delivered.files:
            kind, to = installers.destination(file.below)
            folder, _, last = file.below.rpartition("/")
            made = f"{{generated}}/{name}{file.path[file.path.rindex('/InstallArea/') :]}"
            is_library = folder == "lib" and is_name(last)
            if folder in ("lib", "bin") and last in built:
                continue  # The package's own products are installed anyway.
            if ((is_library or kind == "headers") and not is_early) or not to.isprintable():
                complete = False
            elif is_library:
                self._install_library(document, made)
            elif (kind, to) not in self._installed:
                self._installed.add((kind, to))
                self.description.add((kind,), {"from": made, "to": to}, document.place)
        if not complete and re.search(r"/InstallArea(?!\S*/include)", text):
            cause = f"some of what '{name}' puts in the InstallArea stays in the build area"
            remedy = "to have a file installed, make it the target of a rule"
            self.description.warnings.append(Fault(document.place, cause, remedy))

    def _install_library(self, document: Constituent, made: str) -> None:
        """It is not for ctenv to link, but `-l` must find it, as it would in the InstallArea."""
        file = os.path.basename(made)
        if file not in self.libraries:
            self.libraries[file] = made
            table = {"name": file, "filename": file, "sources": [made]}
            table |= {"group": document.group} if document.group else {}
            self.description.add(("plugin",), table, document.place)

"""From a description that its schema has passed to a Package, checking the files that it names."""

import functools
import os
import re
from collections.abc import Iterator
from typing import Any

from ctenv.disk import FOLDER
from ctenv.errors import Fault, Place
from ctenv.formats import commands, configuring, dictionaries, lint, paths, python, testing
from ctenv.formats.description import Candidate, Context, Description, Pointer
from ctenv.formats.layers import DEFAULTS, tag_rules
from ctenv.formats.locator import SOURCES, Locator
from ctenv.model import late_flags, versions
from ctenv.model.environment import Operation
from ctenv.model.generation import GENERATED
from ctenv.model.languages import SUFFIXES
from ctenv.model.package import (
    CMakeProject,
    Dependency,
    External,
    Flags,
    Package,
    Product,
    Published,
    Source,
)
from ctenv.model.product_kinds import PRODUCT_KINDS

_DEPENDENCY_KEYS = {
    "depends": {},
    "subpackages": {},
    "private_depends": {"private": True},
    "links": {"loose": True},
    "run_depends": {"run": True},
    "optional": {"optional": True},
    "optional_subpackages": {"optional": True},
    "test_depends": {"test": True},
    "test_optional": {"test": True, "optional": True},
}


def lower(candidate: Candidate, description: Description, context: Context) -> Package:
    """Whatever is wrong is added to `description.faults`."""
    return _Lowering(candidate, description, context).package()


def dependency_groups(
    description: Description,
) -> Iterator[tuple[str, Place, tuple[Dependency, ...]]]:
    for name, texts in description.data.get("dependency_groups", {}).items():
        pointer = ("dependency_groups", name)
        members = tuple(_dependencies(description, texts, pointer, {}))
        yield name, description.place(*pointer), members


def _dependencies(
    description: Description, texts: list[str], pointer: Pointer, traits: dict[str, bool]
) -> Iterator[Dependency]:
    for index, text in enumerate(texts):
        place = description.place(*pointer, index)
        try:
            name, constraint = versions.split(text)
            versions.terms(constraint)
        except ValueError:
            name = ""
        if name := name.rstrip("/"):
            default = place.file.endswith(f"/{DEFAULTS}")
            yield Dependency(name, place, constraint, default=default, **traits)
        else:
            fault = Fault(place, f"cannot read '{text}'", "write a name, or name>=1.2,<2")
            description.faults.append(fault)


class _Lowering:
    def __init__(self, candidate: Candidate, description: Description, context: Context) -> None:
        self.candidate, self.description, self.disk = candidate, description, context.disk
        self.base = description.data.get("base", candidate.name.rpartition("/")[2])
        self.locator = Locator(candidate, self.base, description, context)

    def package(self) -> Package:
        description, data = self.description, self.description.data
        parts = (*data.get("subpackages", ()), *data.get("optional_subpackages", ()))
        testing.expand_each(self.locator)
        dictionaries.name_libraries(self.locator)
        products = tuple(
            product
            for kind in PRODUCT_KINDS
            for index, table in enumerate(data.get(kind, ()))
            if "each" not in table
            for product in self.products(kind, table, (kind, index))
        )
        products = testing.with_test_only_marked(self.locator, products)
        headers = tuple(self.published("headers"))
        products = dictionaries.attached(self.locator, products, headers)
        # Without its libraries nothing of a package can be built, so their faults are its own.
        fatal = [fault for product in products if product.is_public for fault in product.blockers]
        others = [f for faults in description.blocked.values() for f in faults if f not in fatal]
        version = data.get("version", "")
        lint.note(self.locator, products)
        package = Package(
            name=self.candidate.name,
            base=self.base,
            folder=self.candidate.folder,
            root=self.candidate.root,
            format=self.candidate.format,
            place=description.home,
            version=version,
            depends=tuple(self.dependencies(data, ())),
            flags=self.flags(data, ()),
            export=self.export(),
            products=products,
            headers=headers,
            scripts=tuple(self.published("scripts")),
            data=tuple(self.published("data")),
            external=self.external(data["external"]) if "external" in data else None,
            environment=tuple(self.environment()),
            blockers=(*description.blockers, *fatal),
            warnings=tuple(dict.fromkeys([*description.warnings, *others])),
            findings=(*description.findings, *(() if version else description.unversioned)),
            conventions=description.conventions,
            grade=data.get("class", "primary"),
            subpackages=tuple(versions.split(part)[0].rstrip("/") for part in parts),
            dependency_groups=tuple(dependency_groups(description)),
            generators=tuple(commands.generators(self.locator)),
            languages=tuple(commands.languages(self.locator)),
            requests=(
                *configuring.requests(self.locator, products, self.flags),
                *commands.requests(self.locator),
            ),
            actions=tuple(commands.actions(self.locator)),
            cmake=self.cmake(data["cmake"]) if "cmake" in data else None,
            disabled=data.get("disabled", ""),
            disabled_wins=data.get("disabled_wins", bool(data.get("cmake", {}).get("name"))),
            on_demand=data.get("on_demand", False),
            tag_rules=tag_rules(description) if "tags" in data else None,
        )
        return python.with_modules(self.locator, package, self.published("python"))

    def dependencies(self, table: dict[str, Any], pointer: Pointer) -> Iterator[Dependency]:
        for key, traits in _DEPENDENCY_KEYS.items():
            if key in table:
                yield from _dependencies(self.description, table[key], (*pointer, key), traits)

    def environment(self) -> Iterator[Operation]:
        """The setup scripts outlive the build area, so they cannot name generated files."""
        data, word = self.description.data, self.locator.word
        for index, table in enumerate(data.get("environment", ())):
            operation = Operation(**table)
            yield operation._replace(value=word(operation.value, ("environment", index), SOURCES))
        for name, command in data.get("aliases", {}).items():
            yield Operation("alias", name, word(command, ("aliases", name), SOURCES))

    def flags(self, table: dict[str, Any], pointer: Pointer) -> Flags:
        given = {key: tuple(table[key]) for key in Flags._fields if key in table}
        for key, words in given.items():
            spelt = self.locator.folder if key.endswith("_dirs") else self.locator.word
            given[key] = tuple(spelt(word, (*pointer, key, i)) for i, word in enumerate(words))
        return Flags(**given)

    def products(self, kind: str, table: dict[str, Any], pointer: Pointer) -> Iterator[Product]:
        product = self.product(kind, table, pointer)
        static = kind == "library" and table.get("static", self.description.data.get("static"))
        yield product._replace(static=True) if static is True else self.versioned(product, table)
        if static == "both":
            yield Product(
                kind="library",
                name=f"{product.name}.a",
                sources=(),
                place=product.place,
                uses=(product.name,),
                static=True,
                exported=False,
                group=product.group,
                filename=f"lib{product.name}.a",
                twin=True,
                for_tests=product.for_tests,
            )

    def versioned(self, product: Product, table: dict[str, Any]) -> Product:
        """The package's version names the file only where it goes on from the `soversion`."""
        version = str(table.get("version", ""))
        if not (soversion := str(table.get("soversion", version.partition(".")[0]))):
            return product
        whole = self.description.data.get("version", "")
        if not version and re.fullmatch(rf"{re.escape(soversion)}(\.[0-9]+)+", whole):
            version = whole
        return product._replace(soversion=soversion, version=version)

    def product(self, kind: str, table: dict[str, Any], pointer: Pointer) -> Product:
        locator, place = self.locator, self.description.place
        unwanted = locator.patterns(table, "exclude", pointer)
        special = []
        for text, given in table.get("source_flags", {}).items():
            at = (*pointer, "source_flags", text)
            special.append((locator.split(text, at), self.flags(given, at)))
        sources: dict[str, Source] = {}
        for path, item in locator.listed(table, "sources", pointer, unwanted):
            own = [flags for pattern, flags in special if paths.is_named_by(path, pattern)]
            flags = Flags(*(sum(words, ()) for words in zip(*own, strict=True))) if own else Flags()
            language = SUFFIXES.get(os.path.splitext(path)[1], "")
            sources.setdefault(path, Source(path, language, place(*item), flags))
        if "sources" not in table and "script" not in table:
            locator.fault(
                pointer, f"'{table['name']}' has no sources", 'add sources = ["src/*.cxx"]'
            )
        return Product(
            kind=kind,
            name=table["name"],
            sources=tuple(sources.values()),
            place=place(*pointer),
            flags=self.flags(table, pointer),
            depends=tuple(self.dependencies(table, pointer)),
            uses=tuple(table.get("uses", ())),
            exported=table.get("exported", True) and not table.get("for_tests"),
            group=table.get("group", ""),
            filename=table.get("filename", ""),
            run=testing.how_to_run(locator, table, pointer),
            for_tests=table.get("for_tests", False),
            also=tuple(table.get("also", ())),
            exclude=paths.of_generated(unwanted),
            blockers=tuple(self.description.blocked.get(pointer, ())),
        )

    def published(self, key: str) -> Iterator[Published]:
        """A generated file keeps just `to` as its name until the generators' outputs are known."""
        for index, entry in enumerate(self.description.data.get(key, ())):
            given: dict[str, Any] = {"from": entry} if isinstance(entry, str) else entry
            place, to = self.description.place(key, index), given.get("to", "")
            top, rest = self.locator.split(given["from"], (key, index))
            if key == "python":
                to = python.destination(self.locator, given, (key, index))
            file = functools.partial(
                Published, place=place, gives_way=given.get("gives_way", False)
            )
            if top == GENERATED:
                yield file(GENERATED + rest, to)
            elif top and self.disk.kind(source := os.path.normpath(f"{top}/{rest}")) == FOLDER:
                name = to or os.path.basename(rest)
                for path in self.disk.walk(source):
                    yield file(f"{source}/{path}", os.path.normpath(f"{name}/{path}"))
            elif top:
                for path in self.locator.files(given["from"], (key, index)):
                    yield file(path, paths.published_as(path[len(top) + 1 :], rest, to))

    def export(self) -> Flags:
        data = self.description.data
        flags = self.flags(data.get("export", {}), ("export",))
        is_plain_project = "cmake" in data and "name" not in data["cmake"]
        return late_flags.added_to(flags, self.base) if is_plain_project else flags

    def cmake(self, table: dict[str, Any]) -> CMakeProject:
        folder = self.locator.folder(table["project"], ("cmake", "project"))
        return CMakeProject(folder, tuple(table.get("options", ())), table.get("name", ""))

    def external(self, table: dict[str, Any]) -> External:
        place = self.description.place
        return External(
            name=table["name"],
            place=place("external", "name"),
            constraint=table.get("version", ""),
            incdirs=tuple(table.get("incdirs", ())),
            libdirs=tuple(table.get("libdirs", ())),
            bindirs=tuple(table.get("bindirs", ())),
            libs=tuple(table.get("libs", ())),
            envs=tuple(Operation(**operation) for operation in table.get("envs", ())),
            data=tuple(
                (path, place("external", "data", index))
                for index, path in enumerate(table.get("data", ()))
            ),
            optional_build="build" in table.get("optional", ()),
            location=table.get("location", ""),
            optional_run="run" in table.get("optional", ()),
        )

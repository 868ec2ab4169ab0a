"""From a description that its schema has passed to a Package, checking the files that it names."""

import os
from collections.abc import Iterator
from typing import Any, get_args

from ctenv.disk import FOLDER
from ctenv.errors import Fault
from ctenv.formats import paths
from ctenv.formats.description import Candidate, Context, Description, Pointer
from ctenv.model import versions
from ctenv.model.environment import Operation
from ctenv.model.package import (
    LANGUAGES,
    Dependency,
    External,
    Flags,
    Package,
    Product,
    ProductKind,
    Published,
    Source,
    TestRun,
)

_DEPENDENCY_KEYS = {
    "depends": {},
    "private_depends": {"private": True},
    "optional": {"optional": True},
    "test_depends": {"test": True},
    "test_optional": {"test": True, "optional": True},
}


def lower(candidate: Candidate, description: Description, context: Context) -> Package:
    """Whatever is wrong is added to `description.faults`."""
    return _Lowering(candidate, description, context).package()


class _Lowering:
    def __init__(self, candidate: Candidate, description: Description, context: Context) -> None:
        self.candidate, self.description, self.disk = candidate, description, context.disk
        self.folder = candidate.folder

    def package(self) -> Package:
        description, data = self.description, self.description.data
        aliases = [Operation("alias", *alias) for alias in data.get("aliases", {}).items()]
        return Package(
            name=self.candidate.name,
            base=data.get("base", self.candidate.name.rpartition("/")[2]),
            folder=self.folder,
            root=self.candidate.root,
            format=self.candidate.format,
            place=description.home,
            version=data.get("version", ""),
            depends=tuple(self.dependencies(data, ())),
            flags=self.flags(data),
            export=self.flags(data.get("export", {})),
            products=tuple(
                self.product(kind, table, (kind, index))
                for kind in get_args(ProductKind)
                for index, table in enumerate(data.get(kind, ()))
            ),
            headers=tuple(self.published("headers")),
            scripts=tuple(self.published("scripts")),
            data=tuple(self.published("data")),
            external=self.external(data["external"]) if "external" in data else None,
            environment=(*(Operation(**op) for op in data.get("environment", ())), *aliases),
            blockers=tuple(description.blockers),
            warnings=tuple(description.warnings),
            findings=tuple(description.findings),
        )

    def fault(self, pointer: Pointer, cause: str, remedy: str) -> None:
        self.description.faults.append(Fault(self.description.place(*pointer), cause, remedy))

    def dependencies(self, table: dict[str, Any], pointer: Pointer) -> Iterator[Dependency]:
        for key, traits in _DEPENDENCY_KEYS.items():
            for index, text in enumerate(table.get(key, ())):
                item = (*pointer, key, index)
                try:
                    name, constraint = versions.split(text)
                    versions.terms(constraint)
                except ValueError:
                    self.fault(item, f"cannot read '{text}'", "write a name, or name>=1.2,<2")
                    continue
                place = self.description.place(*item)
                yield Dependency(name.rstrip("/"), place, constraint, **traits)

    def flags(self, table: dict[str, Any]) -> Flags:
        given = {key: tuple(table[key]) for key in Flags._fields if key in table}
        for key in given.keys() & {"include_dirs", "lib_dirs"}:
            given[key] = tuple(os.path.normpath(os.path.join(self.folder, d)) for d in given[key])
        return Flags(**given)

    def files(self, pattern: str, pointer: Pointer) -> list[str]:
        found = paths.expand(self.disk, self.folder, pattern)
        if not found and not paths.is_glob(pattern):
            place = self.description.place(*pointer)
            self.description.faults.append(paths.missing(self.disk, self.folder, pattern, place))
        return found

    def product(self, kind: ProductKind, table: dict[str, Any], pointer: Pointer) -> Product:
        sources: dict[str, Source] = {}
        for index, pattern in enumerate(table.get("sources", ())):
            item = (*pointer, "sources", index)
            for path in self.files(pattern, item):
                if not any(paths.matches(path, unwanted) for unwanted in table.get("exclude", ())):
                    language = LANGUAGES.get(os.path.splitext(path)[1], "")
                    place = self.description.place(*item)
                    sources.setdefault(path, Source(f"{self.folder}/{path}", language, place))
        scripts = self.files(table["script"], (*pointer, "script")) if "script" in table else []
        script = f"{self.folder}/{scripts[0]}" if scripts else ""
        inputs = [
            f"{self.folder}/{path}"
            for index, pattern in enumerate(table.get("inputs", ()))
            for path in self.files(pattern, (*pointer, "inputs", index))
        ]
        return Product(
            kind=kind,
            name=table["name"],
            sources=tuple(sources.values()),
            place=self.description.place(*pointer),
            flags=self.flags(table),
            depends=tuple(self.dependencies(table, pointer)),
            uses=tuple(table.get("uses", ())),
            static=table.get("static", False),
            exported=table.get("exported", True),
            group=table.get("group", ""),
            filename=table.get("filename", ""),
            run=TestRun(
                integrated=table.get("integrated", False),
                script=script,
                folder=os.path.dirname(script),
                args=tuple(table.get("args", ())),
                inputs=tuple(inputs),
                timeout=table.get("timeout", 0),
            ),
        )

    def published(self, key: str) -> Iterator[Published]:
        """A folder or a file becomes `to`; a glob's matches go into the folder `to`."""
        for index, entry in enumerate(self.description.data.get(key, ())):
            given = {"from": entry} if isinstance(entry, str) else entry
            origin, place = os.path.normpath(given["from"]), self.description.place(key, index)
            source = os.path.normpath(f"{self.folder}/{origin}")
            name = given.get("to", os.path.basename(origin))
            if origin.startswith(("/", "../")) or origin == "..":
                continue
            if self.disk.kind(source) == FOLDER:
                for path in self.disk.walk(source):
                    yield Published(f"{source}/{path}", os.path.normpath(f"{name}/{path}"), place)
                continue
            for path in self.files(origin, (key, index)):
                if path != origin:
                    name = os.path.join(given.get("to", ""), os.path.basename(path))
                yield Published(f"{self.folder}/{path}", os.path.normpath(name), place)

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
            optional_run="run" in table.get("optional", ()),
        )

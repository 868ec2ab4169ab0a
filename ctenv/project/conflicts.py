"""Faults that only show when packages are put together."""

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping

from ctenv.errors import Fault, Place, did_you_mean
from ctenv.model.graph import Graph
from ctenv.model.package import LANGUAGES, Package

_FOLDERS = {"library": "lib", "plugin": "lib", "program": "bin"}


def shared_bases(packages: Iterable[Package]) -> Iterator[Fault]:
    first: dict[str, Package] = {}
    for package in packages:
        other = first.setdefault(package.base, package)
        if other is not package:
            yield Fault(
                package.place,
                f"'{package.name}' has the base name '{package.base}', "
                f"and so has '{other.name}' ({other.place})",
                "base names must be unique: rename one of the two",
            )


def shared_products(packages: Iterable[Package]) -> Iterator[Fault]:
    makers: dict[str, tuple[Package, Place]] = {}
    for package in packages:
        for path, place in _products(package):
            if path not in makers:
                makers[path] = package, place
                continue
            other, there = makers[path]
            if other is package or other.base != package.base:
                yield Fault(
                    place,
                    f"'{package.name}' makes {path}, and so does '{other.name}' ({there})",
                    "rename one of the two",
                )


def _products(package: Package) -> Iterator[tuple[str, Place]]:
    for product in package.products:
        folder = _FOLDERS.get(product.kind, f"the {package.base} {product.kind} ")
        yield f"{folder}{'' if ' ' in folder else '/'}{product.file}", product.place
    published = {"include": package.headers, "scripts": package.scripts, "data": package.data}
    for folder, files in published.items():
        for file in files:
            yield f"{folder}/{file.name}", file.place


def unbuildable_products(package: Package) -> Iterator[Fault]:
    linkable = [p.name for p in package.products if p.kind in ("library", "object")]
    for product in package.products:
        for source in product.sources:
            if not source.language:
                yield Fault(
                    source.place,
                    f"no compiler is known for {os.path.basename(source.path)}",
                    "a source's name ends in one of " + " ".join(LANGUAGES),
                )
        for name in product.uses:
            if name not in linkable:
                hint = did_you_mean(name, linkable, "name another package under `depends`")
                yield Fault(product.place, f"this package has no library '{name}'", hint)
        paths = [source.path for source in product.sources]
        for path in [*paths, *(header.path for header in package.headers)]:
            if "\n" in path or "\\" in path:
                yield Fault(
                    product.place,
                    f"compilers cannot report a dependency on {path!r}",
                    "rename it without a backslash or a line break",
                )


def cycles(graph: Graph, packages: Mapping[str, Package]) -> Iterator[Fault]:
    for cycle in graph.cycles():
        places = [
            next(d.place for d in packages[name].all_depends if d.name == need)
            for name, need in itertools.pairwise(cycle)
        ]
        others = [f"{place}: needs {need}" for place, need in zip(places, cycle[1:], strict=True)]
        yield Fault(
            places[0],
            "dependency cycle: " + " -> ".join(cycle),
            "\n".join([*others[1:], "remove one of them, or run `ctenv config --allow-cycles`"]),
        )

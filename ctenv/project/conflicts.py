"""Faults that only show when packages are put together."""

import dataclasses
import itertools
import os
from collections.abc import Collection, Container, Iterable, Iterator, Mapping

from ctenv.errors import Fault, Place, Speller
from ctenv.model.graph import Graph
from ctenv.model.languages import SUFFIXES
from ctenv.model.package import Package, Published, Source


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


def shared_products(packages: Collection[Package]) -> Iterator[Fault]:
    makers: dict[str, tuple[Package, Place]] = {}
    folders = {f"data/{f.name}/": f.place for package in packages for f in package.data_folders}
    for package in packages:
        for path, place in _products(package):
            for folder in (folder for folder in folders if path.startswith(folder)):
                cause = f"{path} is inside a folder that is generated whole ({folders[folder]})"
                yield Fault(place, cause, "publish one of the two under another name")
            if path not in makers:
                makers[path] = package, place
                continue
            other, there = makers[path]
            if other is package and there == place:
                cause = f"'{package.name}' makes {path} twice"
                yield Fault(place, cause, "rename one of the two, or give each a place of its own")
            elif other is package or other.base != package.base:
                yield Fault(
                    place,
                    f"'{package.name}' makes {path}, and so does '{other.name}' ({there})",
                    "rename one of the two",
                )
    yield from _files_in_the_way(makers, folders)


def _files_in_the_way(
    makers: Mapping[str, tuple[Package, Place]], generated: Container[str]
) -> Iterator[Fault]:
    """Each file that has the name of another's folder."""
    inside: dict[str, str] = {}
    for path in makers:
        folder = path
        while (folder := folder.rpartition("/")[0]) and folder not in inside:
            inside[folder] = path
    for folder in inside.keys() & makers.keys():
        if f"{folder}/" not in generated:
            path = inside[folder]
            yield Fault(
                makers[folder][1],
                f"{folder} would be a file, and the folder of {path} ({makers[path][1]})",
                "rename one of the two; to put a file into a folder, end its `to` with /",
            )


def _products(package: Package) -> Iterator[tuple[str, Place]]:
    for product in package.products:
        if product.is_test or product.is_object:
            yield f"the {package.base} {product.kind} {product.file}", product.place
        else:
            yield f"{product.traits.folder}/{product.file}", product.place
        yield from ((f"bin/{name}", product.place) for name in product.also)
    published = {"include": package.headers, "scripts": package.scripts, "data": package.data}
    yield from ((f"data/{folder.name}", folder.place) for folder in package.data_folders)
    for folder, files in published.items():
        for file in files:
            yield f"{folder}/{file.name}", file.place


def unlinkable(package: Package) -> Iterator[Fault]:
    """Faults in `uses`, whichever products are selected."""
    parts = {p.name: p for p in package.products if p.traits.is_linkable}
    speller = Speller(parts)
    for product in package.products:
        for name in product.uses:
            if name not in parts:
                hint = speller.hint(name, "name another package under `depends`")
                yield Fault(product.place, f"this package has no library '{name}'", hint)
            elif parts[name].group and not product.group:
                cause = f"'{name}' is built only in the group '{parts[name].group}'"
                yield Fault(product.place, cause, f"put '{product.name}' in that group too")
    if any(part.uses for part in parts.values()):
        edges = {name: [n for n in part.uses if n in parts] for name, part in parts.items()}
        for cycle in Graph(edges).cycles():
            cause = "these use each other: " + " -> ".join(cycle)
            yield Fault(parts[cycle[0]].place, cause, "make them one library")


def _uncompilable(package: Package) -> Iterator[Fault]:
    sources = [source for product in package.products for source in product.sources]
    for source in sources:
        if not source.language:
            yield Fault(
                source.place,
                f"no compiler is known for {os.path.basename(source.path)}",
                f"a source's name ends in one of {' '.join(SUFFIXES)};\n"
                "for another, declare a language or depend on the package that does",
            )
    files: list[Source | Published] = [*sources, *package.headers]
    for file in files:
        if "\n" in file.path or "\\" in file.path:
            yield Fault(
                file.place,
                f"compilers cannot report a dependency on {file.path!r}",
                "rename it without a backslash or a line break",
            )


def with_source_faults(package: Package) -> Package:
    """A library whose globs match nothing is no library; any other such product cannot be built."""
    empty = [
        product
        for product in package.products
        if not (product.sources or product.objects or product.run.script or product.twin)
        and not product.blockers
        and not any(part.is_object for part in package.used_by([product]))
    ]
    faults = [] if package.prebuilt else list(_uncompilable(package))
    if not (empty or faults) or package.cmake or package.prebuilt:
        return package
    findings, blockers = list(package.findings), [*package.blockers, *faults]
    for product in empty:
        cause = f"no file matches the sources of the {product.kind} '{product.name}'"
        fault = Fault(product.place, cause, "correct `sources` or `exclude`, or remove it")
        (findings if product.is_library else blockers).append(fault)
    empty += [p for p in package.products if p.twin and package.used_by([p])[0] in empty]
    products = tuple(product for product in package.products if product not in empty)
    return dataclasses.replace(
        package, products=products, findings=tuple(findings), blockers=tuple(blockers)
    )


def cycles(graph: Graph, packages: Mapping[str, Package]) -> Iterator[Fault]:
    for cycle in graph.cycles():
        places = [
            next(d.place for d in packages[name].all_depends if d.name == need)
            for name, need in itertools.pairwise(cycle)
        ]
        others = [f"{place}: needs {need}" for place, need in zip(places, cycle[1:], strict=True)]
        remedy = "remove one of them, or run `ctenv config --allow-cycles`"
        if len(places) == 1:
            remedy = "remove it: a package's programs and tests link its libraries anyway"
        yield Fault(
            places[0], "dependency cycle: " + " -> ".join(cycle), "\n".join([*others[1:], remedy])
        )

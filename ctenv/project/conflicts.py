"""Faults that only show when packages are put together."""

import dataclasses
import itertools
import os
from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from typing import NamedTuple

from ctenv.errors import Fault, Place, Speller
from ctenv.model import needs
from ctenv.model.graph import Graph
from ctenv.model.languages import SUFFIXES
from ctenv.model.package import Package, Product, Published, Source
from ctenv.project.blame import Blame


class _Maker(NamedTuple):
    package: Package
    place: Place
    product: Product | None = None


def _both(fault: Fault, *makers: _Maker) -> list[Blame]:
    """Of two that clash neither is built, unless one is built already."""
    local = [maker for maker in makers if not maker.package.prebuilt]
    return [Blame(fault, maker.package.name, maker.product) for maker in local or makers]


def shared_bases(packages: Iterable[Package]) -> Iterator[Blame]:
    first: dict[str, Package] = {}
    for package in packages:
        other = first.setdefault(package.base, package)
        if other is not package:
            fault = Fault(
                package.place,
                f"'{package.name}' has the base name '{package.base}', "
                f"and so has '{other.name}' ({other.place})",
                "base names must be unique: rename one of the two",
            )
            yield from _both(fault, _Maker(package, package.place), _Maker(other, other.place))


def without_rival_scripts(packages: Mapping[str, Package]) -> dict[str, Package]:
    """Of scripts with one name that all give way, that of the first package by name is kept."""
    owners: dict[str, str] = {}
    for _, _, name, script in sorted(
        (script.gives_way, not package.prebuilt, name, script.name)
        for name, package in packages.items()
        for script in package.scripts
    ):
        owners.setdefault(script, name)
    result = dict(packages)
    for name, package in packages.items():
        lost = [s for s in package.scripts if s.gives_way and owners[s.name] != name]
        if lost and not package.prebuilt:
            warnings = (
                Fault(
                    Place(script.path),
                    f"this script is left out, as '{owners[script.name]}' has one of its name",
                    "rename one of the two",
                )
                for script in lost
            )
            result[name] = dataclasses.replace(
                package,
                scripts=tuple(script for script in package.scripts if script not in lost),
                warnings=(*package.warnings, *warnings),
            )
    return result


def shared_products(packages: Collection[Package]) -> Iterator[Blame]:
    makers: dict[str, _Maker] = {}
    folders = {f"data/{f.name}/": _Maker(p, f.place) for p in packages for f in p.data_folders}
    for package in packages:
        for path, maker in _products(package):
            for whole in (whole for folder, whole in folders.items() if path.startswith(folder)):
                cause = f"{path} is inside a folder that is generated whole ({whole.place})"
                fault = Fault(maker.place, cause, "publish one of the two under another name")
                yield from _both(fault, maker, whole)
            if (first := makers.setdefault(path, maker)) is maker:
                continue
            other, remedy = first.package, "rename one of the two"
            cause = f"'{package.name}' makes {path}, and so does '{other.name}' ({first.place})"
            if other is package and first.place == maker.place:
                cause = f"'{package.name}' makes {path} twice"
                remedy += ", or give each a place of its own"
            if other is package or other.base != package.base:
                yield from _both(Fault(maker.place, cause, remedy), maker, first)
    yield from _files_in_the_way(makers, folders)


def _files_in_the_way(makers: Mapping[str, _Maker], generated: Container[str]) -> Iterator[Blame]:
    """Each file that has the name of another's folder."""
    inside: dict[str, str] = {}
    for path in makers:
        folder = path
        while (folder := folder.rpartition("/")[0]) and folder not in inside:
            inside[folder] = path
    for folder in sorted(inside.keys() & makers.keys()):
        if f"{folder}/" not in generated:
            path = inside[folder]
            fault = Fault(
                makers[folder].place,
                f"{folder} would be a file, and the folder of {path} ({makers[path].place})",
                "rename one of the two; to put a file into a folder, end its `to` with /",
            )
            yield from _both(fault, makers[folder], makers[path])


def _products(package: Package) -> Iterator[tuple[str, _Maker]]:
    for product in package.products:
        path = f"{product.traits.folder}/{product.file}"
        if product.is_test or product.is_object:
            path = f"the {package.base} {product.kind} {product.file}"
        versioned = (f"{product.traits.folder}/{file}" for file in product.files[:-1])
        for each in (path, *versioned, *(f"bin/{name}" for name in product.also)):
            yield each, _Maker(package, product.place, product)
    published = {"include": package.headers, "scripts": package.scripts, "data": package.data}
    for folder, files in (("data", package.data_folders), *published.items()):
        yield from ((f"{folder}/{file.name}", _Maker(package, file.place)) for file in files)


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


def cycles(packages: Mapping[str, Package]) -> Iterator[Blame]:
    """Those among libraries. To name itself is a mistake in any of a package's products."""
    firm = {
        name: [*needs.firm(package), *(d for d in package.all_depends if d.name == name)]
        for name, package in packages.items()
    }
    graph = Graph({name: needs.names(depends) for name, depends in firm.items()})
    for members, cycle in zip(graph.cyclic_sets, graph.cycles(), strict=True):
        places = [
            next(d.place for d in firm[name] if d.name == need)
            for name, need in itertools.pairwise(cycle)
        ]
        others = [f"{place}: needs {need}" for place, need in zip(places, cycle[1:], strict=True)]
        remedy = "remove one of them, or run `ctenv config --allow-cycles`"
        if len(places) == 1:
            remedy = "remove it: a package's programs and tests link its libraries anyway"
        cause = "dependency cycle: " + " -> ".join(cycle)
        fault = Fault(places[0], cause, "\n".join([*others[1:], remedy]))
        yield from (Blame(fault, name) for name in members)

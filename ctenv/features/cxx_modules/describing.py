"""Finds the packages whose C++ sources must be scanned: those with a module, and their dependants.

No source is looked at unless some flag allows modules, or its suffix says that it is one.
"""

import dataclasses
import os
from collections.abc import Iterable, Iterator

from ctenv import module_lines
from ctenv.disk import MODULE, Disk
from ctenv.errors import Fault, Place
from ctenv.model.graph import Graph
from ctenv.model.languages import LANGUAGES
from ctenv.model.needs import names
from ctenv.model.package import Package, Product, Source
from ctenv.model.project import CompilerInfo
from ctenv.project.services import Draft
from ctenv.toolchain import named_modules

SUFFIXES = LANGUAGES["cxx"].module_suffixes


def completed(draft: Draft, disk: Disk) -> dict[str, Package]:
    packages = dict(draft.packages)
    if not (compiler := draft.compilers.get("cxx")):
        return packages
    looks = named_modules.may_enable(_all_flags(draft))
    for name, package in packages.items():
        if not (package.prebuilt or package.cmake):
            packages[name] = _examined(disk, package, compiler, looks)
    if providers := [name for name, package in packages.items() if package.uses_modules]:
        graph = Graph({name: names(package.all_depends) for name, package in packages.items()})
        for name in graph.dependants(providers):
            if packages[name].folder and not packages[name].prebuilt:
                packages[name] = dataclasses.replace(packages[name], uses_modules=True)
    return packages


def unable(compiler: CompilerInfo, place: Place) -> Fault:
    return Fault(
        place,
        f"this source uses C++20 modules, and {compiler.path} ({compiler.family} "
        f"{compiler.version}) cannot report the order to build them in",
        f"name {named_modules.ABLE}, with `ctenv config --cxx PROGRAM`",
    )


def _all_flags(draft: Draft) -> Iterator[str]:
    yield from draft.settings.cxxflags
    holders = [located.flags for located in draft.externals.values()]
    for package in draft.packages.values():
        holders += (package.flags, package.export, *(p.flags for p in package.products))
        holders += (s.flags for p in package.products for s in p.sources if any(s.flags))
    for flags in holders:
        yield from (*flags.cppflags, *flags.cxxflags)


def _examined(disk: Disk, package: Package, compiler: CompilerInfo, looks: bool) -> Package:
    products, found = [], False
    for product in package.products:
        suspects = [
            source
            for source in product.sources
            if source.language == "cxx" and (looks or source.path.endswith(SUFFIXES))
            if not source.made_with_product
        ]
        interfaces = [source for source in suspects if _provides(disk, source)]
        found |= bool(interfaces)
        products.append(_product(disk, product, suspects, interfaces, compiler))
    if not found and tuple(products) == package.products:
        return package
    return dataclasses.replace(package, products=tuple(products), uses_modules=found)


def _provides(disk: Disk, source: Source) -> bool:
    """A generated source is not there yet. `.ixx` is also an old suffix for inline functions."""
    is_written = os.path.isabs(source.path)
    if source.path.endswith(SUFFIXES) and not (is_written and source.path.endswith(".ixx")):
        return True
    return is_written and disk.value(MODULE + source.path) == "module"


def _product(
    disk: Disk,
    product: Product,
    suspects: Iterable[Source],
    interfaces: list[Source],
    compiler: CompilerInfo,
) -> Product:
    if inline := [s for s in suspects if s.path.endswith(".ixx") and s not in interfaces]:
        product = product._replace(sources=tuple(s for s in product.sources if s not in inline))
    if interfaces and not named_modules.modules_of(compiler):
        path = interfaces[0].path
        place = Place(path, module_lines.provided(disk.read(path) or b"")[1])
        product = product._replace(blockers=(*product.blockers, unable(compiler, place)))
    return product

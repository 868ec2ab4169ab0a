"""Completes the packages that use ROOT, once it is known where ROOT is."""

import dataclasses
import functools
import os
from collections.abc import Iterable, Mapping

from ctenv.disk import FILE, Disk
from ctenv.errors import Fault
from ctenv.externals.layout import whole
from ctenv.externals.tools import Tools
from ctenv.features.root import files
from ctenv.features.root.compatibility import Root
from ctenv.model.dictionary import Dictionary
from ctenv.model.environment import Operation
from ctenv.model.graph import Graph, depth_first
from ctenv.model.package import Flags, Located, Package, Product, Source
from ctenv.plan.usage import direct_needs, exported_needs
from ctenv.toolchain import options

_PUBLISHED = Operation("prepend", files.INCLUDE_PATH, "include", anchored=True)


def complete(
    disk: Disk,
    tools: Tools,
    graph: Graph,
    packages: dict[str, Package],
    externals: dict[str, Located],
) -> None:
    roots = {name: located for name, located in externals.items() if _is_root(disk, located)}
    has_dictionaries = any(p.dictionaries for each in packages.values() for p in each.products)
    if not (roots or has_dictionaries):
        return
    users = _Users(disk, tools, packages, roots)
    concerned = set(graph.dependants(roots))
    for name, package in list(packages.items()):
        if not package.prebuilt and (name in concerned or files.of_package(package)):
            packages[name] = users.completed(package)

    interpreted = (name for name, package in packages.items() if _PUBLISHED in package.environment)
    needed = set(graph.closure(interpreted))
    own = {folder for located in roots.values() for folder in whole(located).include_dirs}
    for name, located in externals.items():
        if name in roots:
            externals[name] = _with(located, _for_root(disk, located))
        elif name in needed:
            externals[name] = _with(located, _for_headers(located, own))


def _is_root(disk: Disk, located: Located) -> bool:
    """Other externals may share ROOT's prefix."""
    external = located.external
    is_named = external.name.lower().startswith("root") or "Core" in external.libs
    program = os.path.join(located.prefix, "bin/root-config")
    return is_named and not external.component and disk.kind(program) == FILE


def _with(located: Located, operations: Iterable[Operation]) -> Located:
    envs = tuple(dict.fromkeys([*operations, *located.external.envs]))
    return located._replace(external=located.external._replace(envs=envs))


def _for_root(disk: Disk, located: Located) -> Iterable[Operation]:
    """What `thisroot.sh` sets beyond the usual search paths, unless a description says it all."""
    # ROOT takes the loader's $ORIGIN on LD_LIBRARY_PATH for a variable, and complains if unset.
    yield Operation("set", "ORIGIN", "bin", anchored=True)
    if not located.external.bare:
        return
    if whole(located).lib_dirs:
        yield Operation("set", "ROOTSYS", "", anchored=True)
    for folder in located.external.libdirs:
        if disk.kind(os.path.join(located.prefix, folder, "ROOT/__init__.py")) == FILE:
            yield Operation("prepend", "PYTHONPATH", folder, anchored=True)


def _for_headers(located: Located, known: set[str]) -> Iterable[Operation]:
    """The interpreter reads a class's header when it is first used, and all that that includes."""
    searched = set(whole(located).include_dirs) - known
    for folder in reversed(located.external.incdirs):
        if os.path.normpath(os.path.join(located.prefix, folder)) in searched:
            yield Operation("prepend", files.INCLUDE_PATH, folder, anchored=True)


class _Users:
    def __init__(
        self,
        disk: Disk,
        tools: Tools,
        packages: Mapping[str, Package],
        roots: Mapping[str, Located],
    ) -> None:
        self.packages, self.roots, self.settings = dict(packages), roots, tools.settings
        self.passed_on = {name: exported_needs(package) for name, package in packages.items()}
        self.visible = functools.cache(functools.partial(depth_first, self.passed_on))
        self.root_at = functools.cache(functools.partial(Root, disk, tools))

    def completed(self, package: Package) -> Package:
        warnings: list[Fault] = []
        products = tuple(self.product(package, each, warnings) for each in package.products)
        package = dataclasses.replace(
            package,
            products=products,
            warnings=tuple(dict.fromkeys([*package.warnings, *warnings])),
        )
        operations = []
        for each in files.of_package(package):
            operations.append(_PUBLISHED)
            if self.needs_private_headers(each):
                folder = f"include/{each.private_headers}"
                operations.append(_PUBLISHED._replace(value=folder))
        environment = (*dict.fromkeys(operations), *package.environment)
        return dataclasses.replace(package, environment=environment)

    def product(self, package: Package, product: Product, warnings: list[Fault]) -> Product:
        seen = [*self.visible(direct_needs(package, product)), package.name]
        name = next((name for name in seen if name in self.roots), "")
        if not name:
            # If an external is missing, its own fault says so.
            lacks = any(self.packages[n].external and self.packages[n].blockers for n in seen)
            left_out = () if lacks else product.dictionaries
            warnings += (_without_root(each) for each in left_out if each.optional)
            faults = (_without_root(each) for each in left_out if not each.optional)
            return product._replace(dictionaries=(), blockers=(*product.blockers, *faults))
        root = self.root_at(self.roots[name].prefix)
        product = self.with_sources(package, product, name, warnings)
        if "cxx" not in product.languages:
            return product
        given = [*(self.packages[n].export for n in seen), package.flags, product.flags]
        is_stated = root.standard in self.roots[name].flags.cxxflags
        product = root.with_standard(product, given, is_stated, warnings)
        return product._replace(blockers=(*product.blockers, *root.compiler_faults))

    def with_sources(
        self, package: Package, product: Product, root: str, warnings: list[Fault]
    ) -> Product:
        kept, blockers = [], list(product.blockers)
        for dictionary in product.dictionaries:
            fault = self.root_at(self.roots[root].prefix).cannot_generate(product, dictionary)
            if fault:
                (warnings if dictionary.optional else blockers).append(fault)
            else:
                kept.append(dictionary._replace(external=root))
        product = product._replace(dictionaries=tuple(kept), blockers=tuple(blockers))
        sources = (
            Source(each.source, "cxx", each.dictionary.place, _flags(each), made_with_product=True)
            for each in files.of_product(package, product)
        )
        return product._replace(sources=(*product.sources, *sources))

    def needs_private_headers(self, each: files.Files) -> bool:
        package, product = each.package, each.product
        seen = [*self.visible(direct_needs(package, product)), package.name]
        given = [*(self.packages[n].export for n in seen), package.flags, product.flags]
        searches = (
            f.include_dirs or options.include_folders(f.cppflags + f.cxxflags) for f in given
        )
        return bool(each.folders() or package.generations or any(searches))


def _flags(each: files.Files) -> Flags:
    """Nobody can mend a warning in generated code."""
    last = (word for folder in each.folders() for word in options.include_last(folder))
    return Flags(cppflags=tuple(last), cxxflags=(options.NO_WARNINGS,))


def _without_root(dictionary: Dictionary) -> Fault:
    cause = "no dictionary can be generated, as its library does not use ROOT"
    return Fault(dictionary.place, cause, "add root to the package's dependencies")

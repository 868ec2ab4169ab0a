"""What a product gets from its package and from the packages that it depends on."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ctenv.errors import Place
from ctenv.externals.layout import whole
from ctenv.model.graph import depth_first, reachable
from ctenv.model.layout import BUILD_AREA
from ctenv.model.package import Dependency, Flags, Located, Package, Product, Words
from ctenv.model.project import Project
from ctenv.toolchain.merging import merge, nearest_wins
from ctenv.toolchain.options import define


class Library(NamedTuple):
    package: Package
    product: Product
    path: str


class Usage(NamedTuple):
    """`libraries` are those of other packages, dependants first as a linker wants them."""

    flags: Flags
    external_includes: Words
    libraries: tuple[Library, ...]
    packages: Words


def have(name: str) -> str:
    return define("CTENV_HAVE_" + re.sub(r"[^A-Z0-9]", "_", name.upper()))


def direct_needs(package: Package, product: Product) -> Words:
    return tuple(dict.fromkeys(need.name for need in _dependencies(package, product)))


def exported_needs(package: Package) -> Words:
    return tuple(dict.fromkeys(need.name for need in _exported(package)))


def _dependencies(package: Package, product: Product) -> list[Dependency]:
    """A product sees the dependencies of the libraries and objects that it links, too."""
    depends = [d for d in package.depends if product.is_test_only or not d.test]
    linked = []
    if not product.is_library:
        libraries = (p for p in package.products if p.is_library and p.exported)
        linked = [p for p in libraries if p.group in ("", product.group)]
    parts = (*linked, *package.used_by([*linked, product]), product)
    return [d for d in (*depends, *(d for part in parts for d in part.depends)) if not d.run]


def linked_in(package: Package, product: Product) -> list[Product]:
    """The other products whose object files become a part of this one."""
    if product.twin:
        shared = package.used_by([product])[0]
        return [shared, *linked_in(package, shared)]
    objects = {p.name: p for p in package.products if p.is_object}
    if not (objects and product.uses):
        return []
    edges = {name: [n for n in part.uses if n in objects] for name, part in objects.items()}
    used = reachable(edges, (name for name in product.uses if name in objects))
    return [part for name, part in objects.items() if name in used]


def siblings(package: Package, product: Product) -> list[Product]:
    """The package's own libraries that a product links, those that use others first.

    A generator's tool links only what it `uses`, as the rest may be waiting for its output.
    """
    names = list(product.uses)
    if not product.is_library and not product.round:
        libraries = (p for p in package.products if p.is_library and p.exported)
        names += [p.name for p in libraries if p.group in ("", product.group)][::-1]
    return [p for p in package.used_by([product._replace(uses=tuple(names))]) if p.is_library]


def _for_linking(flags: Flags) -> Flags:
    return Flags(ldflags=flags.ldflags, lib_dirs=flags.lib_dirs, libs=flags.libs)


def needed_by_archive(package: Package, product: Product) -> Flags:
    """What a shared library would have been linked with, and an archive leaves to its users."""
    parts = (*linked_in(package, product), product)
    return _for_linking(nearest_wins([package.flags, *(part.flags for part in parts)]))


def _taken_in(package: Package, product: Product) -> Iterator[Flags]:
    """What the package's own archives and objects need, where a product links them."""
    if any(other.static or other.is_object for other in package.products):
        archives = [other for other in siblings(package, product)[::-1] if other.static]
        parts = [part for each in archives for part in (*linked_in(package, each), each)]
        yield from (_for_linking(part.flags) for part in (*parts, *linked_in(package, product)))


def _exported(package: Package, linked: bool = False, released: bool = False) -> list[Dependency]:
    """What a package passes on. An archive does not carry its private dependencies along.

    Nor can a `released` library be left to find them: a local package may have taken their place.
    """
    public = [product for product in package.products if product.is_public]
    archives = [product for product in public if product.static] if linked else []
    parts = (*public, *package.used_by(archives))
    depends = (*package.depends, *(d for product in parts for d in product.depends))
    hidden = archives or (linked and released)
    return [d for d in depends if not (d.test or d.run) and (hidden or not d.private)]


class _Edges(dict[str, Words]):
    """Each package's exported dependencies, worked out only for those that a step needs."""

    def __init__(self, project: Project, linked: bool) -> None:
        self.packages, self.bases, self.linked = project.packages, project.bases, linked

    def __missing__(self, name: str) -> Words:
        package = self.packages[name]
        needs = _exported(package, self.linked, package.prebuilt in self.bases)
        self[name] = tuple(dict.fromkeys(need.name for need in needs))
        return self[name]


class Usages:
    """Works each package's contribution out once, and shares it between products."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._exports: dict[str, tuple[Flags, Words]] = {}
        self._usages: dict[tuple[str, Words], Usage] = {}
        self._libraries: dict[str, list[Library]] = {}
        self._archives: dict[str, list[Flags]] = {}
        self._public = _Edges(project, linked=False)
        self._linked = _Edges(project, linked=True)

    def of(self, package: Package, product: Product) -> Usage:
        direct = _dependencies(package, product)
        key = package.name, tuple(dict.fromkeys(need.name for need in direct))
        if key not in self._usages:
            self._usages[key] = self._combine(package, key[1])
        usage = self._usages[key]
        exported = _exported(package)
        extra = dict.fromkeys(d.name for d in direct if d.optional and d not in exported)
        defines = [have(self.project.packages[name].base) for name in extra]
        if product.is_test:
            defines.append(define("CTEST_MAIN"))
        flags = usage.flags._replace(cppflags=(*usage.flags.cppflags, *defines))
        own = [part for part in (*_taken_in(package, product), product.flags) if any(part)]
        if product.is_executable and flags.program_ldflags:
            own.append(Flags(ldflags=flags.program_ldflags))
        return usage._replace(flags=nearest_wins([flags, *own]) if own else flags)

    def libraries(self, name: str) -> list[Library]:
        """The libraries of a package that its dependants link, each before those that it uses."""
        if name not in self._libraries:
            package = self.project.packages[name]
            folder = (self.project.bases.get(package.prebuilt) or BUILD_AREA).lib
            products = [product for product in package.products if product.is_public][::-1]
            if any(product.uses for product in products):
                hidden = package.used_by(product for product in products if product.static)
                root = Product("program", "", (), uses=tuple(p.name for p in products))
                ordered = package.used_by([root])
                products = [p for p in ordered if p.is_library and p in (*products, *hidden)]
            self._libraries[name] = [Library(package, p, f"{folder}/{p.file}") for p in products]
        return self._libraries[name]

    def visible(self, package: Package) -> list[str]:
        """The packages whose exported flags reach this one's programs, dependencies first."""
        direct = direct_needs(package, Product("program", "", ()))
        return [name for name in depth_first(self._public, direct) if name != package.name]

    def defines(self, name: str) -> list[tuple[str, Place]]:
        """The macros by which a package and its dependants know its optional dependencies."""
        packages = self.project.packages
        optional = {d.name: d.place for d in _exported(packages[name]) if d.optional}
        return [(have(packages[need].base), place) for need, place in optional.items()]

    def _combine(self, package: Package, direct: Words) -> Usage:
        visible = [n for n in depth_first(self._public, direct) if n != package.name]
        linked = [n for n in depth_first(self._linked, direct) if n != package.name]
        exports = [self._export(name) for name in (*visible, package.name)]
        flags = nearest_wins([*(flags for flags, _ in exports if any(flags)), package.flags])
        if linked != visible or any(map(self._left_to_users, linked)):
            parts = (part for n in linked for part in (self._export(n)[0], *self._left_to_users(n)))
            line = nearest_wins([*filter(any, parts), exports[-1][0], package.flags])
            flags = flags._replace(ldflags=line.ldflags, lib_dirs=line.lib_dirs, libs=line.libs)
        includes = [folder for _, folders in exports[::-1] for folder in folders]
        hiding = self._hiding((*linked, package.name))
        return Usage(
            flags=flags._replace(lib_dirs=_searched(flags.lib_dirs, hiding)),
            external_includes=_searched(includes, hiding),
            libraries=tuple(lib for name in linked[::-1] for lib in self.libraries(name)),
            packages=tuple(linked),
        )

    def _left_to_users(self, name: str) -> list[Flags]:
        """What the archives among a package's libraries need."""
        if name not in self._archives:
            archives = (i for i in self.libraries(name)[::-1] if i.product.static)
            self._archives[name] = [needed_by_archive(i.package, i.product) for i in archives]
        return self._archives[name]

    def _hiding(self, names: Iterable[str]) -> dict[str, list[str]]:
        """For each folder that has a copy of one of these externals, the real one's folders."""
        hiding: dict[str, list[str]] = {}
        for located in filter(None, map(self.project.externals.get, names)):
            for folder in located.hidden_by:
                own = whole(located._replace(flags=Flags()))
                hiding.setdefault(folder, []).extend((*own.include_dirs, *own.lib_dirs))
        return hiding

    def _export(self, name: str) -> tuple[Flags, Words]:
        if name not in self._exports:
            package, located = self.project.packages[name], self.project.externals.get(name)
            own = Flags(cppflags=tuple(flag for flag, _ in self.defines(name)))
            theirs = external_flags(located) if located else Flags()
            flags = merge([own, package.export, theirs._replace(include_dirs=())])
            self._exports[name] = flags, theirs.include_dirs
        return self._exports[name]


def _searched(folders: Iterable[str], hiding: dict[str, list[str]]) -> Words:
    """The folders in their order, but that each comes after those which it would hide."""
    given = dict.fromkeys(folders)
    if not hiding:
        return tuple(given)
    edges = {folder: [f for f in hiding.get(folder, ()) if f in given] for folder in given}
    return tuple(depth_first(edges, given))


def external_flags(located: Located) -> Flags:
    flags = whole(located)
    present = (have(located.external.name),) if located.external.optional_build else ()
    return flags._replace(cppflags=(*present, *flags.cppflags))

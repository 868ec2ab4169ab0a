"""What a product gets from its package and from the packages that it depends on."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ctenv.externals.layout import whole
from ctenv.model.graph import depth_first
from ctenv.model.layout import BUILD_AREA
from ctenv.model.package import Flags, Located, Package, Product, Words
from ctenv.model.project import Project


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


def merge(parts: Iterable[Flags]) -> Flags:
    columns = zip(Flags(), *parts, strict=True)
    return Flags(*(tuple(word for words in column for word in words) for column in columns))


def have(name: str) -> str:
    return "-DCTENV_HAVE_" + re.sub(r"[^A-Z0-9]", "_", name.upper())


def direct_needs(package: Package, product: Product) -> Words:
    depends = [d for d in package.depends if product.kind == "test" or not d.test]
    libraries = [p for p in package.products if p.kind == "library" or p.name in product.uses]
    own = [] if product.kind == "library" else [d for p in libraries for d in p.depends]
    return tuple(dict.fromkeys(d.name for d in (*depends, *own, *product.depends)))


class Usages:
    """Works each package's contribution out once, and shares it between products."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._exports: dict[str, tuple[Flags, Words]] = {}
        self._usages: dict[tuple[str, Words], Usage] = {}
        self._libraries: dict[str, list[Library]] = {}
        self._public = {name: self._public_needs(p) for name, p in project.packages.items()}
        # An archive does not carry its dependencies along, so its private ones are linked too.
        self._linked = {
            name: project.needs[name] if any(p.static for p in package.products) else public
            for (name, package), public in zip(
                project.packages.items(), self._public.values(), strict=True
            )
        }

    def of(self, package: Package, product: Product) -> Usage:
        key = package.name, direct_needs(package, product)
        if key not in self._usages:
            self._usages[key] = self._combine(package, key[1])
        usage = self._usages[key]
        extra = [d for d in package.depends if d.optional and d.test and product.kind == "test"]
        defines = [have(self.project.packages[d.name].base) for d in extra]
        if product.kind == "test":
            defines.append("-DCTEST_MAIN")
        own = product.flags
        flags = usage.flags._replace(cppflags=(*usage.flags.cppflags, *defines))
        return usage._replace(flags=flags if own == Flags() else _nearest_wins([flags, own]))

    def libraries(self, name: str) -> list[Library]:
        """The libraries of a package that its dependants link."""
        if name not in self._libraries:
            package = self.project.packages[name]
            folder = (self.project.bases.get(package.prebuilt) or BUILD_AREA).lib
            self._libraries[name] = [
                Library(package, product, f"{folder}/{product.file}")
                for product in package.products
                if product.kind == "library" and product.exported and not product.group
            ]
        return self._libraries[name]

    def _public_needs(self, package: Package) -> Words:
        private = {d.name for d in package.depends if d.private}
        private -= {d.name for d in package.depends if not d.private and not d.test}
        needs = self.project.needs[package.name]
        return tuple(name for name in needs if name not in private) if private else needs

    def _combine(self, package: Package, direct: Words) -> Usage:
        visible = [n for n in depth_first(self._public, direct) if n != package.name]
        linked = [n for n in depth_first(self._linked, direct) if n != package.name]
        exports = [self._export(name) for name in (*visible, package.name)]
        hidden = [self._export(name)[0] for name in sorted(set(linked) - set(visible))]
        parts = [Flags(ldflags=f.ldflags, lib_dirs=f.lib_dirs, libs=f.libs) for f in hidden]
        parts += [flags for flags, _ in exports if flags != Flags()]
        return Usage(
            flags=_nearest_wins([*parts, package.flags]),
            external_includes=tuple(dict.fromkeys(d for _, dirs in exports[::-1] for d in dirs)),
            libraries=tuple(lib for name in linked[::-1] for lib in self.libraries(name)[::-1]),
            packages=tuple(linked),
        )

    def _export(self, name: str) -> tuple[Flags, Words]:
        if name not in self._exports:
            packages = self.project.packages
            package, located = packages[name], self.project.externals.get(name)
            optional = [d.name for d in package.depends if d.optional and not d.test]
            own = Flags(cppflags=tuple(have(packages[need].base) for need in optional))
            theirs = external_flags(located) if located else Flags()
            flags = merge([own, package.export, theirs._replace(include_dirs=())])
            self._exports[name] = flags, theirs.include_dirs
        return self._exports[name]


def external_flags(located: Located) -> Flags:
    flags = whole(located)
    present = (have(located.external.name),) if located.external.optional_build else ()
    return flags._replace(cppflags=(*present, *flags.cppflags))


def _nearest_wins(parts: list[Flags]) -> Flags:
    """Join flags given dependencies first: the last option wins, but the first folder does."""
    options, searches = merge(parts), merge(parts[::-1])
    return options._replace(
        include_dirs=tuple(dict.fromkeys(searches.include_dirs)),
        lib_dirs=tuple(dict.fromkeys(searches.lib_dirs)),
        libs=tuple(reversed(dict.fromkeys(reversed(searches.libs)))),
        first_libs=tuple(dict.fromkeys(searches.first_libs)),
    )

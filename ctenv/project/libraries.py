"""Settles what the names under `links` are: packages, externals or plain libraries."""

import dataclasses
import functools
import os
from collections.abc import Iterator, Mapping

from ctenv.disk import Disk
from ctenv.externals import layout, locate, registry
from ctenv.model.package import External, Package, Product
from ctenv.model.settings import Settings

# These live in a compiler's own folders.
_RUNTIMES = ("stdc++", "gfortran", "gomp", "quadmath", "gcc", "gcc_s", "atomic")


def settle(disk: Disk, settings: Settings, packages: Mapping[str, Package]) -> dict[str, Package]:
    """The reader gives each name as a dependency. One that nothing answers to is left so."""
    by_base = {package.base: name for name, package in packages.items()}

    @functools.cache
    def entries() -> list[registry.Entry]:
        return list(registry.entries(disk, settings.registries))

    @functools.cache
    def is_plain(owner: str, name: str) -> bool:
        if any(entry.name == name for entry in entries()):
            return False
        folders = [*settings.path.get("lib", ())]
        folders += [flag[2:] for flag in settings.ldflags if flag.startswith("-L")]
        for external in _externals(packages, owner):
            pinned = filter(None, (external.constraint, settings.pins.get(external.name)))
            if located := locate.locate(
                disk, external._replace(constraint=",".join(pinned)), entries()
            ):
                folders += layout.whole(located).lib_dirs
        for prefix in layout.SYSTEM_PREFIXES:
            folders += [os.path.join(prefix, folder) for folder in layout.library_folders()]
        return name in _RUNTIMES or bool(layout.library_file(disk, folders, name))

    def settled(owner: str, product: Product) -> Product:
        depends, libs = [], list(product.flags.libs)
        for need in product.depends:
            if not need.loose or need.name in packages:
                depends.append(need)
            elif need.name in by_base:
                depends.append(need._replace(name=by_base[need.name]))
            elif is_plain(owner, need.name):
                libs.append(need.name)
            else:
                depends.append(need)
        flags = product.flags._replace(libs=tuple(libs))
        kept = (need._replace(loose=False) for need in depends if need.name != owner)
        return product._replace(depends=tuple(kept), flags=flags)

    result = dict(packages)
    for name, package in packages.items():
        if any(d.loose for p in package.products for d in p.depends):
            products = tuple(settled(name, product) for product in package.products)
            result[name] = dataclasses.replace(package, products=products)
    return result


def _externals(packages: Mapping[str, Package], start: str) -> Iterator[External]:
    """Those that a package needs, directly or not."""
    seen, pending = {start}, [start]
    while pending:
        package = packages.get(name := pending.pop())
        if package is None:
            yield External(name, bare=True)
            continue
        if package.external:
            yield package.external
        needs = [need.name for need in package.depends if need.name not in seen]
        seen.update(needs)
        pending += needs

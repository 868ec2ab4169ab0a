"""Leaves out the Fortran modules of a dependency that nothing uses.

Some formats promise this, and their packages count on it: a module that is never used need not
even compile against the versions that were chosen.
"""

import dataclasses
from collections.abc import Callable, Container, Mapping

from ctenv.disk import Disk
from ctenv.formats.standard.outline import Outline, outline
from ctenv.model.package import Package

Outlines = dict[str, Outline]
Remember = Callable[[str, str, Callable[[], Outlines]], Outlines]


def pruned(
    disk: Disk, packages: Mapping[str, Package], dependencies: Container[str], remember: Remember
) -> dict[str, Package]:
    """Those of the `dependencies` that lose a source. All else in `packages` is kept whole."""
    pending: list[Outline] = []
    # By module file: the sources that are needed once it is.
    waiting: dict[str, list[tuple[str, Outline]]] = {}
    unused = set()
    for name, package in packages.items():
        for path, found in _outlines(disk, package, remember).items():
            ancestors = [file.partition("@")[0] + ".mod" for file in found.makes if "@" in file]
            if name in dependencies and (found.is_module or ancestors):
                unused.add(path)
                for file in (*found.makes, *ancestors):
                    waiting.setdefault(file, []).append((path, found))
            else:
                pending.append(found)
    while pending:
        user = pending.pop()
        for file in (*user.needs, *user.makes):
            for path, found in waiting.pop(file, ()):
                unused.discard(path)
                pending.append(found)
    return {name: _without(p, unused) for name, p in packages.items() if name in dependencies}


def _outlines(disk: Disk, package: Package, remember: Remember) -> Outlines:
    """Remembered by the package, so that an edit to one has no other read again."""
    paths = [s.path for p in package.products for s in p.sources if s.language == "fortran"]
    flags = package.flags.fflags
    return remember(
        f"modules of {package.name}",
        repr((paths, flags)),
        lambda: {path: outline(disk, path, flags) for path in paths},
    )


def _without(package: Package, unused: set[str]) -> Package:
    products = [
        product._replace(sources=tuple(s for s in product.sources if s.path not in unused))
        for product in package.products
    ]
    is_needed = any(product.sources for product in products)
    return dataclasses.replace(package, products=tuple(products) if is_needed else ())

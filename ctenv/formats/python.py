"""What the keys `python` and `python_extension` add to a package."""

import dataclasses
import os
from collections.abc import Iterable
from typing import Any

from ctenv.disk import FILE, FOLDER
from ctenv.formats import paths
from ctenv.formats.description import Pointer
from ctenv.formats.locator import Locator
from ctenv.model import python
from ctenv.model.package import Dependency, Package, Product, Published


def destination(locator: Locator, entry: dict[str, Any], pointer: Pointer) -> str:
    """The `to` that an entry of `python` would have as data."""
    top, rest = locator.split(entry["from"], pointer)
    to, disk = entry.get("to", ""), locator.context.disk
    # Nobody means to `import python`.
    only_holds_modules = (
        os.path.basename(rest) == "python"
        and disk.kind(f"{top}/{rest}") == FOLDER
        and disk.kind(f"{top}/{rest}/__init__.py") != FILE
    )
    if not (to or paths.is_glob(rest) or only_holds_modules):
        to = os.path.basename(rest)
    return f"{python.FOLDER}/{'' if to == '.' else to}"


def with_modules(locator: Locator, package: Package, files: Iterable[Published]) -> Package:
    """`files` are those that `python` names, among which may be the sources of an extension."""
    files = tuple(files)
    extensions = [product for product in package.products if product.is_extension]
    if not (files or extensions):
        return package
    compiled = {source.path for product in package.products for source in product.sources}
    modules = (f for f in files if f.path not in compiled and not f.path.endswith(".pyc"))
    package = dataclasses.replace(
        package,
        data=(*package.data, *modules),
        environment=(*package.environment, python.ON_PATH),
    )
    return _with_kits(locator, package) if extensions else package


def _with_kits(locator: Locator, package: Package) -> Package:
    known = {*locator.context.candidates, *locator.context.registered}

    def needed(depends: tuple[Dependency, ...]) -> tuple[Dependency, ...]:
        return tuple(d for d in depends if d.name in known or d.name not in python.KITS)

    def extension(product: Product) -> Product:
        named = {need.name for need in (*package.depends, *product.depends)}
        kits = tuple(kit for kit in python.KITS if kit in named)
        return product._replace(depends=needed(product.depends), kits=kits)

    products = tuple(extension(p) if p.is_extension else p for p in package.products)
    return dataclasses.replace(package, depends=needed(package.depends), products=products)

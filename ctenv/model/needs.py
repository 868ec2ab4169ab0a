"""Which dependencies a package's libraries have, and which only its other products.

Only the first kind can make a cycle. The tests, programs and plugins of A may use B while the
library of B uses that of A.
"""

import dataclasses
from collections.abc import Collection, Mapping

from ctenv.model.graph import Graph
from ctenv.model.package import Dependency, Package, Product, Words


def core(package: Package) -> list[Product]:
    """The libraries that dependants link, and what those are made of."""
    public = [product for product in package.products if product.is_public]
    return [*public, *package.used_by(public)]


def inherited(package: Package) -> list[Dependency]:
    """What a dependant needs as well."""
    depends = [*package.depends, *(d for part in core(package) for d in part.depends)]
    return [need for need in depends if not need.test]


def names(depends: Collection[Dependency]) -> Words:
    return tuple(dict.fromkeys(need.name for need in depends))


def firm(package: Package) -> Collection[Dependency]:
    """What must be built before the package's libraries. CMake builds a package in one piece."""
    return package.all_depends if package.cmake else inherited(package)


def dependency_graph(packages: Mapping[str, Package]) -> Graph:
    edges = {name: names(package.all_depends) for name, package in packages.items()}
    return Graph(edges, lambda name: names(firm(packages[name])))


def with_late_products(packages: Mapping[str, Package], graph: Graph) -> dict[str, Package]:
    """Marks what may need libraries that come after its own package's, so cannot be built then."""
    marked = dict(packages)
    for members in map(set, graph.cyclic_sets):
        for name in members:
            package = packages[name]
            early = core(package)
            products = tuple(
                p._replace(late=p not in early and _may_look_ahead(package, p, members))
                for p in package.products
            )
            if not package.prebuilt:
                marked[name] = dataclasses.replace(package, products=products)
    return marked


def _may_look_ahead(package: Package, product: Product, members: Collection[str]) -> bool:
    if product.is_executable or not product.traits.is_linkable:
        return not product.is_executable
    parts = (product, *package.used_by([product]))
    return any(need.name in members for part in parts for need in part.depends)

"""Which unit makes each of a package's products.

Beside the plain targets there are `TARGET@GROUP` for a group's products, `generate` and
`generate+N` for the generators of a round, `tool+N` for the products that those run, and
`document` for the generators that nothing compiled waits for.
"""

from ctenv.model.generation import Generation
from ctenv.model.package import TESTS, Package, Product, Words

INSTALLED_TARGETS = ("include", "lib", "obj", "script", "bin")
TEST_TARGETS = ("ctest", "itest")
RUN_TARGETS = ("run-ctest", "run-itest")
_CLEARED_WITH = {"generate": "include", "document": "script", "tool": "bin"}


def is_built_here(package: Package) -> bool:
    return bool(package.folder) and not package.prebuilt


def target_of(product: Product) -> str:
    return "itest" if product.is_test and product.run.integrated else product.traits.target


def part_of(product: Product) -> str:
    """The name of a product's unit, without its package."""
    if product.round:
        return f"tool+{product.round}"
    return f"{target_of(product)}@{product.group}" if product.group else target_of(product)


def part_of_generation(generation: Generation) -> str:
    if generation.late:
        return f"document@{generation.group}" if generation.group else "document"
    return f"generate+{generation.round}" if generation.round else "generate"


def plain_target(part: str) -> str:
    """The target that a unit is cleared with."""
    target = part.removeprefix("run-").partition("@")[0].partition("+")[0]
    return _CLEARED_WITH.get(target, target)


def parts(package: Package, target: str) -> list[str]:
    """The units that a target, or the running of a test target, stands for."""
    plain = target.removeprefix("run-")
    if plain in TEST_TARGETS and TESTS in package.dormant:
        return []
    found = [target]
    for product in package.products:
        if (product.group or product.round) and target_of(product) == plain:
            found.append(target.removesuffix(plain) + part_of(product))
    for generation in package.generations:
        if target == "script" or (target == "include" and not generation.late):
            found.append(part_of_generation(generation))
    return found if len(found) == 1 else list(dict.fromkeys(found))


def sleeping_parts(package: Package) -> Words:
    """Units that this selection leaves out, whose products stay for when they are on again."""
    every = (*INSTALLED_TARGETS, *TEST_TARGETS, *RUN_TARGETS, "document")
    found = [f"{target}@{group}" for group in package.dormant for target in every]
    if TESTS in package.dormant:
        groups = {product.group for product in package.products} - {""}
        found += [
            t + g for t in (*TEST_TARGETS, *RUN_TARGETS) for g in ("", *(f"@{g}" for g in groups))
        ]
    return tuple(found)

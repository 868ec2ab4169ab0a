"""Which unit makes each of a package's products.

Beside the targets that users name there are `scan`, `generate` for the generators of a round,
`tool` for the products that those run, and `document` for the generators that nothing compiled
waits for. A package's late products are round 1 of their target.
"""

from ctenv.model.generation import Generation
from ctenv.model.package import TESTS, Package, Product
from ctenv.plan.steps import UnitId

INSTALLED_TARGETS = ("include", "lib", "obj", "script", "bin")
TEST_TARGETS = ("ctest", "itest")
_CLEARED_WITH = {"generate": "include", "document": "script", "tool": "bin"}


def is_built_here(package: Package) -> bool:
    return bool(package.folder) and not package.prebuilt


def installed_products(package: Package) -> list[Product]:
    return [product for product in package.products if not product.is_test_only]


def target_of(product: Product) -> str:
    if product.for_tests:
        return "ctest"
    return "itest" if product.is_test and product.run.integrated else product.traits.target


def unit_of(package: Package, product: Product) -> UnitId:
    if product.round:
        return UnitId("tool", package.name, round=product.round)
    is_apart = product.late and not product.group and target_of(product) not in TEST_TARGETS
    return UnitId(target_of(product), package.name, product.group, round=int(is_apart))


def unit_of_generation(package: Package, generation: Generation) -> UnitId:
    if generation.late:
        return UnitId("document", package.name, generation.group)
    return UnitId("generate", package.name, round=generation.round)


def cleared_with(unit: UnitId) -> str:
    """The target that a user names to clear the unit."""
    return _CLEARED_WITH.get(unit.target, unit.target)


def units_of(package: Package, target: str) -> list[UnitId]:
    """The units that a target stands for."""
    if target in TEST_TARGETS and TESTS in package.dormant:
        return []
    found = [UnitId(target, package.name)]
    for product in package.products:
        if (product.group or product.round or product.late) and target_of(product) == target:
            found.append(unit_of(package, product))
    for generation in package.generations:
        if target == "script" or (target == "include" and not generation.late):
            found.append(unit_of_generation(package, generation))
    return found if len(found) == 1 else list(dict.fromkeys(found))


def installed_units(package: Package) -> list[UnitId]:
    units = (unit for target in INSTALLED_TARGETS for unit in units_of(package, target))
    return list(dict.fromkeys(units))


def sleeping_units(package: Package) -> list[UnitId]:
    """Units that this selection leaves out, whose products stay for when they are on again."""
    every = (*INSTALLED_TARGETS, *TEST_TARGETS, "document")
    found = [UnitId(target, package.name, group) for group in package.dormant for target in every]
    if TESTS in package.dormant:
        groups = {"", *(product.group for product in package.products)}
        found += (UnitId(t, package.name, group) for t in TEST_TARGETS for group in groups)
    return [*found, *(unit.run for unit in found if unit.target in TEST_TARGETS)]

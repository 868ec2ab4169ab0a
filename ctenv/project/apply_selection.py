"""Cuts the packages down to what the selection leaves on."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ctenv.model.decisions import Selected, Selection, active_groups
from ctenv.model.package import TESTS, Package
from ctenv.model.project import Choice, Decision
from ctenv.project.dependencies import rewritten


def as_selection(stored: Mapping[str, Any]) -> Selection:
    return Selection(**{key: stored[key] for key in Selection._fields if key in stored})


def narrow(packages: Mapping[str, Package], selected: Selected) -> dict[str, Package]:
    """The enabled packages, without the products and dependencies that are off."""
    tested = set(selected.choice.tests)
    return {name: _narrowed(packages[name], selected, name in tested) for name in selected.support}


def without_missing(choice: Choice, packages: Mapping[str, Package]) -> Choice:
    """The choice, once the optional dependencies on externals that were not found have gone."""

    def corrected(decision: Decision) -> Decision:
        if decision.about == "support" and decision.on:
            user, _, need = decision.name.partition(":")
            if user in packages and all(d.name != need for d in packages[user].all_depends):
                return decision._replace(on=False, reason=f"{need} was not found")
        return decision

    return choice._replace(decisions=tuple(map(corrected, choice.decisions)))


def _narrowed(package: Package, selected: Selected, tested: bool) -> Package:
    groups = {"", *active_groups(package, selected.choice.groups)}
    dormant = {p.group for p in package.products} | {r.group for r in package.requests}
    dormant -= groups
    has_tests = any(p.is_test_only for p in package.products) or any(
        r.for_tests for r in package.requests
    )
    if not tested and (package.cmake or has_tests):
        dormant.add(TESTS)
    if dormant and not package.prebuilt:
        package = dataclasses.replace(
            package,
            products=tuple(
                product
                for product in package.products
                if product.group in groups and (tested or not product.is_test_only)
            ),
            dormant=tuple(sorted(dormant)),
        )
    enabled, support = selected.support, selected.support[package.name]
    return rewritten(
        package,
        lambda depends: (
            need
            for need in depends
            if need.name in enabled
            and (tested or not need.test)
            and (not need.optional or need.name in support or package.prebuilt)
        ),
    )

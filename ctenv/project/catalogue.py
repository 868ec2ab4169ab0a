"""Reads every package in the sources, checking each description against its schema."""

import dataclasses
import json
import os
from collections.abc import Mapping, Sequence

from ctenv.disk import CONTENT, digest
from ctenv.errors import CtenvError, Fault, Place
from ctenv.files import shipped
from ctenv.formats import discover, layers, origins, schema
from ctenv.formats.description import Candidate, Context, Description, Origin
from ctenv.formats.lower import lower
from ctenv.model.package import Package
from ctenv.model.tags import Rules
from ctenv.project.tagging import Surroundings


class Catalogue:
    """`validated` holds digests of the descriptions that have passed, and is brought up to date."""

    def __init__(self, context: Context, validated: set[str], surroundings: Surroundings) -> None:
        self.context, self.surroundings = context, surroundings
        schemas = [os.path.join(shipped("schemas"), f"{n}.json") for n in ("package", "external")]
        self._schemas = [context.disk.value(CONTENT + path) for path in schemas]
        self._passed_before, self._validated = set(validated), validated
        validated.clear()
        self.packages: dict[str, Package] = {}
        self.pruning: set[str] = set()
        self.origins: dict[str, list[Origin]] = {}
        self._faults: dict[str, list[Fault]] = {}
        for name in context.candidates:
            self.read(name, ())

    @property
    def faults(self) -> dict[str, list[Fault]]:
        """By package."""
        return {name: list(faults) for name, faults in self._faults.items() if faults}

    def add(self, candidate: Candidate) -> None:
        candidates = {**self.context.candidates, candidate.name: candidate}
        self.context = dataclasses.replace(self.context, candidates=candidates)
        self.read(candidate.name, ())

    def read(self, name: str, inherited: Sequence[Rules]) -> None:
        """Read one package, perhaps again: under the tag rules that it turned out to inherit."""
        context, candidate = self.context, self.context.candidates[name]
        package = _unreadable(candidate)
        try:
            description = discover.read(candidate, context)
            key = digest(json.dumps([self._schemas, description.data], default=repr).encode())
            invalid = [] if key in self._passed_before else schema.validate("package", description)
            if not invalid:
                self._validated.add(key)
                self._passed_before.add(key)
            # Lowering cannot take a value of the wrong type.
            if not (mistyped := [f for f in invalid if f.place.file == description.verbatim]):
                _settle(description, candidate, self.surroundings, inherited)
                self.pruning.update([name] * description.prunes)
                self.origins[name] = [] if invalid else list(origins.origins(description))
                package = lower(candidate, description, context)
                if candidate.origin:
                    package = _without_tests(package)
                if invalid and package.external:
                    # What the schema has refused must not be looked for: it may lead anywhere.
                    external = package.external._replace(data=())
                    package = dataclasses.replace(package, external=external)
            blamed = {fault.place for fault in invalid}
            first_at = {fault.place: fault for fault in reversed(invalid)}
            others = [fault for fault in description.faults if fault.place not in blamed]
            self._faults[name] = [*mistyped, *first_at.values(), *others]
        except CtenvError as error:
            self._faults[name] = list(error.faults)
        if name in context.unmade:
            # What its makes would write is missing, so its own faults say nothing.
            self._faults[name] = []
            fault = context.unmade[name]
            package = dataclasses.replace(package, blockers=(fault,) if fault else ())
        self.packages[name] = package


def effective(
    candidate: Candidate, context: Context, surroundings: Surroundings, inherited: Sequence[Rules]
) -> tuple[Description, Mapping[str, str]]:
    """The settings that hold for a package that has been read before, and its tags."""
    description = discover.read(candidate, context)
    return description, _settle(description, candidate, surroundings, inherited)


def _settle(
    description: Description,
    candidate: Candidate,
    surroundings: Surroundings,
    inherited: Sequence[Rules],
) -> Mapping[str, str]:
    if faults := list(layers.check(description)):
        raise CtenvError(*faults, *description.faults)
    own = [layers.tag_rules(description)] if "tags" in description.data else []
    tags = surroundings.tags_under([*own, *inherited])
    layers.settle(description, surroundings.defaults.get(candidate.root), tags)
    if candidate.origin:
        origins.add_flags(description, candidate.origin)
    return tags


def _without_tests(package: Package) -> Package:
    """Those of a package from elsewhere are its authors' to run, and would need more fetched."""
    return dataclasses.replace(
        package,
        depends=tuple(need for need in package.depends if not need.test),
        products=tuple(product for product in package.products if not product.is_test_only),
        requests=tuple(request for request in package.requests if not request.for_tests),
    )


def _unreadable(candidate: Candidate) -> Package:
    """Stands in for a package with faults, so that its dependants are not blamed too."""
    return Package(candidate.name, candidate.base, candidate.folder, place=Place(candidate.folder))

"""Reads every package in the sources, checking each description against its schema."""

import dataclasses
import json
import os
from collections.abc import Mapping
from typing import NamedTuple

from ctenv.disk import CONTENT, digest
from ctenv.errors import CtenvError, Fault, Place
from ctenv.files import shipped
from ctenv.formats import discover, layers, schema
from ctenv.formats.description import Candidate, Context, Description
from ctenv.formats.lower import lower
from ctenv.model.package import Package
from ctenv.project.tagging import Surroundings


class Catalogue(NamedTuple):
    packages: dict[str, Package]
    faults: list[Fault]


def read_all(context: Context, validated: set[str], surroundings: Surroundings) -> Catalogue:
    """`validated` holds digests of the descriptions that have passed, and is brought up to date."""
    schemas = [os.path.join(shipped("schemas"), f"{name}.json") for name in ("package", "external")]
    rules = [context.disk.value(CONTENT + path) for path in schemas]
    passed_before = set(validated)
    validated.clear()
    catalogue = Catalogue({}, [])
    for name, candidate in context.candidates.items():
        package = _unreadable(candidate)
        try:
            description = discover.read(candidate, context)
            key = digest(json.dumps([rules, description.data], default=repr).encode())
            invalid = [] if key in passed_before else schema.validate("package", description)
            if not invalid:
                validated.add(key)
            # Only a TOML file can hold a value of the wrong type, which lowering cannot take.
            if not (invalid and any(fault.place.file.endswith(".toml") for fault in invalid)):
                _settle(description, candidate, surroundings)
                package = lower(candidate, description, context)
                if invalid and package.external:
                    # What the schema has refused must not be looked for: it may lead anywhere.
                    external = package.external._replace(data=())
                    package = dataclasses.replace(package, external=external)
            blamed = {fault.place for fault in invalid}
            first_at = {fault.place: fault for fault in reversed(invalid)}
            toml = [fault for fault in invalid if fault.place.file.endswith(".toml")]
            others = [fault for fault in description.faults if fault.place not in blamed]
            catalogue.faults.extend([*toml, *first_at.values(), *others])
        except CtenvError as error:
            catalogue.faults.extend(error.faults)
        catalogue.packages[name] = package
    return catalogue


def effective(
    candidate: Candidate, context: Context, surroundings: Surroundings
) -> tuple[Description, Mapping[str, str]]:
    """The settings that hold for a package that has been read before, and its tags."""
    description = discover.read(candidate, context)
    return description, _settle(description, candidate, surroundings)


def _settle(
    description: Description, candidate: Candidate, surroundings: Surroundings
) -> Mapping[str, str]:
    if faults := list(layers.check(description)):
        raise CtenvError(*faults, *description.faults)
    tags = layers.package_tags(description, surroundings.tags, surroundings.rules)
    layers.settle(description, surroundings.defaults.get(candidate.root), tags)
    return tags


def _unreadable(candidate: Candidate) -> Package:
    """Stands in for a package with faults, so that its dependants are not blamed too."""
    base = candidate.name.rpartition("/")[2]
    return Package(candidate.name, base, candidate.folder, place=Place(candidate.folder))

"""Finds the registered builds that would come out differently today, and how to replace them."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.errors import did_you_mean, refusal
from ctenv.externals import locate
from ctenv.externals.provision import Provision
from ctenv.externals.recipes import Need, Recipes
from ctenv.externals.registry import Entry
from ctenv.externals.request import Request
from ctenv.externals.sources.protocol import Candidate, Requirement
from ctenv.externals.sources.recipe_builder import BuildOptions
from ctenv.externals.store import conda_record, manifest
from ctenv.externals.store.manifest import Manifest
from ctenv.model import versions


class Upgrade(NamedTuple):
    old: Entry
    new: Entry
    reasons: list[str]


class Plan(NamedTuple):
    """`rounds` are solutions, to be provided in turn. There are several only where they clash."""

    upgrades: list[Upgrade]
    rounds: list[list[Candidate]]


def plan(
    named: Sequence[Need],
    entries: Sequence[Entry],
    recipes: Recipes,
    pins: Mapping[str, str],
    options: BuildOptions,
) -> Plan:
    """For all builds, or for those `named` and what depends on them.

    Each is solved alone, as one registry may hold builds that do not fit together.
    """
    disk = Disk()
    builds = _builds(disk, entries, recipes, options.store.root)
    limits = _limits(named, builds, recipes)
    below = {name: manifest.beneath(disk, builds[name][0].prefix) for name in limits}
    upgrades: list[Upgrade] = []
    rounds: list[dict[str, tuple[Candidate, Entry]]] = []
    # Users first, so that the build that is registered last under a name is that name's own.
    for name in sorted(limits, key=lambda name: (-len(below[name]), name)):
        old, built = builds[name]
        request = Request(entries, recipes, pins, options)
        request.requirements.append(limits[name])
        request.limits += limits.values()
        request.providers.prefer(entry.name for entry in below[name])
        solution = request.resolve()
        placed = {n: d.entry for n, d in Provision(solution, ()).deliveries.items()}
        chosen = {candidate.name: (candidate, placed[candidate.name]) for candidate in solution}
        if placed[name].prefix != old.prefix:
            reasons = [*_reasons(built, chosen[name][0], placed, options)]
            upgrades.append(Upgrade(old, placed[name], reasons or ["its dependencies changed"]))
        elif all(earlier[name][1].prefix == old.prefix for earlier in rounds if name in earlier):
            continue
        shared = rounds[-1].keys() & chosen.keys() if rounds else set()
        if not rounds or any(rounds[-1][n][1].prefix != placed[n].prefix for n in shared):
            rounds.append({})
        rounds[-1] |= chosen
    return Plan(upgrades[::-1], [[each for each, _ in merged.values()] for merged in rounds])


def _builds(
    disk: Disk, entries: Sequence[Entry], recipes: Recipes, store: str
) -> dict[str, tuple[Entry, Manifest]]:
    """The default of each name, where a recipe built it and still has a version as new.

    A build in another store, such as a site's, is for its owner to upgrade.
    """
    builds = {}
    for name in dict.fromkeys(entry.name for entry in entries):
        entry = locate.choose(disk, name, "", entries)
        if (
            not entry
            or os.path.dirname(entry.prefix) != store
            or conda_record.read(disk, entry.prefix)
        ):
            continue
        if (built := manifest.read(disk, entry.prefix)) and built.recipe.name == name:
            recipe = recipes.get(name) or built.recipe
            newer = (v for v in recipe.versions if versions.key(v) >= versions.key(built.version))
            if any(map(recipe.has_source, newer)):
                builds[name] = entry, built
    return builds


def _limits(
    named: Sequence[Need], builds: Mapping[str, tuple[Entry, Manifest]], recipes: Recipes
) -> dict[str, Requirement]:
    """What is to be made anew. A build that only depends on one that is named keeps its version."""
    for name, *_ in named:
        if name not in builds:
            hint = did_you_mean(name, builds, f"`ctenv pkg install {name} --fresh` builds it")
            raise refusal(f"'{name}' is not a build that a recipe can bring up to date", hint)
    limits = {need.name: Requirement(need, ("you",), True) for need in named or map(Need, builds)}
    count = 0
    while count != len(limits):
        count = len(limits)
        for name, (_, built) in builds.items():
            tools = built.recipe.needs(built.version, built.variants, "build_depends")
            uses = [*(entry.name for entry in built.depends), *(tool.name for tool in tools)]
            if name not in limits and limits.keys() & uses:
                listed = built.version in (recipes.get(name) or built.recipe).versions
                limits[name] = Requirement(Need(name), ("you",), True, built.version * listed)
    return limits


def _reasons(
    built: Manifest, new: Candidate, placed: Mapping[str, Entry], options: BuildOptions
) -> Iterator[str]:
    recipe, version, variants = new.recipe, new.version, new.variants
    assert recipe
    if version != built.version:
        is_newer = versions.key(version) > versions.key(built.version)
        yield "there is a newer version" if is_newer else "its version is ruled out"
    elif recipe.checksum(version) != built.recipe.checksum(version):
        yield "its source changed"
    elif recipe.fingerprint(version, variants) != built.recipe.fingerprint(version, built.variants):
        yield "its recipe changed"
    if built.compiler != options.toolchain.identity_for(recipe, version, variants):
        yield "the compiler changed"
    before = {(entry.name, entry.version, entry.prefix) for entry in (*built.depends, *built.tools)}
    yield from (f"{name} changed" for name in new.needs if placed[name][:3] not in before)

"""Externals that a recipe builds into the store."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence

from ctenv.disk import digest
from ctenv.errors import CtenvError, Place
from ctenv.externals import registry
from ctenv.externals.recipes import Recipes, bad_variant
from ctenv.externals.registry import NEEDED, Entry
from ctenv.externals.sources import recipe_commands
from ctenv.externals.sources.protocol import Candidate, Delivery, ExternalSource, Requirement
from ctenv.externals.sources.recipe_builder import Builder, BuildOptions
from ctenv.externals.sources.registry import RegistrySource
from ctenv.externals.store.filling import require_unmoved
from ctenv.externals.store.folder import is_finished
from ctenv.externals.store.manifest import Manifest


class RecipeSource(ExternalSource):
    """A new build keeps the version and the variants of one that the `earlier` sources have.

    With no `options` it only offers versions.
    """

    def __init__(
        self, recipes: Recipes, earlier: Sequence[RegistrySource], options: BuildOptions | None
    ) -> None:
        self.recipes, self.earlier, self.options = recipes, earlier, options

    def candidates(self, name: str, requirements: Sequence[Requirement]) -> Iterator[Candidate]:
        recipe = self.recipes.get(name)
        if not recipe or not recipe.versions:
            return
        asked = dict(setting for each in requirements for setting in each.need.variants)
        place = Place(recipe.path)
        if faults := [f for item in asked.items() for f in bad_variant(recipe, *item, place)]:
            raise CtenvError(*faults)
        builds = [b for source in self.earlier for _, b in source.present(name, requirements) if b]
        variants = (builds[0].variants_under(recipe) if builds else recipe.defaults) | asked
        had = [] if any(each.fresh for each in requirements) else [b.version for b in builds]
        for version in sorted(recipe.versions, key=lambda version: version not in had):
            below = (*requirements[0].chain, f"{name} {version}")
            needs = tuple(Requirement(need, below) for need in recipe.needs(version, variants))
            tools = recipe.needs(version, variants, "build_depends")
            needs += tuple(self.earlier[0].for_build(tools, below))
            yield Candidate(self, name, version, None, recipe, variants, needs)

    def summary(self, name: str) -> list[str]:
        recipe = self.recipes.get(name)
        listed = ", ".join(recipe.versions if recipe else ())
        return [f"its recipe has {listed}"] if listed else []

    def delivery(
        self, candidate: Candidate, solution: Sequence[Candidate], placed: Mapping[str, Entry]
    ) -> Delivery:
        """A build's prefix is named by a hash of all that it is made from."""
        _, name, version, _, recipe, variants, _ = candidate
        assert recipe and self.options
        toolchain = self.options.toolchain
        used = {each.need.name for each in candidate.requirements if not each.for_build}
        depends = tuple(placed[need] for need in candidate.needs if need in used)
        tools = tuple(placed[need] for need in candidate.needs if need not in used)
        compiler = toolchain.identity_for(recipe, version, variants)
        made_from = [recipe.fingerprint(version, variants), compiler]
        made_from += sorted(map(_identity, (*depends, *tools)))
        folder = f"{name}-{version}-{digest(json.dumps(made_from).encode())[:12]}"
        entry = Entry(name, version, f"{self.options.store.root}/{folder}", NEEDED, recipe.own_path)
        registry.check(entry)
        require_unmoved(entry)
        if is_finished(entry.prefix):
            return Delivery(entry)
        built = Manifest(
            recipe.narrowed(version), version, variants, compiler, depends, entry.prefix, tools
        )
        return self.making(entry, built)

    def making(self, entry: Entry, built: Manifest) -> Delivery:
        """The work that fills a prefix which the store lacks."""
        assert self.options
        toolchain = self.options.toolchain
        provided = recipe_commands.dependency_prefixes(built)
        missing = [
            str(program)
            for program in recipe_commands.programs(built)
            if program.name not in provided and not toolchain.has_program(program)
        ]
        builder = Builder(entry, built, self.options)
        return Delivery(entry, builder.fetch, builder.install, missing)


def _identity(entry: Entry) -> str:
    """A build's hash does not depend on where the store is."""
    return os.path.basename(entry.prefix) if entry.in_store else f"{entry} {entry.prefix}"

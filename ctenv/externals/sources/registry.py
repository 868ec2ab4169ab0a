"""Externals that a registry lists.

A build in the store is only good with the very dependencies that it was built against, and while
its recipe and compiler are unchanged.
"""

import os
import shlex
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ctenv.disk import Disk
from ctenv.errors import refusal
from ctenv.externals.recipes import Need, Recipes
from ctenv.externals.registry import Entry
from ctenv.externals.sources.protocol import Candidate, ExternalSource, Query, Requirement, Usage
from ctenv.externals.store import manifest
from ctenv.externals.store.manifest import Manifest
from ctenv.model.versions import satisfies
from ctenv.toolchain.printed_flags import sorted_flags

if TYPE_CHECKING:
    from ctenv.externals.toolchain import Toolchain


class RegistrySource(ExternalSource):
    """With no `toolchain`, what is in the store is taken as it stands."""

    def __init__(
        self, entries: Sequence[Entry], recipes: Recipes, toolchain: "Toolchain | None"
    ) -> None:
        self.disk = Disk()
        self.entries, self.recipes, self.toolchain = list(entries), recipes, toolchain

    def present(
        self, name: str, requirements: Sequence[Requirement] = ()
    ) -> Iterator[tuple[Entry, Manifest | None]]:
        """Its entries that are still there, each with its manifest if a recipe built it."""
        for entry in self._entries(requirements):
            if entry.name == name and manifest.is_present(self.disk, entry):
                built = manifest.read(self.disk, entry.prefix)
                yield entry, built if built and built.recipe.name == name else None

    def candidates(self, name: str, requirements: Sequence[Requirement]) -> Iterator[Candidate]:
        for entry, built in self.present(name, requirements):
            if built is None:
                yield Candidate(self, name, entry.version, entry)
            elif self._is_current(built):
                below = (*requirements[0].chain, f"{entry} (as built)")
                # The copy in an archive came with copies of what it needs.
                is_copy = built.prefix != os.path.realpath(entry.prefix)
                needs = tuple(
                    Requirement(Need(e.name), below, version=e.version)
                    if is_copy
                    else Requirement(Need(e.name), below, entry=e)
                    for e in built.depends
                )
                recipe, variants = built.recipe, built.variants
                # A lock file must be enough to build it again.
                if not self.toolchain:
                    tools = recipe.needs(built.version, variants, "build_depends")
                    needs += tuple(self.for_build(tools, below))
                yield Candidate(self, name, entry.version, entry, recipe, variants, needs)

    def for_build(self, tools: Sequence[Need], chain: tuple[str, ...]) -> Iterator[Requirement]:
        """Those that a registry or a recipe offers. Any other is a program, sought on PATH."""
        for need in tools:
            recipe = self.recipes.get(need.name)
            offered = [entry.version for entry, _ in self.present(need.name)]
            offered += recipe.versions if recipe else ()
            if any(satisfies(version, need.constraint) for version in offered):
                yield Requirement(need, chain, for_build=True)

    def summary(self, name: str) -> list[str]:
        return [f"registered: {entry} at {entry.prefix}" for entry, _ in self.present(name)]

    @staticmethod
    def usage(query: Query) -> Usage | None:
        """The flags in the entry itself."""
        if query.component:
            return None
        entry = query.entry
        try:
            words = shlex.split(entry.flags)
        except ValueError as error:
            raise refusal(f"flags: {error}", "register the external again", entry.place) from None
        split = words.index("--") if "--" in words else len(words)
        return Usage(sorted_flags(words[:split], [words[split + 1 :]])) if words else None

    def _entries(self, requirements: Sequence[Requirement]) -> list[Entry]:
        return self.entries

    def _is_current(self, built: Manifest) -> bool:
        recipe = self.recipes.get(built.recipe.name)
        if not self.toolchain or not recipe or built.version not in recipe.versions:
            return True
        if not recipe.has_source(built.version):
            return True
        variants = built.variants_under(recipe)
        now = recipe.fingerprint(built.version, variants)
        unedited = now == built.recipe.fingerprint(built.version, built.variants)
        return unedited and built.compiler == self.toolchain.identity_for(
            recipe, built.version, variants
        )

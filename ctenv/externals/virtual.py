"""Chooses the one external that stands for a virtual name, such as blas or mpi, in a solution."""

import os
from collections.abc import Callable, Iterable, Sequence

from ctenv.errors import refusal
from ctenv.externals.recipes import Need, Recipes
from ctenv.externals.registry import Entry
from ctenv.externals.sources.protocol import Candidate, Requirement


class Providers:
    """`entries` gives the registered externals that are still there.

    `on_machine` looks for a name that has no entry, and says whether it is now on offer.
    """

    def __init__(
        self,
        recipes: Recipes,
        entries: Callable[[], list[Entry]],
        on_machine: Callable[[str], bool],
    ) -> None:
        self._recipes, self._entries, self._on_machine = recipes, entries, on_machine
        self._decided: dict[str, str] = {}
        self._guessed: dict[str, str] = {}

    def prefer(self, names: Iterable[str]) -> None:
        """Each of these stands for the virtual names that are still open."""
        for name in names:
            for virtual in self._virtual(name):
                self._decided.setdefault(virtual, name)

    def keep(self, names: Iterable[str]) -> None:
        """Each of these stands for itself."""
        self._decided |= {name: name for name in names}

    def name_for(self, name: str) -> str:
        return self._decided.get(name) or self._guessed.get(name, name)

    def concrete(self, requirement: Requirement) -> Requirement:
        """A virtual name has no versions or variants, so one with them is taken literally."""
        name = requirement.need.name
        if requirement.need != Need(name) or requirement.version:
            return requirement
        if name not in self._decided and name not in self._guessed:
            self._guessed[name] = self._guess(name)
        return requirement._replace(need=Need(self.name_for(name)))

    def adapted(self, offer: Candidate) -> Candidate | None:
        """With providers for the names that it needs; None if it was built with another."""
        if not offer.entry:
            return offer._replace(requirements=tuple(map(self.concrete, offer.requirements)))
        decided = [self._decided[need.name] for need in _asked(offer) if need.name in self._decided]
        return offer if set(decided) <= set(offer.needs) else None

    def accepts(self, solution: Sequence[Candidate]) -> bool:
        """False if it must be solved again, because something brought a provider of its own."""
        providers: dict[str, list[str]] = {}
        for candidate in solution:
            for virtual in self._virtual(candidate.name):
                providers.setdefault(virtual, []).append(candidate.name)
        for virtual, names in providers.items():
            guess = self._guessed.get(virtual)
            if len({*names, guess or names[0]}) > 1 and virtual not in self._decided:
                # One that is asked for by its own name cannot be replaced. The others can.
                asked = {need.name for candidate in solution for need in _asked(candidate)}
                self._decided[virtual] = min(names, key=lambda n: (n not in asked, n != guess, n))
                return False
            if len(names) > 1:
                users = [f"{c.name} needs {n}" for c in solution for n in names if n in c.needs]
                remedy = f"a program can use only one: depend on '{virtual}', or install them apart"
                cause = f"{' and '.join(sorted(names))} each provide '{virtual}'"
                raise refusal(cause, "\n".join([*users, remedy]))
        return True

    def _virtual(self, name: str) -> Sequence[str]:
        recipe = self._recipes.get(name)
        return recipe.virtual if recipe else ()

    def _guess(self, name: str) -> str:
        """What the machine has is better than a build, unless the user wrote the recipe."""
        recipe = self._recipes.get(name)
        if recipe and recipe.versions:
            return name
        recipes, entries = self._recipes.providing(name), self._entries()
        registered = [e for e in entries if any(e.name == r.name for r in recipes)]
        for entry in entries:
            if entry.name == name:
                # An installation knows its provider by the virtual name.
                place = os.path.realpath(entry.prefix)
                same = (e for e in registered if e.in_store and os.path.realpath(e.prefix) == place)
                return next(same, entry).name
        buildable = [recipe for recipe in recipes if recipe.versions]
        best = [*(e.name for e in registered), *(r.name for r in buildable if r.own_path)]
        if best:
            return best[0]
        return name if self._on_machine(name) or not buildable else buildable[0].name


def _asked(candidate: Candidate) -> list[Need]:
    """What it depends on, in its recipe's own words."""
    recipe = candidate.recipe
    return recipe.needs(candidate.version, candidate.variants) if recipe else []

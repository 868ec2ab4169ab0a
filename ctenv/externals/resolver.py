"""Chooses one version of each external that is wanted, and of all that those need.

What is registered comes first. A build in the store is only good with the very dependencies that
it was built against, and while its recipe and compiler are unchanged.
"""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import resolvelib

from ctenv.disk import Disk
from ctenv.errors import NOWHERE, CtenvError, Fault, did_you_mean, refusal
from ctenv.externals.locate import is_present
from ctenv.externals.recipes import Need, Recipe, Shelf, Variants, bad_variant
from ctenv.externals.registry import Entry
from ctenv.externals.store import manifest
from ctenv.externals.store.manifest import Manifest
from ctenv.externals.toolchain import Toolchain
from ctenv.model import versions
from ctenv.model.graph import Graph

MAX_ROUNDS = 10_000


class Wish(NamedTuple):
    """A need, and the `chain` of those that led to it.

    `fresh` takes only a recipe's build, `version` only that very text, `entry` only that prefix.
    """

    need: Need
    chain: tuple[str, ...]
    fresh: bool = False
    version: str = ""
    entry: Entry | None = None


class Choice(NamedTuple):
    """Either an `entry` that exists or a `recipe` to build; a build in the store has both."""

    name: str
    version: str
    entry: Entry | None
    recipe: Recipe | None
    variants: Variants
    wishes: tuple[Wish, ...]

    @property
    def needs(self) -> list[str]:
        return list(dict.fromkeys(wish.need.name for wish in self.wishes))

    @property
    def key(self) -> tuple[object, ...]:
        return self.version, self.entry and self.entry.prefix, self.variants


def resolve(
    wishes: Sequence[Wish],
    limits: Sequence[Wish],
    entries: Sequence[Entry],
    shelf: Shelf,
    toolchain: Toolchain | None,
) -> list[Choice]:
    """Dependencies first. A limit binds its external only if something wishes for that.

    With no `toolchain`, what is in the store is taken as it stands.
    """
    provider = _Provider(limits, entries, shelf, toolchain)
    resolver = resolvelib.Resolver(provider, resolvelib.BaseReporter())
    try:
        chosen = resolver.resolve(wishes, max_rounds=MAX_ROUNDS).mapping
    except resolvelib.ResolutionImpossible as failure:
        causes = [cause.requirement for cause in failure.causes]
        names = dict.fromkeys(wish.need.name for wish in causes)
        raise CtenvError(*(provider.explain(name, causes) for name in names)) from None
    except resolvelib.ResolutionTooDeep:
        raise refusal("too many combinations of versions", "ask for narrower ranges") from None
    for limit in limits:
        if limit.need.variants and limit.need.name not in chosen:
            raise refusal(
                f"--variant names '{limit.need.name}', which nothing here needs",
                "correct the name, or install that external too",
            )
    graph = Graph({name: choice.needs for name, choice in chosen.items()})
    for cycle in graph.cycles():
        raise refusal("recipes need each other: " + " -> ".join(cycle), "delete one `depends`")
    return [chosen[name] for name in graph.order]


class _Provider(resolvelib.AbstractProvider[Wish, Choice, str]):
    def __init__(
        self,
        limits: Sequence[Wish],
        entries: Sequence[Entry],
        shelf: Shelf,
        toolchain: Toolchain | None,
    ) -> None:
        self.disk = Disk()
        self.limits, self.entries, self.shelf, self.toolchain = limits, entries, shelf, toolchain

    def identify(self, requirement_or_candidate: Wish | Choice) -> str:
        item = requirement_or_candidate
        return item.need.name if isinstance(item, Wish) else item.name

    def get_preference(self, identifier: str, *arguments: Any, **keywords: Any) -> Any:
        """Those nearest to the request first, so that they get the versions they prefer."""
        depths = (len(cause.requirement.chain) for cause in keywords["information"][identifier])
        return min(depths, default=0), identifier

    def get_dependencies(self, candidate: Choice) -> Iterable[Wish]:
        return candidate.wishes

    def is_satisfied_by(self, requirement: Wish, candidate: Choice) -> bool:
        wish, entry = requirement, candidate.entry
        return (
            versions.satisfies(candidate.version, wish.need.constraint)
            and wish.version in ("", candidate.version)
            and all(candidate.variants.get(key) == value for key, value in wish.need.variants)
            and not (wish.fresh and entry)
            and (wish.entry is None or (entry is not None and entry.prefix == wish.entry.prefix))
        )

    def find_matches(
        self,
        identifier: str,
        requirements: Mapping[str, Iterator[Wish]],
        incompatibilities: Mapping[str, Iterator[Choice]],
    ) -> list[Choice]:
        wishes = [*requirements[identifier], *self._limits(identifier)]
        ruled_out = [choice.key for choice in incompatibilities[identifier]]
        fitting = [
            choice
            for choice in self._choices(identifier, wishes)
            if choice.key not in ruled_out and all(self.is_satisfied_by(w, choice) for w in wishes)
        ]
        # NAME@1.2 allows 1.2.1, but means 1.2 where there is one.
        named = {wish.need.constraint for wish in wishes}
        return sorted(fitting, key=lambda choice: not (choice.version and choice.version in named))

    def _limits(self, name: str) -> list[Wish]:
        return [limit for limit in self.limits if limit.need.name == name]

    def _registered(self, name: str) -> list[Entry]:
        return [e for e in self.entries if e.name == name and is_present(self.disk, e)]

    def _choices(self, name: str, wishes: list[Wish]) -> Iterator[Choice]:
        recipe, chain = self.shelf.get(name), wishes[0].chain
        exact = [wish.entry for wish in wishes if wish.entry and is_present(self.disk, wish.entry)]
        earlier: list[Manifest] = []
        for entry in [*self._registered(name), *exact]:
            built = manifest.read(self.disk, entry.prefix)
            if built is None or built.recipe.name != name:
                yield Choice(name, entry.version, entry, None, {}, ())
                continue
            earlier.append(built)
            if self._is_current(built, recipe):
                below = (*chain, f"{entry} (as built)")
                # The copy in an archive came with copies of what it needs.
                is_copy = built.prefix != os.path.realpath(entry.prefix)
                needs = tuple(
                    Wish(Need(e.name), below, version=e.version)
                    if is_copy
                    else Wish(Need(e.name), below, entry=e)
                    for e in built.depends
                )
                yield Choice(name, entry.version, entry, built.recipe, built.variants, needs)
        if not recipe or not recipe.versions:
            return
        asked = dict(setting for wish in wishes for setting in wish.need.variants)
        place = NOWHERE._replace(file=recipe.path)
        if faults := [f for item in asked.items() for f in bad_variant(recipe, *item, place)]:
            raise CtenvError(*faults)
        variants = (_carried(earlier[0], recipe) if earlier else recipe.defaults) | asked
        had = [] if any(wish.fresh for wish in wishes) else [built.version for built in earlier]
        for version in sorted(recipe.versions, key=lambda version: version not in had):
            below = (*chain, f"{name} {version}")
            needs = tuple(Wish(need, below) for need in recipe.needs(version, variants))
            yield Choice(name, version, None, recipe, variants, needs)

    def _is_current(self, built: Manifest, recipe: Recipe | None) -> bool:
        if not self.toolchain or not recipe or built.version not in recipe.versions:
            return True
        variants = _carried(built, recipe)
        now = recipe.fingerprint(built.version, variants)
        unedited = now == built.recipe.fingerprint(built.version, built.variants)
        languages = recipe.languages(built.version, variants)
        return unedited and built.compiler == self.toolchain.identity(languages)

    def explain(self, name: str, causes: Sequence[Wish]) -> Fault:
        wishes = [wish for wish in causes if wish.need.name == name] + self._limits(name)
        # That an old build does not fit is no news when a new one does not either.
        wishes = [wish for wish in wishes if not wish.entry] or wishes
        lines = [
            " -> ".join([*wish.chain, str(wish.need) + f" {wish.version}".rstrip()])
            for wish in wishes
        ]
        recipe, registered = self.shelf.get(name), self._registered(name)
        buildable = recipe.versions if recipe else []
        lines += [f"registered: {entry} at {entry.prefix}" for entry in registered]
        if buildable:
            lines.append("its recipe has " + ", ".join(buildable))
        if buildable or registered:
            cause = f"no version of '{name}' satisfies all that is asked of it"
            if any(wish.version and not wish.fresh for wish in wishes):
                lines.append(
                    "register that version, or lock a recipe with `ctenv pkg lock --fresh`"
                )
            elif buildable or not any(wish.fresh for wish in wishes):
                lines.append(
                    "widen a range, add a version to the recipe, or register one that fits"
                )
            else:
                lines.append(f"no recipe builds it; give a folder with {name}.toml to --recipes")
        else:
            cause = f"'{name}' is not registered, and no recipe builds it"
            lines += [
                did_you_mean(name, self.shelf.paths.keys() - {name}),
                f"try `ctenv pkg find {name}` or `ctenv pkg add {name} PREFIX`,",
                f"or give a folder that has {name}.toml with --recipes",
            ]
        return Fault(NOWHERE, cause, "\n".join(dict.fromkeys(filter(None, lines))))


def _carried(built: Manifest, recipe: Recipe) -> dict[str, str]:
    """Today's defaults, under what the user chose for an earlier build."""
    chosen = built.variants.items() - built.recipe.defaults.items()
    return recipe.defaults | {
        key: value
        for key, value in chosen
        if key in recipe.defaults and value in recipe.choices(key)
    }

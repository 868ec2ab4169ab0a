"""Chooses one version of each external that is wanted, and of all that those need."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import resolvelib

from ctenv.errors import NOWHERE, CtenvError, Fault, did_you_mean, refusal
from ctenv.externals.recipes import Recipes
from ctenv.externals.sources.protocol import Candidate, ExternalSource, Requirement
from ctenv.externals.virtual import Providers
from ctenv.model import versions
from ctenv.model.graph import Graph
from ctenv.summary import wrapped

MAX_ROUNDS = 10_000
_MOST_APART = 4


def resolve(
    requirements: Sequence[Requirement],
    limits: Sequence[Requirement],
    sources: Sequence[ExternalSource],
    recipes: Recipes,
    virtual: Providers,
) -> list[Candidate]:
    """Dependencies first. A limit binds its external only if something requires that."""
    provider = _Provider(limits, sources, recipes, virtual)
    given, requirements = requirements, list(map(virtual.concrete, requirements))
    resolver = resolvelib.Resolver(provider, resolvelib.BaseReporter())
    try:
        chosen = resolver.resolve(requirements, max_rounds=MAX_ROUNDS).mapping
    except resolvelib.ResolutionImpossible as failure:
        causes = [cause.requirement for cause in failure.causes]
        # The resolver stops at the first external that cannot be had.
        causes += (each for each in requirements if each not in causes and provider.is_lost(each))
        raise CtenvError(*provider.explain_all(causes)) from None
    except resolvelib.ResolutionTooDeep:
        raise refusal("too many combinations of versions", "ask for narrower ranges") from None
    if not virtual.accepts(list(chosen.values())):
        return resolve(given, limits, sources, recipes, virtual)
    for limit in limits:
        if limit.need.variants and limit.need.name not in chosen:
            raise refusal(
                f"--variant names '{limit.need.name}', which nothing here needs",
                "correct the name, or install that external too",
            )
    graph = Graph({name: offer.needs for name, offer in chosen.items()})
    for cycle in graph.cycles():
        raise refusal("recipes need each other: " + " -> ".join(cycle), "delete one `depends`")
    return [chosen[name] for name in graph.order]


class _Provider(resolvelib.AbstractProvider[Requirement, Candidate, str]):
    def __init__(
        self,
        limits: Sequence[Requirement],
        sources: Sequence[ExternalSource],
        recipes: Recipes,
        virtual: Providers,
    ) -> None:
        self.limits, self.sources, self.recipes, self.virtual = limits, sources, recipes, virtual

    def identify(self, requirement_or_candidate: Requirement | Candidate) -> str:
        item = requirement_or_candidate
        return item.need.name if isinstance(item, Requirement) else item.name

    def get_preference(self, identifier: str, *arguments: Any, **keywords: Any) -> Any:
        """Those nearest to the request first, so that they get the versions they prefer."""
        depths = (len(cause.requirement.chain) for cause in keywords["information"][identifier])
        return min(depths, default=0), identifier

    def get_dependencies(self, candidate: Candidate) -> Iterable[Requirement]:
        return candidate.requirements

    def is_satisfied_by(self, requirement: Requirement, candidate: Candidate) -> bool:
        need, exact, entry = requirement.need, requirement.entry, candidate.entry
        return (
            versions.satisfies(candidate.version, need.constraint)
            and requirement.version in ("", candidate.version)
            and all(candidate.variants.get(key) == value for key, value in need.variants)
            and not (requirement.fresh and entry)
            and (exact is None or (entry is not None and entry.prefix == exact.prefix))
        )

    def find_matches(
        self,
        identifier: str,
        requirements: Mapping[str, Iterator[Requirement]],
        incompatibilities: Mapping[str, Iterator[Candidate]],
    ) -> list[Candidate]:
        asked = [*requirements[identifier], *self._limits(identifier)]
        ruled_out = [offer.key for offer in incompatibilities[identifier]]
        fitting = [
            offer
            for source in self.sources
            for offer in filter(
                None, map(self.virtual.adapted, source.candidates(identifier, asked))
            )
            if offer.key not in ruled_out and all(self.is_satisfied_by(r, offer) for r in asked)
        ]
        # NAME@1.2 allows 1.2.1, but means 1.2 where there is one.
        named = {each.need.constraint for each in asked}
        return sorted(fitting, key=lambda offer: not (offer.version and offer.version in named))

    def _limits(self, name: str) -> list[Requirement]:
        return [limit for limit in self.limits if limit.need.name == name]

    def is_lost(self, requirement: Requirement) -> bool:
        name = requirement.need.name
        return not self.find_matches(name, {name: iter([requirement])}, {name: iter(())})

    def explain_all(self, causes: Sequence[Requirement]) -> list[Fault]:
        """Many that nothing offers are named together, as one piece of advice serves them all."""
        names = list(dict.fromkeys(each.need.name for each in causes))
        unknown = [n for n in names if not any(any(s.summary(n)) for s in self.sources)]
        if len(unknown) <= _MOST_APART:
            return [self.explain(name, causes) for name in names]
        lines = [
            *wrapped(sorted(unknown)),
            "try `ctenv pkg find NAME` or `ctenv pkg add NAME PREFIX`, or give a folder of recipes",
            "with --recipes; `ctenv config --disable NAME` leaves out all that needs one;",
            "--from conda looks for them in conda-forge",
        ]
        cause = f"{len(unknown)} externals are not registered, and no recipe builds them:"
        others = (self.explain(name, causes) for name in names if name not in unknown)
        return [*others, Fault(NOWHERE, cause, "\n".join(lines))]

    def explain(self, name: str, causes: Sequence[Requirement]) -> Fault:
        asked = [each for each in causes if each.need.name == name] + self._limits(name)
        # That an old build does not fit is no news when a new one does not either.
        asked = [each for each in asked if not each.entry] or asked
        lines = [
            " -> ".join([*each.chain, str(each.need) + f" {each.version}".rstrip()])
            for each in asked
        ]
        recipe = self.recipes.get(name)
        buildable = recipe and recipe.versions
        if offered := [line for source in self.sources for line in source.summary(name)]:
            lines += offered
            cause = f"no version of '{name}' satisfies all that is asked of it"
            if any(each.version and not each.fresh for each in asked):
                lines.append(
                    "register that version, or lock a recipe with `ctenv pkg lock --fresh`"
                )
            elif buildable or not any(each.fresh for each in asked):
                lines.append(
                    "widen a range, add a version to the recipe, or register one that fits"
                )
            else:
                lines.append(f"no recipe builds it; give a folder with {name}.toml to --recipes")
        else:
            cause = f"'{name}' is not registered, and no recipe builds it"
            lines += [
                did_you_mean(name, self.recipes.paths.keys() - {name}),
                f"try `ctenv pkg find {name}` or `ctenv pkg add {name} PREFIX`,",
                f"or give a folder that has {name}.toml with --recipes;",
                "--from conda looks for it in conda-forge",
            ]
        return Fault(NOWHERE, cause, "\n".join(dict.fromkeys(filter(None, lines))))

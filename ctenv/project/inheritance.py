"""The generators, languages and tag rules that each package has from its dependencies."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ctenv.model.generation import DeclaredLanguage, Generator
from ctenv.model.graph import Graph, depth_first
from ctenv.model.package import Package
from ctenv.model.tags import Rules


class Heritage(NamedTuple):
    """Generators by name, and languages by suffix."""

    generators: dict[str, Generator]
    languages: dict[str, DeclaredLanguage]


def inherit(packages: Mapping[str, Package], graph: Graph) -> Iterator[tuple[Package, Heritage]]:
    """Of two declarations, the one further downstream wins: it was written to replace the other."""
    # Each package's providers, so that a long chain with one policy at its foot costs little.
    passed_on: dict[str, frozenset[str]] = {}
    known: dict[frozenset[str], Heritage] = {}

    def providers(package: Package, needs: Iterable[str]) -> frozenset[str]:
        own = [package.name] if package.generators or package.languages else []
        return frozenset(own).union(*(passed_on.get(need, ()) for need in needs))

    for name in graph.order:
        public = (need.name for need in packages[name].depends if not (need.private or need.test))
        passed_on[name] = providers(packages[name], public)
    for name in graph.order:
        package = packages[name]
        visible = providers(package, graph.edges[name])
        if visible not in known:
            ordered = [packages[n] for n in sorted(visible, key=graph.position.__getitem__)]
            known[visible] = Heritage(
                {generator.name: generator for p in ordered for generator in p.generators},
                {
                    s: language
                    for p in ordered
                    for language in p.languages
                    for s in language.suffixes
                },
            )
        yield package, known[visible]


def inherited_tags(packages: Mapping[str, Package]) -> dict[str, tuple[Rules, ...]]:
    """For the packages that inherit any, downstream ones first.

    Only what a package cannot do without counts, so that no selection changes its tags.
    """
    if not any(package.tag_rules for package in packages.values()):
        return {}
    required = {
        name: [d for d in package.depends if d.name in packages and not (d.optional or d.test)]
        for name, package in packages.items()
    }
    public = {name: [d.name for d in needs if not d.private] for name, needs in required.items()}
    inherited = {}
    for name, needs in required.items():
        upstream = [n for n in depth_first(public, (d.name for d in needs)) if n != name]
        if rules := tuple(filter(None, (packages[n].tag_rules for n in reversed(upstream)))):
            inherited[name] = rules
    return inherited

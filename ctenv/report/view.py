"""The part of the dependency graph that a user asked to see, and its DOT and JSON forms."""

import itertools
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ctenv.model.graph import Graph
from ctenv.model.package import Package


class Node(NamedTuple):
    """`kind` is package, external or released. A `blocked` one stops a build.

    An external that is `missing` but not blocked is optional.
    """

    name: str
    version: str
    kind: str
    blocked: bool
    missing: bool

    @property
    def notes(self) -> list[str]:
        notes = [self.kind] * (self.kind != "package")
        if self.missing:
            return [*notes, "missing" if self.blocked else "missing but not required"]
        return notes + ["cannot be built"] * self.blocked


class Edge(NamedTuple):
    """Each is true only if it is true of every place that declares the dependency."""

    optional: bool
    test: bool
    private: bool

    @property
    def notes(self) -> list[str]:
        return [note for note, holds in zip(self._fields, self, strict=True) if holds]


class View(NamedTuple):
    """`edges[user][need]` is a direct dependency. `nodes` has dependencies first."""

    nodes: dict[str, Node]
    edges: dict[str, dict[str, Edge]]

    @property
    def graph(self) -> Graph:
        return Graph({name: list(needs) for name, needs in self.edges.items()})

    def links(self, reverse: bool) -> dict[str, dict[str, Edge]]:
        """Each package's dependencies, or its dependants."""
        if not reverse:
            return self.edges
        users: dict[str, dict[str, Edge]] = {name: {} for name in self.nodes}
        for name, need, edge in self.triples():
            users[need][name] = edge
        return users

    def triples(self) -> Iterator[tuple[str, str, Edge]]:
        for name, needs in self.edges.items():
            for need, edge in needs.items():
                yield name, need, edge

    def roots(self, reverse: bool) -> list[str]:
        """The fewest packages from which all can be reached: of a cycle, one stands for all."""
        links, roots = self.links(reverse), []
        covered: set[str] = set()
        for name in self.nodes if reverse else reversed(self.nodes):
            if name not in covered:
                roots.append(name)
                pending = [name]
                while pending:
                    found = links[pending.pop()].keys() - covered
                    covered |= found
                    pending += found
        return sorted(roots)

    def around(self, roots: Sequence[str], reverse: bool, depth: int | None) -> "View":
        """What is at most `depth` edges away from `roots`."""
        links, level = self.links(reverse), set(roots)
        kept, opened = set(level), set()
        for _ in itertools.count() if depth is None else range(depth):
            opened |= level
            level = {other for name in level for other in links[name]} - kept
            kept |= level
            if not level:
                break
        nodes = {name: node for name, node in self.nodes.items() if name in kept}
        edges: dict[str, dict[str, Edge]] = {name: {} for name in nodes}
        for name, need, edge in self.triples():
            if (need if reverse else name) in opened:
                edges[name][need] = edge
        return View(nodes, edges)

    def along(self, chain: Sequence[str]) -> "View":
        nodes = {name: self.nodes[name] for name in reversed(chain)}
        edges: dict[str, dict[str, Edge]] = {name: {} for name in nodes}
        for name, need in itertools.pairwise(chain):
            edges[name][need] = self.edges[name][need]
        return View(nodes, edges)


def whole(packages: Mapping[str, Package], found: Container[str]) -> View:
    """`found` has the externals that this machine has."""
    edges = {name: _edges(package) for name, package in packages.items()}
    order = View({}, edges).graph.order
    return View(
        {name: _node(packages[name], found) for name in order}, {n: edges[n] for n in order}
    )


def as_data(view: View) -> dict[str, Any]:
    return {
        "packages": [
            {**node._asdict(), "depends": list(view.edges[name])}
            for name, node in view.nodes.items()
        ],
        "edges": [{"from": a, "to": b, **edge._asdict()} for a, b, edge in view.triples()],
        "cycles": view.graph.cycles(),
    }


def as_dot(view: View) -> str:
    lines = ["digraph packages {", "  rankdir=LR;", "  node [shape=box];"]
    for name, node in view.nodes.items():
        looks = ["shape=ellipse"] * (node.kind == "external") + ["color=red"] * node.blocked
        looks += ["style=filled"] * (node.kind == "released")
        # Graphviz reads HTML entities in a label.
        looks += [f"label={_quoted(name.replace('&', '&amp;'))}"] * ("&" in name)
        lines.append(f"  {_quoted(name)}{_attributes(looks)};")
    for name, need, edge in view.triples():
        looks = ["style=dashed"] * (edge.optional or edge.test)
        looks += [f"label={_quoted(', '.join(edge.notes))}"] * bool(edge.notes)
        lines.append(f"  {_quoted(name)} -> {_quoted(need)}{_attributes(looks)};")
    return "\n".join([*lines, "}\n"])


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _attributes(looks: list[str]) -> str:
    return f" [{', '.join(looks)}]" if looks else ""


def _node(package: Package, found: Container[str]) -> Node:
    kind = "external" if package.external else "released" if package.prebuilt else "package"
    missing = kind == "external" and package.name not in found
    return Node(package.name, package.version, kind, bool(package.blockers), missing)


def _edges(package: Package) -> dict[str, Edge]:
    declared = [(need, False) for need in package.depends]
    declared += [(need, p.is_test_only) for p in package.products for need in p.depends]
    edges: dict[str, Edge] = {}
    for need, of_test in declared:
        edge = Edge(need.optional, need.test or of_test, need.private)
        edges[need.name] = Edge(*map(min, edge, edges.get(need.name, edge)))
    return edges

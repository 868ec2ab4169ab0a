"""A dependency graph. Nothing here recurses, so chains may be of any length."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


class Graph:
    """`edges` gives each name's direct dependencies; all of them must be keys too.

    Among names that need each other, the order follows the edges that `firm` gives for each.
    """

    def __init__(
        self,
        edges: Mapping[str, Sequence[str]],
        firm: Callable[[str], Sequence[str]] | None = None,
    ) -> None:
        self.edges = edges
        components = strong_components(edges)
        self.cyclic_sets = [c for c in components if len(c) > 1 or c[0] in edges[c[0]]]
        self.has_firm_cycle = bool(self.cyclic_sets)
        if firm:
            self.has_firm_cycle = False
            for members in self.cyclic_sets:
                inside = set(members)
                inner = Graph({n: [m for m in firm(n) if m in inside] for n in reversed(members)})
                members[:] = inner.order
                self.has_firm_cycle |= inner.has_firm_cycle
        self.order: list[str] = [name for component in components for name in component]
        self.position = {name: index for index, name in enumerate(self.order)}

    def closure(self, names: Iterable[str]) -> list[str]:
        """The names and all that they need, dependencies first."""
        return sorted(reachable(self.edges, names), key=self.position.__getitem__)

    def dependants(self, names: Iterable[str]) -> list[str]:
        """The names and all that need them, dependencies first."""
        users: dict[str, list[str]] = {name: [] for name in self.edges}
        for name, needs in self.edges.items():
            for need in needs:
                users[need].append(name)
        return sorted(reachable(users, names), key=self.position.__getitem__)

    def path(self, start: str, end: str) -> list[str]:
        """A shortest chain of one or more edges from `start` to `end`; empty if there is none."""
        came_from: dict[str, str] = {}
        pending = deque([start])
        while pending and end not in came_from:
            name = pending.popleft()
            for need in self.edges[name]:
                if need not in came_from:
                    came_from[need] = name
                    pending.append(need)
        if end not in came_from:
            return []
        chain = [end, came_from[end]]
        while chain[-1] != start:
            chain.append(came_from[chain[-1]])
        return chain[::-1]

    def cycles(self) -> list[list[str]]:
        """One cycle for each set of names that need each other, its first name repeated last."""
        return [self.path(min(members), min(members)) for members in self.cyclic_sets]


def reachable(edges: Mapping[Node, Sequence[Node]], names: Iterable[Node]) -> set[Node]:
    found = set(names)
    pending = list(found)
    while pending:
        for need in edges[pending.pop()]:
            if need not in found:
                found.add(need)
                pending.append(need)
    return found


def depth_first(edges: Mapping[str, Sequence[str]], names: Iterable[str]) -> list[str]:
    """The names and all that they need, dependencies first and otherwise as listed.

    Unlike `Graph.closure`, the order depends on nothing outside the result.
    """
    order, seen = [], set()
    stack = [("", iter(names))]
    while stack:
        for need in stack[-1][1]:
            if need not in seen:
                seen.add(need)
                stack.append((need, iter(edges[need])))
                break
        else:
            order.append(stack.pop()[0])
    return order[:-1]


def strong_components(edges: Mapping[Node, Sequence[Node]]) -> list[list[Node]]:
    """Tarjan's strongly connected components, dependencies first."""
    index: dict[Node, int] = {}
    low: dict[Node, int] = {}
    unplaced: dict[Node, None] = {}
    components = []
    for start in edges:
        stack = [] if start in index else [(start, iter(edges[start]))]
        while stack:
            name, needs = stack[-1]
            if name not in index:
                index[name] = low[name] = len(index)
                unplaced[name] = None
            for need in needs:
                if need not in index:
                    stack.append((need, iter(edges[need])))
                    break
                if need in unplaced:
                    low[name] = min(low[name], index[need])
            else:
                stack.pop()
                if stack:
                    low[stack[-1][0]] = min(low[stack[-1][0]], low[name])
                if low[name] == index[name]:
                    component = [unplaced.popitem()[0]]
                    while component[-1] != name:
                        component.append(unplaced.popitem()[0])
                    components.append(component)
    return components

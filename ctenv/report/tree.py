"""The dependency graph as a tree of text."""

from collections import deque
from collections.abc import Iterator, Sequence

from ctenv.report.view import Edge, View

# A deeper branch starts again at the margin, so a chain of any length fits a terminal.
_DEEPEST = 10
_LINES, _ASCII = ("├─ ", "└─ ", "│  "), ("|- ", "`- ", "|  ")


def lines(view: View, roots: Sequence[str], reverse: bool, ascii_only: bool) -> Iterator[str]:
    """Each package's branches are drawn once, and its later mentions point to them."""
    middle, last, through = _ASCII if ascii_only else _LINES
    links = view.links(reverse)
    opened: set[str] = set()
    put_off: set[str] = set()
    tops = deque(roots)
    while tops:
        top = tops.popleft()
        put_off.discard(top)
        trail: list[str] = []
        stack: list[tuple[str, Edge | None, int, str, str]] = [(top, None, 0, "", "")]
        while stack:
            name, edge, depth, lead, indent = stack.pop()
            del trail[depth:]
            node, branches = view.nodes[name], sorted(links[name].items(), reverse=True)
            notes = [*(edge.notes if edge else ()), *node.notes]
            if name in trail:
                notes.append("cycle")
            elif branches and name in opened:
                notes.append("see above")
            elif branches and (name in put_off or depth == _DEEPEST):
                notes.append("see below")
                if name not in put_off:
                    put_off.add(name)
                    tops.append(name)
            else:
                opened.add(name)
                trail.append(name)
                for index, (other, link) in enumerate(branches):
                    joint, below = (middle, through) if index else (last, "   ")
                    stack.append((other, link, depth + 1, indent + joint, indent + below))
            words = [name, node.version, f"({', '.join(notes)})" if notes else ""]
            yield lead + " ".join(filter(None, words))

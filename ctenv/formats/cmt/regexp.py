"""CMT's regular expressions: `.`, `[...]`, `(...)`, `|`, `*`, `+`, `?`, `^` and `$`.

They come from users' files, and Python's matcher can take for ever on one such as `(a*)*b`. This
one follows every alternative at once, so its time grows only with the length of the text.
"""

import re
from typing import NamedTuple

from ctenv import limits
from ctenv.errors import NOWHERE

_ATOM = re.compile(r"\[\^?\]?[^\]]*\]|\\.|[^\[\\]", re.DOTALL)
_ITEM = re.compile(r"(.)(?:-(.))?", re.DOTALL)


class _Edge(NamedTuple):
    """`test` is one atom of the expression, or empty for a move that reads nothing."""

    test: str
    to: int


class Expression:
    """Raises ValueError, with the reason, for a text that is not an expression."""

    def __init__(self, text: str) -> None:
        if len(text) > limits.EXPRESSION_LENGTH.most:
            raise ValueError(limits.EXPRESSION_LENGTH.fault(NOWHERE).cause)
        self._atoms: list[str] = _ATOM.findall(text)[::-1]
        if sum(map(len, self._atoms)) != len(text):
            raise ValueError("a [ is not closed, or it ends in a backslash")
        self._edges: list[list[_Edge]] = [[]]
        self._end = self._choice(0)
        if self._atoms:
            raise ValueError("a ) has no (")

    @property
    def size(self) -> int:
        return len(self._edges)

    def search(self, text: str, start: int = 0) -> tuple[int, int] | None:
        """The leftmost match, as long as it can be."""
        best = None
        began: dict[int, int] = {}
        for position in range(start, len(text) + 1):
            if best is None:
                began.setdefault(0, position)
            began = self._spread(began, {"": True, "^": not position, "$": position == len(text)})
            if self._end in began:
                best = began[self._end], position
                began = {state: first for state, first in began.items() if first <= best[0]}
            moved: dict[int, int] = {}
            for state, first in began.items() if position < len(text) else ():
                for edge in self._edges[state]:
                    if _accepts(edge.test, text[position]):
                        moved.setdefault(edge.to, first)
            began = moved
            if best and not began:
                break
        return best

    def _spread(self, began: dict[int, int], free: dict[str, bool]) -> dict[int, int]:
        """Add the states that need no character, each with the earliest start that leads to it."""
        reached: dict[int, int] = {}
        for origin, first in began.items():
            pending = [origin]
            while pending:
                state = pending.pop()
                if state not in reached:
                    reached[state] = first
                    pending += [edge.to for edge in self._edges[state] if free.get(edge.test)]
        return reached

    def _after(self, state: int, test: str = "") -> int:
        self._edges[state].append(_Edge(test, len(self._edges)))
        self._edges.append([])
        return len(self._edges) - 1

    def _choice(self, start: int) -> int:
        end = self._after(self._sequence(start))
        while self._atoms[-1:] == ["|"]:
            self._atoms.pop()
            self._edges[self._sequence(start)].append(_Edge("", end))
        return end

    def _sequence(self, state: int) -> int:
        while self._atoms and self._atoms[-1] not in ("|", ")"):
            atom, entry = self._atoms.pop(), self._after(state)
            if atom != "(":
                # People write -x=*.bak, where the star has nothing to repeat.
                if atom == "*":
                    self._atoms.append(atom)
                last = self._after(entry, "." if atom == "*" else atom)
            else:
                last = self._choice(entry)
                if not self._atoms:
                    raise ValueError("a ( is not closed")
                self._atoms.pop()
            after = self._after(last)
            while self._atoms and self._atoms[-1] in ("*", "+", "?"):
                repeat = self._atoms.pop()
                if repeat != "?":
                    self._edges[last].append(_Edge("", entry))
                if repeat != "+":
                    self._edges[state].append(_Edge("", after))
            state = after
        return state


def _accepts(atom: str, character: str) -> bool:
    if atom.startswith("["):
        negated = atom[1] == "^"
        items = _ITEM.findall(atom[1 + negated : -1])
        return any(low <= character <= (high or low) for low, high in items) != negated
    return atom == "." or (atom not in ("", "^", "$") and atom[-1] == character)

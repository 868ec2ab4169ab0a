"""Which tags are active, and the tag expressions that choose a symbol's value."""

from collections.abc import Iterable, Sequence


def holds(expression: str, active: frozenset[str]) -> bool:
    return all(tag in active for tag in expression.split("&"))


class Tags:
    """Of two tags that exclude each other, the one that was applied first stays."""

    def __init__(self, applied: Iterable[str]) -> None:
        self._applied = dict.fromkeys(applied)
        self._implies: dict[str, list[tuple[list[str], Sequence[str]]]] = {}
        self._excludes: dict[str, list[str]] = {}
        self._active: dict[str, frozenset[str]] = {}

    @property
    def size(self) -> int:
        return len(self._applied) + len(self._implies)

    def apply(self, tag: str) -> None:
        self._applied[tag] = None
        self._active.clear()

    def withdraw(self, tag: str) -> None:
        self._applied.pop(tag, None)
        self._active.clear()

    def imply(self, expression: str, others: Sequence[str]) -> None:
        conditions = expression.split("&")
        for tag in set(conditions):
            self._implies.setdefault(tag, []).append((conditions, others))
        self._active.clear()

    def exclude(self, tag: str, others: Sequence[str]) -> None:
        self._excludes.setdefault(tag, []).extend(others)
        self._active.clear()

    def active(self, extra: str = "") -> frozenset[str]:
        """`extra` is a tag that holds only for the moment, such as a constituent's own."""
        if extra not in self._active:
            banned: set[str] = set()
            for tag in self._closure(extra, set()):
                if tag not in banned:
                    banned.update(other for other in self._excludes.get(tag, ()) if other != tag)
            self._active[extra] = frozenset(self._closure(extra, banned))
        return self._active[extra]

    def _closure(self, extra: str, banned: set[str]) -> dict[str, None]:
        reached: dict[str, None] = {}
        pending = [*filter(None, [extra]), *reversed(self._applied)]
        while pending:
            tag = pending.pop()
            if tag not in reached and tag not in banned:
                reached[tag] = None
                for conditions, others in self._implies.get(tag, ()):
                    if all(condition in reached for condition in conditions):
                        pending += reversed(others)
        return reached

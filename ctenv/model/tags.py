"""Tags: expressions over them, and which are active once some imply and exclude others."""

import heapq
import re
from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

_TAG = r"[^\s&|!(),]+"
_TOKEN = re.compile(rf"&&?|\|\|?|[!(),]|{_TAG}")
_BINDING = {"(": 0, "|": 1, "&": 2, "!": 3}


class Rules(NamedTuple):
    """`origin` says where they were written. A key of `implies` is an expression."""

    origin: str
    apply: tuple[str, ...] = ()
    implies: Mapping[str, tuple[str, ...]] = {}
    excludes: Mapping[str, tuple[str, ...]] = {}


def is_tag(text: str) -> bool:
    return bool(re.fullmatch(_TAG, text))


def holds(expression: str, active: Container[str]) -> bool:
    """`!` binds tightest, then `&`, then `|`. Raises ValueError for what is not an expression."""
    values: list[bool] = []
    operators: list[str] = []

    def reduce(binding: int) -> None:
        while operators and _BINDING[operators[-1]] >= binding:
            operator, last = operators.pop(), values.pop()
            if operator == "!":
                values.append(not last)
            else:
                values[-1] = values[-1] and last if operator == "&" else values[-1] or last

    wants_tag = True
    for token in _TOKEN.findall(expression):
        if token == "," or wants_tag == (token[0] in "&|)"):
            raise ValueError(f"'{token}' is out of place")
        if token in ("(", "!"):
            operators.append(token)
        elif token == ")":
            reduce(1)
            if not operators:
                raise ValueError("')' closes nothing")
            operators.pop()
        elif wants_tag:
            values.append(token in active)
            wants_tag = False
        else:
            reduce(_BINDING[token[0]])
            operators.append(token[0])
            wants_tag = True
    if wants_tag:
        raise ValueError("a tag is missing at its end")
    reduce(1)
    if operators:
        raise ValueError("'(' is not closed")
    return values[0]


def activate(given: Mapping[str, str], rules: Iterable[Rules]) -> dict[str, str]:
    """The active tags with their origins, strongest first, as `given` must be.

    An excluded tag implies nothing. Of two that exclude each other, the stronger stays.
    """
    rules = list(rules)
    excluded: set[str] = set()
    while True:
        active = {tag: origin for tag, origin in given.items() if tag not in excluded}
        _imply(active, rules, excluded)
        losers = (
            other
            for tag in active
            for rule in rules
            for other in rule.excludes.get(tag, ())
            if other in active and other != tag
        )
        if (loser := next(losers, None)) is None:
            return active
        excluded.add(loser)


def _imply(active: dict[str, str], rules: list[Rules], excluded: set[str]) -> None:
    implications = [(e, tags, rule.origin) for rule in rules for e, tags in rule.implies.items()]
    # A negation is judged only once all that follows without one is known.
    implications.sort(key=lambda implication: "!" in implication[0])
    mentions: dict[str, list[int]] = {}
    for index, (expression, _, _) in enumerate(implications):
        for tag in set(re.findall(_TAG, expression)):
            mentions.setdefault(tag, []).append(index)
    pending = list(range(len(implications)))
    while pending:
        expression, tags, origin = implications[heapq.heappop(pending)]
        new = [tag for tag in tags if tag not in active and tag not in excluded]
        if new and holds(expression, active):
            active.update(dict.fromkeys(new, f"implied by {expression} ({origin})"))
            for index in (index for tag in new for index in mentions.get(tag, ())):
                heapq.heappush(pending, index)

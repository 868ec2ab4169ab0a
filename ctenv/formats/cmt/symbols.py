"""Macros, variables, paths, aliases and actions: their definitions, and their values.

As in CMT, a value is worked out only when it is wanted, from all the statements about it and the
tags that are active by then.
"""

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ctenv import limits
from ctenv.errors import NOWHERE, CtenvError, Fault, Place
from ctenv.formats.cmt.regexp import Expression
from ctenv.formats.cmt.tags import holds

_CHANGES = ("", "_append", "_prepend", "_remove", "_remove_regexp")
KEYWORDS = frozenset(
    [kind + change for kind in ("macro", "set", "path") for change in _CHANGES]
    + [kind + change for kind in ("alias", "action") for change in _CHANGES[:4]]
    + ["macro_remove_all", "macro_remove_all_regexp"]
)
_BRACKET = re.compile(r"\$\$|\$[({]|[(){}]")


class Edit(NamedTuple):
    """One statement about a symbol. `values` is the default, then tag expressions with theirs."""

    keyword: str
    values: tuple[str, ...]
    place: Place
    owner: str
    private: bool = False
    pattern: str = ""

    @property
    def kind(self) -> str:
        return self.keyword.partition("_")[0]

    @property
    def change(self) -> str:
        return self.keyword.partition("_")[2]

    def value(self, tags: frozenset[str]) -> str:
        choices = zip(self.values[1::2], self.values[2::2], strict=False)
        return next((value for tag, value in choices if holds(tag, tags)), self.values[0])


class Budget:
    """Bounds the work on one package, which a few lines can make astronomical."""

    def __init__(self, place: Place) -> None:
        self.place, self._left = place, limits.CMT_WORK.most

    def allow_another_package(self) -> None:
        self._left += limits.CMT_WORK.most // 20

    def spend(self, work: int) -> None:
        self._left -= work
        if self._left < 0:
            raise CtenvError(limits.CMT_WORK.fault(self.place))


@dataclass
class Trace:
    """What went into an expansion: the statements, the undefined names and the faults."""

    edits: dict[Edit, None] = field(default_factory=dict)
    undefined: dict[str, None] = field(default_factory=dict)
    faults: dict[Fault, None] = field(default_factory=dict)

    def absorb(self, other: "Trace") -> None:
        self.edits.update(other.edits)
        self.undefined.update(other.undefined)
        self.faults.update(other.faults)

    def origin(self, *texts: str) -> Edit | None:
        """The last statement that holds one of `texts`."""
        holders = (e for e in reversed(self.edits) for t in texts for v in e.values[::2] if t in v)
        return next(holders, None)


def spellings(name: str) -> tuple[str, str]:
    return f"$({name})", f"${{{name}}}"


def references(text: str) -> Iterator[tuple[int, int]]:
    """Where each outermost `$(...)` or `${...}` starts and ends."""
    start, depth, pair = 0, 0, ""
    for mark in _BRACKET.finditer(text):
        if not depth:
            if mark[0] in ("$(", "${"):
                start, depth, pair = mark.start(), 1, "()" if mark[0] == "$(" else "{}"
        elif mark[0][-1] in pair:
            depth += 1 if mark[0][-1] == pair[0] else -1
            if not depth:
                yield start, mark.end()


@dataclass(frozen=True)
class Symbols:
    """The values under one set of tags. Aliases and actions have their kind before their name.

    `standard` gives a name's value before any statement about it, or None when it has none.
    """

    edits: dict[str, list[Edit]]
    standard: Callable[[str], str | None]
    tags: frozenset[str]
    budget: Budget
    public_only: bool = False
    _values: dict[str, tuple[str, Trace]] = field(default_factory=dict, init=False)
    _open: list[str] = field(default_factory=list, init=False)

    def raw(self, name: str, trace: Trace) -> str | None:
        """A value with its references still in it."""
        value = self.standard(name)
        for edit in self.edits.get(name, ()):
            if edit.private and self.public_only:
                continue
            self.budget.spend(1 + len(value or "") // 1000)
            trace.edits[edit] = None
            value = self._edited(name, value, edit, trace)
            self._check_size(name, len(value), edit.place)
        return value

    def expand(self, text: str, trace: Trace | None = None) -> str:
        """Undefined names give nothing. A call of one of make's functions is left as it is."""
        if "$" not in text:
            return text
        trace = Trace() if trace is None else trace
        pieces, done, size = [], 0, 0
        for start, end in references(text):
            self.budget.spend(1 + (end - start) // 100)
            name = text[start + 2 : end - 1]
            if (
                name.count("$") < limits.CMT_MACRO_DEPTH.most
                and len(self._open) < limits.CMT_MACRO_DEPTH.most
            ):
                self._open.append("")
                name = self.expand(name, trace)
                self._open.pop()
            is_call = re.search(r"\s|:.*=", name[:200])
            pieces += [text[done:start], f"$({name})" if is_call else self.value(name, trace)]
            done, size = end, size + len(pieces[-1])
            self._check_size(name, size, self._place(name))
        return "".join([*pieces, text[done:]])

    def value(self, name: str, trace: Trace) -> str:
        if not name:
            return ""
        if name in self._open or len(self._open) >= limits.CMT_MACRO_DEPTH.most:
            trace.faults[self._endless(name)] = None
            return ""
        if name not in self._values:
            own = Trace()
            self._open.append(name)
            raw = self.raw(name, own)
            if raw is None:
                own.undefined[name] = None
            self._values[name] = self.expand(raw or "", own), own
            self._open.pop()
        value, own = self._values[name]
        self.budget.spend((len(own.edits) + len(own.undefined)) // 20 + len(value) // 1000)
        trace.absorb(own)
        return value

    def _edited(self, name: str, before: str | None, edit: Edit, trace: Trace) -> str:
        given, change, value = edit.value(self.tags), edit.change, before or ""
        if not change:
            # A definition may build on the one that it replaces.
            for spelling in spellings(name) if before is not None or edit.kind != "macro" else ():
                self._check_size(name, given.count(spelling) * len(value), edit.place)
                given = given.replace(spelling, value)
            return given
        if not given:
            return value
        if change in ("append", "prepend"):
            parts = (value, given) if change == "append" else (given, value)
            return (":" if edit.kind == "path" and value else "").join(parts)
        if change.endswith("regexp"):
            return self._without_matches(value, given, edit, trace)
        if given not in value:
            value, given = self._both_expanded(value, given)
        if edit.kind == "path":
            return ":".join(part for part in value.split(":") if not given or given not in part)
        return value.replace(given, "", -1 if change == "remove_all" else 1)

    def _both_expanded(self, value: str, unwanted: str) -> tuple[str, str]:
        """The text to remove may be spelled through a macro on either side."""
        unwanted = self.expand(unwanted)
        if unwanted.strip() and unwanted not in value and "$" in value:
            trace = Trace()
            expanded = self.expand(value, trace)
            if unwanted in expanded and not trace.faults:
                return expanded, unwanted
        return value, unwanted

    def _without_matches(self, value: str, text: str, edit: Edit, trace: Trace) -> str:
        try:
            expression = Expression(text)
        except ValueError as error:
            trace.faults[bad_expression(text, error, edit.place)] = None
            return value

        def search(within: str, start: int = 0) -> tuple[int, int] | None:
            self.budget.spend(1 + (len(within) - start) * expression.size // 20)
            return expression.search(within, start)

        if edit.kind == "path":
            return ":".join(part for part in value.split(":") if not search(part))
        kept, done = [], 0
        while done < len(value) and (match := search(value, done)):
            empty = match[0] == match[1]
            kept.append(value[done : match[0] + empty])
            done = match[1] + empty
            if "_all_" not in edit.keyword:
                break
        return "".join(kept) + value[done:]

    def _place(self, name: str) -> Place:
        edits = self.edits.get(name)
        return edits[-1].place if edits else NOWHERE

    def _check_size(self, name: str, size: int, place: Place) -> None:
        if size > limits.CMT_VALUE.most:
            limits.CMT_VALUE.require(size, place if place.file else self.budget.place, f"'{name}'")

    def _endless(self, name: str) -> Fault:
        chain = [link for link in self._open if link]
        if name not in chain:
            places = [self._place(link) for link in chain if link in self.edits]
            return limits.CMT_MACRO_DEPTH.fault((*places, self.budget.place)[0])
        cycle = [*chain[chain.index(name) :], name]
        places = [
            edit.place
            for link, following in itertools.pairwise(cycle)
            for edit in self.edits.get(link, ())
            if any(spelling in edit.value(self.tags) for spelling in spellings(following))
        ]
        return Fault(
            min(places or [self._place(name) if name in self.edits else self.budget.place]),
            f"macro '{min(cycle)}' refers to itself: {' -> '.join(_from_least(cycle))}",
            "take one of the references out; to add to a macro, use macro_append",
        )


def _from_least(cycle: list[str]) -> list[str]:
    """One spelling for a cycle, wherever it was entered."""
    first = cycle.index(min(cycle))
    return [*cycle[first:-1], *cycle[: first + 1]]


def bad_expression(text: str, error: ValueError, place: Place) -> Fault:
    return Fault(place, f"'{text[:60]}' is not a regular expression: {error}", "correct it")

"""Patterns: statements with `<template>` holes, to be filled in for each package."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ctenv.errors import Place
from ctenv.formats.cmt.symbols import Budget
from ctenv.formats.cmt.syntax import Statement, split_at_semicolons

_TEMPLATE = re.compile(r"<([\w.-]+)>")
_ASSIGNMENT = re.compile(r"(\w[\w.-]*)=(.*)", re.DOTALL)
_DEFINITION = re.compile(r"\S+\s+(-global\s+)?(?!-global\b)([^\s;]+)(.*)", re.DOTALL)


class Pattern(NamedTuple):
    name: str
    body: str
    owner: str
    is_global: bool = False

    def statements(self, values: Mapping[str, str], at: Place, budget: Budget) -> list[Statement]:
        """A template that is given no value becomes nothing. All are blamed on the line `at`."""

        def fill(template: re.Match[str]) -> str:
            value = values.get(template[1], "")
            budget.spend(len(value) // 10)
            return value

        budget.spend(20 + len(self.body) // 10)
        texts = (_TEMPLATE.sub(fill, text).strip() for text in split_at_semicolons(self.body))
        return [Statement(text, at, self.name) for text in texts if text]


def definition(text: str, owner: str) -> Pattern | None:
    """The pattern that a `pattern` statement defines; None when it gives no name."""
    match = _DEFINITION.fullmatch(text)
    return Pattern(match[2].strip("\"'"), match[3], owner, bool(match[1])) if match else None


def arguments(words: Sequence[str]) -> dict[str, str]:
    """The `name=value` pairs. A word with no name belongs to the value before it."""
    values: dict[str, list[str]] = {}
    current: list[str] = []
    pending = list(words)[::-1]
    while pending:
        word = pending.pop()
        if pending and pending[-1].startswith("=") and "=" not in word:
            word += pending.pop()
        if assignment := _ASSIGNMENT.fullmatch(word):
            current = values[assignment[1]] = [assignment[2]]
        else:
            current.append(word)
    return {name: " ".join(filter(None, parts)) for name, parts in values.items()}

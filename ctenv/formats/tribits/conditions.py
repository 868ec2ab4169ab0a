"""The conditions of CMake's if()."""

import operator
import os
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ctenv import limits
from ctenv.errors import NOWHERE, Place

_TRUE = ("1", "ON", "YES", "TRUE", "Y")
_FALSE = ("", "0", "OFF", "NO", "FALSE", "N", "IGNORE", "NOTFOUND")
_NUMBER = re.compile(r"[-+]?\d{1,18}(\.\d{0,18})?", re.ASCII)
_ORDERS = {
    "EQUAL": operator.eq,
    "LESS": operator.lt,
    "GREATER": operator.gt,
    "LESS_EQUAL": operator.le,
    "GREATER_EQUAL": operator.ge,
}


class Word(NamedTuple):
    """An argument after expansion. One that is `quoted` is never a keyword or a variable."""

    text: str
    place: Place = NOWHERE
    quoted: bool = False


class Unsupported(Exception):
    """A statement that only CMake itself could carry out."""


def is_on(value: str) -> bool:
    return value.upper() not in _FALSE and not value.endswith("-NOTFOUND")


class Condition:
    """`lookup` gives a variable's value, and `test` answers EXISTS, IS_DIRECTORY and COMMAND."""

    def __init__(
        self,
        words: Sequence[Word],
        lookup: Callable[[str], str | None],
        test: Callable[[str, str], bool],
    ) -> None:
        self.pending, self.lookup, self.test = list(reversed(words)), lookup, test

    def holds(self) -> bool:
        result = bool(self.pending) and self._chain(0)
        if self.pending:
            raise Unsupported(f"'{self.pending[-1].text[:40]}' in a condition")
        return result

    def _takes(self, *keywords: str) -> str:
        if self.pending and not self.pending[-1].quoted and self.pending[-1].text in keywords:
            return self.pending.pop().text
        return ""

    def _next(self) -> Word:
        if not self.pending:
            raise Unsupported("a condition that stops short")
        return self.pending.pop()

    def _chain(self, depth: int) -> bool:
        """In CMake, AND and OR bind equally, from left to right."""
        result = self._term(depth)
        while keyword := self._takes("AND", "OR"):
            other = self._term(depth)
            result = result and other if keyword == "AND" else result or other
        return result

    def _term(self, depth: int) -> bool:
        if depth > limits.CMAKE_CONDITION.most:
            raise Unsupported(limits.CMAKE_CONDITION.fault(NOWHERE).cause)
        if self._takes("NOT"):
            # `NOT ${X}` with X empty leaves NOT alone, as the name of an unset variable.
            return bool(self.pending) and not self._term(depth + 1)
        if self._takes("("):
            result = self._chain(depth + 1)
            if not self._takes(")"):
                raise Unsupported("this bracket")
            return result
        if self._takes("DEFINED"):
            return self.lookup(self._next().text) is not None
        if self._takes("IS_ABSOLUTE"):
            return os.path.isabs(self._next().text)
        if keyword := self._takes("EXISTS", "IS_DIRECTORY", "COMMAND"):
            return self.test(keyword, self._next().text)
        left = self._next()
        if self._takes("IN_LIST"):
            return self._value(left) in (self.lookup(self._next().text) or "").split(";")
        if self._takes("MATCHES"):
            return _matches(self._value(left), self._next().text)
        if keyword := self._takes(*(kind + o for kind in ("", "STR", "VERSION_") for o in _ORDERS)):
            return _compare(keyword, self._value(left), self._value(self._next()))
        if _NUMBER.fullmatch(left.text):
            return float(left.text) != 0
        if left.text.upper() in _TRUE or left.quoted or not is_on(left.text):
            return left.text.upper() in _TRUE
        return is_on(self.lookup(left.text) or "")

    def _value(self, word: Word) -> str:
        value = None if word.quoted else self.lookup(word.text)
        return word.text if value is None else value


def _compare(keyword: str, left: str, right: str) -> bool:
    order = _ORDERS[keyword.removeprefix("STR").removeprefix("VERSION_")]
    if keyword.startswith("STR"):
        return bool(order(left, right))
    if keyword.startswith("VERSION_"):
        return bool(order(_version(left), _version(right)))
    numbers = _NUMBER.fullmatch(left) and _NUMBER.fullmatch(right)
    return bool(numbers and order(float(left), float(right)))


def _version(text: str) -> list[int]:
    return [*map(int, re.findall(r"[0-9]{1,9}", text)), 0, 0, 0, 0][:4]


def _matches(text: str, pattern: str) -> bool:
    """Only patterns that are sure to end quickly: alternatives of text, anchors and `.*`."""
    if not re.fullmatch(r"(?:[\w /|^$-]|\.\*?+)*+", pattern) or len(text) > 1000:
        raise Unsupported(f"the pattern '{pattern[:40]}'")
    for choice in pattern.split("|"):
        position: int | None = 0
        for part in choice.split(".*"):
            found = None if position is None else re.compile(part).search(text, position)
            position = found.end() if found else None
        if position is not None:
            return True
    return False

"""The shell commands that make would run for some goals, as far as they are plain to see."""

import os
import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ctenv import limits
from ctenv.model.graph import depth_first

# Gives the paths that a glob matches, or nothing if that cannot be known beforehand.
Matcher = Callable[[str], list[str]]

_WILDCARD = re.compile(r"\$[({]wildcard ([^$(){}]*)[)}]")
_LOOP = re.compile(r"\bfor +(\w+) +in +([^;$`]*); *do +(.*?); *done\b")
_UNRELIABLE = re.compile(r"^-|\|\||(^|[\s;(])(if|for|while|case|cd|test|\[)\s")
_MOST_LOOPS = 8


class Command(NamedTuple):
    """One that is not `sure` may fail, depend on a test, or run in another folder."""

    target: str
    words: list[str]
    sure: bool

    @property
    def program(self) -> str:
        return os.path.basename(self.words[0])

    @property
    def makes_folders(self) -> bool:
        return "mkdir" in map(os.path.basename, self.words) or self.words[:2] == ["install", "-d"]


def rules(text: str) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """Each target's prerequisites, and the lines of its recipe."""
    needs: dict[str, list[str]] = {}
    recipes: dict[str, list[str]] = {}
    targets: list[str] = []
    for line in re.sub(r"\\ *\n", " ", text).split("\n"):
        head, colon, rest = line.partition(":")
        if line.startswith("\t"):
            for target in targets:
                recipes.setdefault(target, []).append(line)
        elif colon and line[0] != "#" and "=" not in line:
            targets, before = head.split(), rest.lstrip(":").replace("|", " ").split()
            for name in (*targets, *before):
                needs.setdefault(name, []).extend(before if name in targets else ())
    return needs, recipes


def commands(text: str, goals: Sequence[str], match: Matcher) -> Iterator[Command]:
    """`text` is the rules with their macros expanded. Simple loops are written out."""
    text = _WILDCARD.sub(lambda call: " ".join(_matched(call[1], match)) or call[0], text)
    needs, recipes = rules(text)
    for target in depth_first(needs, [goal for goal in goals if goal in needs]):
        for line in recipes.get(target, ()):
            line = line.replace("$@", target).replace("$<", "".join(needs[target][:1]))
            line = line.replace("$^", " ".join(needs[target])).lstrip("\t @+")
            if line.count("for ") <= _MOST_LOOPS:
                line = _LOOP.sub(lambda loop: _unrolled(loop, match), line)
            sure = not _UNRELIABLE.search(line)
            for command in re.split(r";|&&", line):
                try:
                    if words := shlex.split(re.sub(r"(>>?)", r" \1 ", command)):
                        yield Command(target, words, sure)
                except ValueError:
                    yield Command(target, [command], False)


def _matched(words: str, match: Matcher) -> list[str]:
    """Nothing, unless every word is known."""
    found = [match(word) for word in words.split()]
    return [path for paths in found for path in paths] if all(found) else []


def _unrolled(loop: re.Match[str], match: Matcher) -> str:
    name, words, body = loop.groups()
    values = _matched(words, lambda word: match(word) if re.search(r"[*?\[]", word) else [word])
    variable = rf"\$\$(?:{name}\b|\{{{name}\}})"
    basename = rf'(?:`|\$\$\()basename "?{variable}"?[`)]'

    def turn(value: str) -> str:
        text = re.sub(basename, lambda _: os.path.basename(value), body)
        return re.sub(variable, lambda _: value, text)

    if body.count("$$") * len(" ".join(values)) + len(values) * len(body) > limits.CMT_VALUE.most:
        return loop[0]
    return "; ".join(map(turn, values)) or loop[0]

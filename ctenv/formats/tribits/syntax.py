"""The CMake language, as far as its grammar goes: commands, their arguments and their blocks."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ctenv import limits, pasted
from ctenv.errors import Place, refusal

_TOKEN = re.compile(
    r"""(?P<space>\s+)
      | (?P<bracket>\#?\[(?P<level>=*+)\[)
      | (?P<comment>\#[^\n]*)
      | (?P<paren>[()])
      | "(?P<quoted>(?:[^"\\]|\\.)*+)"
      | (?P<bare>(?:[^\s()\#"\\]|\\.)(?:[^\s()\#"\\]|\\.|"[^"\n]*+")*+)""",
    re.VERBOSE | re.DOTALL,
)
_BLOCKS = ("if", "foreach", "while", "macro", "function", "block")


class Argument(NamedTuple):
    """`form` is bare, quoted, bracket or paren."""

    text: str
    form: str
    place: Place


class Command(NamedTuple):
    """`name` is in lower case. A block, such as if() or foreach(), has a `body`."""

    name: str
    arguments: list[Argument]
    place: Place
    body: list["Command"]


def parse(text: str, path: str) -> list[Command]:
    stack = [Command("", [], Place(path), [])]
    for command in _commands(text, path):
        if command.name.removeprefix("end") in _BLOCKS and command.name.startswith("end"):
            if command.name != f"end{stack[-1].name}":
                raise refusal(f"{command.name}() ends nothing", "take it out", command.place)
            stack.pop()
            continue
        stack[-1].body.append(command)
        if command.name in _BLOCKS:
            stack.append(command)
        limits.CMAKE_NESTING.require(len(stack), command.place)
    if len(stack) > 1:
        name = stack[-1].name
        raise refusal(f"{name}() is never ended", f"add end{name}()", stack[-1].place)
    return stack[0].body


def _commands(text: str, path: str) -> Iterator[Command]:
    tokens = _tokens(text, path)
    for name in tokens:
        opening = next(tokens, name)
        is_name = name.form == "bare" and re.fullmatch(r"[A-Za-z_]\w*", name.text)
        if not is_name or opening[:2] != ("(", "paren"):
            cause = f"'{name.text[:40]}' does not begin a CMake command"
            raise refusal(cause, pasted.remedy(name.text) or "write name(arguments)", name.place)
        command, depth = Command(name.text.lower(), [], name.place, []), 1
        for token in tokens:
            if token.form == "paren":
                depth += 1 if token.text == "(" else -1
            if depth == 0:
                break
            command.arguments.append(token)
        else:
            raise refusal(f"{name.text}( is never closed", "add the missing )", name.place)
        yield command


def _tokens(text: str, path: str) -> Iterator[Argument]:
    position, line, words = 0, 1, 0
    while position < len(text):
        token, place = _TOKEN.match(text, position), Place(path, line)
        if token is None:
            remedy = pasted.remedy(text[position:].partition("\n")[0]) or "close it"
            raise refusal("a quotation or an escape is never finished", remedy, place)
        words += not token["space"]
        limits.CMAKE_WORDS.require(words, place)
        # CMake takes these for a part of a word, so would read other names than we do.
        if token["space"] and not token[0].isascii():
            place = Place(path, line + token[0].count("\n", 0, len(token[0].rstrip(" \t\n"))))
            raise refusal("CMake does not take this for a space", pasted.remedy(token[0]), place)
        if remedy := pasted.remedy_for_word(token["bare"] or ""):
            raise refusal(f"cannot read '{token[0][:40]}'", remedy, place)
        end = token.end()
        if token["bracket"]:
            closing = f"]{token['level']}]"
            if (found := text.find(closing, end)) < 0:
                raise refusal(f"{token[0]} is never closed", f"end it with {closing}", place)
            if not token[0].startswith("#"):
                yield Argument(text[end:found].removeprefix("\n"), "bracket", place)
            end = found + len(closing)
        elif token.lastgroup in ("paren", "quoted", "bare"):
            yield Argument(token[token.lastgroup], token.lastgroup, place)
        line += text.count("\n", position, end)
        position = end

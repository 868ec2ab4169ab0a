"""Runs the small part of CMake that lists of packages and dependencies are written in.

Nothing is written and no program is started. What it cannot do is noted in `unsupported`.
"""

import os
import re
from collections.abc import Callable, Iterable, Sequence

from ctenv import limits
from ctenv.disk import ABSENT, FILE, FOLDER, Disk
from ctenv.errors import Fault, Place, refusal
from ctenv.formats.text import read_text
from ctenv.formats.tribits.conditions import Condition, Unsupported, Word, is_on
from ctenv.formats.tribits.syntax import Argument, Command, parse

Builtin = Callable[[list[Word], Place], None]

_PIECE = re.compile(r"\\(.)|(\$(?:ENV|CACHE)?\{)|(\})|([^\\$}]+|.)", re.DOTALL)
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "\n": ""}
_NO_EFFECT = {"print_var", "assert_defined", "mark_as_advanced", "include_guard", "cmake_policy"}
_NO_EFFECT |= {"cmake_minimum_required", "message", "message_wrapper", "tribits_deprecated"}


class _Leave(Exception):
    """return(), break() or continue()."""


class Interpreter:
    """`cache` holds the -D options. `origins` has the place where each listed word was written."""

    def __init__(self, disk: Disk, cache: dict[str, str], environment: dict[str, str]) -> None:
        self.disk, self.cache, self.environment = disk, cache, environment
        self.scopes: list[dict[str, str]] = [{}]
        self.origins: dict[str, dict[str, Place]] = {}
        self.unsupported: list[Fault] = []
        self.procedures: dict[str, Command] = {}
        self.module_path: list[str] = []
        self.builtins: dict[str, Builtin] = {
            **dict.fromkeys(_NO_EFFECT, lambda words, place: None),
            **dict.fromkeys(("set", "advanced_set"), self._set),
            **dict.fromkeys(("global_set", "dual_scope_set"), self._global_set),
            **dict.fromkeys(("option", "advanced_option"), self._option),
            "set_cache_on_off_empty": self._cache_default,
            "set_default": self._set_default,
            "set_default_and_from_env": self._set_default,
            "append_set": lambda words, place: self._list([Word("APPEND"), *words], place),
            "unset": lambda words, place: self._set(words[:1], place),
            "list": self._list,
            "include": self._include,
        }
        self._depth = self._work = 0

    def lookup(self, name: str) -> str | None:
        return self.scopes[-1].get(name, self.cache.get(name))

    def words(self, name: str, place: Place) -> list[Word]:
        """The items of a list variable. `place` is for those that no file spelled out."""
        origins = self.origins.get(name, {})
        items = filter(None, (self.lookup(name) or "").split(";"))
        return [Word(item, origins.get(item, place)) for item in items]

    def assign(self, name: str, words: Sequence[Word]) -> None:
        self.scopes[-1][name] = ";".join(word.text for word in words)
        self.origins[name] = {word.text: word.place for word in reversed(words)}

    def run_file(self, path: str) -> bool:
        """False when there is no such file. One that is not included has a budget of its own."""
        text = read_text(self.disk, path)
        if text is None:
            return False
        self._work = self._work + len(text) // 8 if self._depth else 0
        own = {"CMAKE_CURRENT_LIST_DIR": os.path.dirname(path), "CMAKE_CURRENT_LIST_FILE": path}
        before = {name: self.lookup(name) or "" for name in own}
        self.scopes[-1].update(own)
        self._run_to_end(parse(text, path))
        self.scopes[-1].update(before)
        return True

    def call(self, name: str) -> None:
        if name in self.procedures:
            self._run_to_end([Command(name, [], self.procedures[name].place, [])])

    def _run_to_end(self, commands: Iterable[Command]) -> None:
        try:
            self._run(commands)
        except _Leave:
            return

    def _run(self, commands: Iterable[Command]) -> None:
        self._depth += 1
        try:
            for command in commands:
                self._spend(1, command.place)
                try:
                    self._carry_out(command)
                except Unsupported as what:
                    cause = f"{what} is not supported in TriBITS lists and dependencies"
                    remedy = "state the names with set(), list(), if() and foreach()"
                    self.unsupported.append(Fault(command.place, cause, remedy))
        finally:
            self._depth -= 1

    def _spend(self, amount: int, place: Place) -> None:
        self._work += amount
        limits.CMAKE_DEPTH.require(self._depth, place)
        limits.CMAKE_WORK.require(self._work, place)

    def _carry_out(self, command: Command) -> None:
        name = command.name
        if name == "if":
            self._if(command)
        elif name == "foreach":
            self._foreach(self._expand(command.arguments), command.body)
        elif name in ("macro", "function") and command.arguments:
            self.procedures[command.arguments[0].text.lower()] = command
        elif name in ("return", "break", "continue"):
            raise _Leave(name)
        elif name in self.builtins:
            self.builtins[name](self._expand(command.arguments), command.place)
        elif name in self.procedures:
            self._invoke(self.procedures[name], self._expand(command.arguments))
        else:
            raise Unsupported(f"{name}()")

    def _expand(self, arguments: Iterable[Argument]) -> list[Word]:
        words = []
        for text, form, place in arguments:
            value = text if form in ("bracket", "paren") else self._substitute(text, place)
            self._spend(1 + len(value) // 16, place)
            if form in ("quoted", "bracket"):
                words.append(Word(value, place, quoted=True))
                continue
            origins = self.origins.get(text[2:-1], {})
            words += [Word(item, origins.get(item, place)) for item in value.split(";") if item]
        return words

    def _substitute(self, text: str, place: Place) -> str:
        opened: list[tuple[str, list[str]]] = [("", [])]
        for escaped, opening, closing, plain in _PIECE.findall(text):
            if opening:
                opened.append((opening, []))
            elif closing and len(opened) > 1:
                kind, parts = opened.pop()
                name = "".join(parts)
                value = (self.environment.get(name) if "ENV" in kind else self.lookup(name)) or ""
                self._spend(len(value) // 16, place)
                opened[-1][1].append(value)
            else:
                opened[-1][1].append(_ESCAPES.get(escaped, escaped) or closing or plain)
        if len(opened) > 1:
            raise refusal("a variable's name is never closed", "add the missing }", place)
        return "".join(opened[0][1])

    def _if(self, block: Command) -> None:
        branches: list[tuple[Command, list[Command]]] = [(block, [])]
        self._spend(len(block.body) // 8, block.place)
        for command in block.body:
            if command.name in ("elseif", "else"):
                branches.append((command, []))
            else:
                branches[-1][1].append(command)
        for head, body in branches:
            words = self._expand(head.arguments)
            if head.name == "else" or Condition(words, self.lookup, self._test).holds():
                self._run(body)
                return

    def _test(self, keyword: str, text: str) -> bool:
        if keyword == "COMMAND":
            return text.lower() in self.builtins or text.lower() in self.procedures
        kind = self.disk.kind(os.path.normpath(text)) if text.startswith("/") else ABSENT
        return kind == FOLDER or (kind == FILE and keyword == "EXISTS")

    def _foreach(self, words: list[Word], body: list[Command]) -> None:
        items = words[1:]
        if not words or (items and items[0].text == "RANGE"):
            raise Unsupported("this foreach()")
        if items and items[0].text == "IN":
            given, items, mode = items[1:], [], ""
            for word in given:
                if word.text in ("LISTS", "ITEMS"):
                    mode = word.text
                else:
                    items += self.words(word.text, word.place) if mode == "LISTS" else [word]
                    self._spend(len(items) // 16, word.place)
        for item in items:
            self._spend(1, item.place)
            self.assign(words[0].text, [item])
            try:
                self._run(body)
            except _Leave as leave:
                if leave.args[0] == "return":
                    raise
                if leave.args[0] == "break":
                    break

    def _invoke(self, procedure: Command, words: list[Word]) -> None:
        names = [argument.text for argument in procedure.arguments[1:]]
        given = {name: [word] for name, word in zip(names, words, strict=False)}
        given |= {"ARGN": words[len(names) :], "ARGV": words, "ARGC": [Word(str(len(words)))]}
        is_function = procedure.name == "function"
        if is_function:
            self._spend(len(self.scopes[-1]) // 64, procedure.place)
            self.scopes.append(dict(self.scopes[-1]))
        before = {name: self.words(name, procedure.place) for name in given}
        for name, value in given.items():
            self.assign(name, value)
        try:
            (self._run_to_end if is_function else self._run)(procedure.body)
        finally:
            for name, value in before.items():
                self.assign(name, value)
            if is_function:
                self.scopes.pop()

    def _set(self, words: list[Word], place: Place) -> None:
        name, values = _named(words)
        texts = [word.text for word in values]
        if "CACHE" in texts:
            if name not in self.cache or texts[-1] == "FORCE" or "INTERNAL" in texts:
                self.cache[name] = ";".join(texts[: texts.index("CACHE")])
                self.origins[name] = {word.text: word.place for word in values}
        elif texts[-1:] == ["PARENT_SCOPE"]:
            self.scopes[-2:][0][name] = ";".join(texts[:-1])
        elif values:
            self.assign(name, values)
        else:
            self.scopes[-1].pop(name, None)

    def _global_set(self, words: list[Word], place: Place) -> None:
        name, values = _named(words)
        self.assign(name, values)
        self.cache[name] = self.scopes[-1][name]

    def _option(self, words: list[Word], place: Place) -> None:
        name, values = _named(words)
        self.cache.setdefault(name, "ON" if values[1:] and is_on(values[1].text) else "OFF")

    def _cache_default(self, words: list[Word], place: Place) -> None:
        name, values = _named(words)
        self.cache.setdefault(name, values[0].text if values else "")

    def _set_default(self, words: list[Word], place: Place) -> None:
        name, values = _named(words)
        if not self.lookup(name):
            self.assign(name, values)

    def _list(self, words: list[Word], place: Place) -> None:
        action, rest = _named(words)
        name, values = _named(rest)
        items = self.words(name, place)
        self._spend(len(items) // 4, place)
        if action == "APPEND":
            self.assign(name, [*items, *values])
        elif action == "PREPEND":
            self.assign(name, [*values, *items])
        elif action == "REMOVE_ITEM":
            unwanted = {word.text for word in values}
            self.assign(name, [item for item in items if item.text not in unwanted])
        elif action == "REMOVE_DUPLICATES":
            self.assign(name, list({item.text: item for item in items}.values()))
        else:
            raise Unsupported(f"list({action[:40]})")

    def _include(self, words: list[Word], place: Place) -> None:
        name, options = _named(words)
        if name.endswith(".cmake") or "/" in name:
            paths = [os.path.join(self.lookup("PROJECT_SOURCE_DIR") or "/", name)]
        else:
            paths = [f"{folder}/{name}.cmake" for folder in self.module_path]
            # Any other module is CMake's or TriBITS' own, and only defines commands.
            options = [Word("OPTIONAL")]
        found = any(self.run_file(os.path.normpath(path)) for path in paths)
        if not found and "OPTIONAL" not in (word.text for word in options):
            raise Unsupported(f"including {name[-80:]}, which is not there,")


def _named(words: list[Word]) -> tuple[str, list[Word]]:
    if not words:
        raise Unsupported("a command without its arguments")
    return words[0].text, words[1:]

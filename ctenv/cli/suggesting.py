"""What may come next on a command line, worked out from the commands' own parsers.

A value is completed from its argument's `choices`, or else by its metavar.
"""

import argparse
import contextlib
import os
import shlex
from collections.abc import Iterable
from typing import NamedTuple

from ctenv.cli.main import COMMANDS, command_parser
from ctenv.disk import Disk
from ctenv.errors import CtenvError
from ctenv.installation import places, settings
from ctenv.model.layout import KINDS
from ctenv.model.package import TESTS, Package
from ctenv.model.project import Project

_FOLDERS = {"DIR", "SRC", "BASE", "PREFIX"}
_FILES = {"FILE", "PATH", "PROGRAM", "CMD", "X", "PRODUCT"}
_KINDS = {"dest": KINDS, "path": KINDS[:3]}


class Suggestions(NamedTuple):
    """`kind` is words, or it is files or folders, which a shell knows best how to list."""

    kind: str
    words: dict[str, str]


def split(line: str) -> list[str]:
    """The words of a line that is still being typed. The last is the one under the cursor."""
    for ending in ("\0", "\0'", '\0"'):
        with contextlib.suppress(ValueError):
            *words, last = shlex.split(line + ending)
            return [*words, last[:-1]]
    return [""]


def suggest(words: list[str]) -> Suggestions:
    """`words` are those after `ctenv`."""
    *before, word = words
    directory = None
    while before and before[0].startswith("-"):
        option = before.pop(0)
        if option == "-C" and not before:
            return Suggestions("folders", {})
        if option.startswith("-C"):
            directory = os.path.expandvars(os.path.expanduser(option[2:] or before.pop(0)))
    if not before:
        options = {"-C": "name the installation", "--help": "", "--version": ""}
        return _matching(word, options if word.startswith("-") else COMMANDS)
    if before[0] not in COMMANDS:
        return _matching(word, {})
    return _within(command_parser(before[0]), before[1:], word, directory)


def _within(
    parser: argparse.ArgumentParser, before: list[str], word: str, directory: str | None
) -> Suggestions:
    options = parser._option_string_actions
    positionals = parser._get_positional_actions()
    taking, taken = None, 0
    for index, earlier in enumerate(before):
        if earlier.startswith("-") and earlier != "-":
            taking, taken = options.get(earlier), 0
        elif taking and _has_room(taking, taken):
            taken += 1
        elif positionals and isinstance(positionals[0], argparse._SubParsersAction):
            child = positionals[0].choices.get(earlier, argparse.ArgumentParser(add_help=False))
            return _within(child, before[index + 1 :], word, directory)
        elif positionals and not _has_room(positionals[0], 1):
            positionals.pop(0)

    option, equals, value = word.partition("=")
    if equals and option in options:
        kind, found = _values(parser, options[option], value, directory)
        return Suggestions(kind, {f"{option}={name}": text for name, text in found.items()})
    if not word.startswith("-"):
        if taking and _has_room(taking, taken):
            return _values(parser, taking, word, directory)
        if positionals:
            return _values(parser, positionals[0], word, directory)
    shown = {name: a.help or "" for name, a in options.items() if a.help != argparse.SUPPRESS}
    return _matching(word, shown)


def _has_room(action: argparse.Action, taken: int) -> bool:
    if action.nargs is None or action.nargs == argparse.OPTIONAL:
        return taken < 1
    return not isinstance(action.nargs, int) or taken < action.nargs


def _values(
    parser: argparse.ArgumentParser, action: argparse.Action, word: str, directory: str | None
) -> Suggestions:
    if isinstance(action, argparse._SubParsersAction):
        return _matching(word, {child.dest: child.help or "" for child in action._choices_actions})
    if action.choices:
        return _matching(word, dict.fromkeys(map(str, action.choices), ""))
    if action.metavar == "KIND=PATH":
        kinds = {f"{kind}=": "" for kind in _KINDS.get(action.dest, ())}
        return Suggestions("folders", {}) if "=" in word else _matching(word, kinds)
    parts = set("".join(c if c.isalpha() else " " for c in str(action.metavar)).split())
    names: Iterable[str] = ()
    # A project that cannot be read is no reason to print an error into a prompt.
    with contextlib.suppress(CtenvError, OSError):
        if "PKG" in parts and parser.prog != "ctenv new":
            names = _packages(directory, word)
        elif "NAME" in parts and parser.prog == "ctenv do":
            return _matching(word, _actions(directory))
        elif "GROUP" in parts:
            names = _groups(directory)
        elif "NAME" in parts and parser.prog.startswith("ctenv pkg") and not action.option_strings:
            names = _externals(directory, with_recipes=parser.get_default("recipes") is not None)
    found = _matching(word, dict.fromkeys(sorted(names), ""))
    if found.words or parts.isdisjoint(_FILES | _FOLDERS):
        return found
    return Suggestions("files" if parts & _FILES else "folders", {})


def _matching(word: str, candidates: dict[str, str]) -> Suggestions:
    found = {n: " ".join(text.split()) for n, text in candidates.items() if n.startswith(word)}
    return Suggestions("words", found)


def _remembered(root: str) -> Project | None:
    """Completion never waits for a build, runs a make or writes a file."""
    from ctenv.engine.request import Request
    from ctenv.session import Session

    return Session(root, Request()).remembered_project()


def _described(directory: str | None) -> list[Package]:
    """After an edit, the packages as their files have them without any prebuild make."""
    root = places.find(directory)
    if project := _remembered(root):
        return list(project.packages.values())
    from ctenv.features.releases import bases
    from ctenv.project.describe import skim

    return skim(Disk(root), settings.load(root), bases)


def _packages(directory: str | None, word: str) -> list[str]:
    root = places.find(directory)
    if project := _remembered(root):
        bases = {n: p.base for n, p in {**project.packages, **project.disabled}.items()}
    else:
        from ctenv.formats.discover import find_packages

        bases = {n: n.rpartition("/")[2] for n in find_packages(Disk(root), settings.load(root))}
    # A base name is as good as a full one, but offering both would list each package twice.
    return [name for name in bases if name.startswith(word)] or list(bases.values())


def _actions(directory: str | None) -> dict[str, str]:
    return {a.name: a.help for package in _described(directory) for a in package.actions}


def _groups(directory: str | None) -> set[str]:
    packages = _described(directory)
    groups = {group for package in packages for group in package.dormant}
    for package in packages:
        groups |= {product.group for product in package.products}
        groups |= {run.group for run in package.generations} | {r.group for r in package.requests}
    return groups - {"", TESTS}


def _externals(directory: str | None, with_recipes: bool) -> set[str]:
    from ctenv.cli.pkg.context import Context

    context = Context(argparse.Namespace(directory=directory, recipes=[]))
    registered = {entry.name for entry in context.entries()}
    return registered | context.recipes().paths.keys() if with_recipes else registered

"""Lowers the commands in a description, checking their placeholders."""

import os
from collections.abc import Iterator
from typing import Any

from ctenv.errors import did_you_mean
from ctenv.formats import paths
from ctenv.formats.description import Pointer
from ctenv.formats.layers import DEFAULTS
from ctenv.formats.locator import Locator
from ctenv.model import placeholders
from ctenv.model.generation import (
    BUILD_PLACEHOLDERS,
    FILE_PLACEHOLDERS,
    PLACE_PLACEHOLDERS,
    Action,
    DeclaredLanguage,
    Generator,
    Request,
    Words,
)

_IN_OUTPUTS = ("name", "stem", "base", "version", "var")
_IN_NEEDS = (*_IN_OUTPUTS, "input", "folder", *PLACE_PLACEHOLDERS)
_IN_ACTIONS = (*PLACE_PLACEHOLDERS, *BUILD_PLACEHOLDERS)
_IN_COMMANDS = (*FILE_PLACEHOLDERS, "output", "outputs", "work", "var", *_IN_ACTIONS)
_WITH_ARGUMENT = ("package", "var", "program", "library")


def generators(locator: Locator) -> Iterator[Generator]:
    for name, table in locator.description.data.get("generators", {}).items():
        pointer = ("generators", name)
        if "command" not in table:
            locator.fault(pointer, f"the generator '{name}' has no command", "add `command`")
        yield _generator(locator, name, table, pointer, "{provider}")


def languages(locator: Locator) -> Iterator[DeclaredLanguage]:
    for name, table in locator.description.data.get("languages", {}).items():
        pointer = ("languages", name)
        if ("generator" in table) == ("compiler" in table):
            cause = f"the language '{name}' needs either `generator` or `compiler`"
            locator.fault(pointer, cause, "give exactly one of the two")
        place = locator.description.place(*pointer)
        generator, compiler = table.get("generator", ""), table.get("compiler", "")
        yield DeclaredLanguage(name, tuple(table["suffixes"]), place, generator, compiler)


def requests(locator: Locator) -> Iterator[Request]:
    for index, table in enumerate(locator.description.data.get("generate", ())):
        pointer = ("generate", index)
        if "command" not in table and "generator" not in table:
            cause = f"'{table['name']}' does not say what to run"
            locator.fault(pointer, cause, "add `generator` or `command`")
        unwanted = locator.patterns(table, "exclude", pointer)
        inputs = (path for path, _ in locator.listed(table, "inputs", pointer, unwanted))
        yield Request(
            own=_generator(locator, table["name"], table, pointer, "{source}"),
            generator=table.get("generator", ""),
            inputs=tuple(dict.fromkeys(inputs)),
            exclude=paths.of_generated(unwanted),
            after=tuple(table.get("after", ())),
            late=table.get("late"),
            for_tests=table.get("for_tests", False),
            group=table.get("group", ""),
            blockers=tuple(locator.description.blocked.get(pointer, ())),
        )


def actions(locator: Locator) -> Iterator[Action]:
    for name, given in locator.description.data.get("actions", {}).items():
        pointer = ("actions", name)
        table = given if isinstance(given, dict) else {"command": given}
        _check(locator, table["command"], (*pointer, "command"), _IN_ACTIONS)
        yield Action(
            name=name,
            command=_words(table["command"]),
            place=locator.description.place(*pointer),
            shell=isinstance(table["command"], str),
            help=table.get("help", ""),
            build=table.get("build", False),
            folder=locator.folder(table["folder"], pointer) if "folder" in table else "",
        )


def _generator(
    locator: Locator, name: str, table: dict[str, Any], pointer: Pointer, start: str
) -> Generator:
    """`start` is the placeholder at which a plain path in `needs` starts."""
    for allowed, keys in (
        (_IN_COMMANDS, ("command", "files", "environment")),
        (_IN_OUTPUTS, ("outputs", "stdout", "keep", "depfile")),
        (_IN_NEEDS, ("needs",)),
    ):
        for key in keys:
            _check(locator, table.get(key, ()), (*pointer, key), allowed)
    place = locator.description.place(*pointer)
    of_the_tree = os.path.basename(place.file) == DEFAULTS
    anchors = ("input", "folder", "source", "provider", "generated", "root", "package")
    return Generator(
        name=name,
        place=place,
        provider=locator.candidate.root if of_the_tree else locator.candidate.folder,
        command=_words(table.get("command", ())),
        shell=isinstance(table.get("command"), str),
        outputs=tuple(table.get("outputs", ())),
        stdout=table.get("stdout", ""),
        keep=table.get("keep", ""),
        mirror=table.get("mirror", False),
        folder=table.get("folder", ""),
        depfile=table.get("depfile", ""),
        needs=tuple(
            path if placeholders.leading(path)[0] in anchors else f"{start}/{path}"
            for path in table.get("needs", ())
        ),
        tools=tuple(table.get("tools", ())),
        files=tuple(table.get("files", {}).items()),
        variables=tuple(table.get("variables", {}).items()),
        environment=tuple(table.get("environment", {}).items()),
    )


def _words(command: str | list[str]) -> Words:
    return (command,) if isinstance(command, str) else tuple(command)


def _check(locator: Locator, value: Any, pointer: Pointer, allowed: Words) -> None:
    if not isinstance(value, str):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            _check(locator, item, (*pointer, key), allowed)
        return
    for name, argument in placeholders.found_in(value):
        if name not in (*allowed, "brace"):
            known = "the placeholders here are " + ", ".join(dict.fromkeys(allowed))
            remedy = f"{did_you_mean(name, allowed, known)}\nfor a plain {{, write {{brace}}"
            locator.fault(pointer, f"{{{name}}} is not a placeholder here", remedy)
        elif bool(argument) != (name in _WITH_ARGUMENT):
            form = f"{{{name}:NAME}}" if name in _WITH_ARGUMENT else f"{{{name}}}"
            locator.fault(pointer, f"cannot read the placeholder '{name}'", f"write {form}")

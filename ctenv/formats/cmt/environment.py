"""A package's own variables, paths, aliases and actions.

Those of the packages that it uses are left to them: a setup script joins every package's.
"""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any

from ctenv.errors import Fault, Place
from ctenv.formats.cmt import installers, standard
from ctenv.formats.cmt.constituents import is_name
from ctenv.formats.cmt.locations import Locations
from ctenv.formats.cmt.making import with_placeholders
from ctenv.formats.cmt.reading import Reading
from ctenv.formats.cmt.symbols import Edit, Trace, spellings
from ctenv.formats.description import Description

_VARIABLE = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
# Stands for {build} while a user's own braces are escaped. No requirements file can hold it.
_BUILD_AREA = "\0"
_ALREADY_SET = ("PATH", "LD_LIBRARY_PATH")


def _adds_an_entry(change: str, value: str) -> bool:
    return (change, value[:1]) == ("append", ":") or (change, value[-1:]) == ("prepend", ":")


class Environment:
    def __init__(self, reading: Reading, locations: Locations, description: Description) -> None:
        self.reading, self.locations, self.description = reading, locations, description
        self.symbols = reading.symbols(public_only=True)
        self._operations: list[tuple[dict[str, Any], Place]] = []

    def describe(self, has_python: bool) -> None:
        reading, current = self.reading, self.reading.current
        home, root = Place(current.requirements), f"{current.short.upper()}ROOT"
        wants_root = standard.strategy_tag(reading.projects[0].name, "root") in self.symbols.tags
        if wants_root and _VARIABLE.fullmatch(root):
            self._add({"action": "set", "name": root, "value": current.root}, home)
        for name, edits in reading.edits.items():
            own = [edit for edit in edits if edit.owner == current.name]
            public = [edit for edit in own if not edit.private and edit.kind != "macro"]
            if name.startswith("action/"):
                self._action(name, edits[-1])
            elif name.startswith("alias/") and public:
                self._alias(name, public[-1])
            elif public and not _VARIABLE.fullmatch(name):
                self._warn(public[0], f"'{name[:60]}' cannot be a variable's name", "rename it")
            elif public:
                self._variable(name, public)
        if has_python:
            value = {"value": f"data/{installers.PYTHON}", "anchored": True}
            self._add({"action": "prepend", "name": "PYTHONPATH", **value}, home)
        for operation, place in self._operations:
            self.description.add(("environment",), operation, place)

    def _add(self, operation: dict[str, Any], place: Place) -> None:
        self.reading.budget.spend(len(self._operations) // 10)
        self._operations = [pair for pair in self._operations if pair[0] != operation]
        self._operations.append((operation, place))

    def _warn(self, edit: Edit, cause: str, remedy: str) -> None:
        self.description.warnings.append(Fault(edit.place, cause, remedy))

    def _literal(self, name: str, text: str, edit: Edit) -> str | None:
        """A value is literal text, so one that only a user's shell could work out is left out."""
        trace = Trace()
        value = self.symbols.expand(text, trace)
        self.description.warnings += trace.faults
        if trace.undefined or trace.faults or "`" in value or "$(" in value:
            missing = next(iter(trace.undefined), "")
            if missing and not value.strip() and edit.pattern:
                return None
            why = f"'{missing}' is not defined" if missing else "its value is not plain text"
            self._warn(edit, f"{name} is left as it is: {why}", "give it a value made of macros")
            return None
        return value

    def _variable(self, name: str, edits: list[Edit]) -> None:
        tags, last = self.symbols.tags, edits[-1]
        inherits = any(s in edit.value(tags) for edit in edits for s in spellings(name))
        is_defined = any(not edit.change for edit in self.reading.edits[name])
        # Several packages may add to one list, and none of them knows its whole value.
        adds = all(_adds_an_entry(edit.change, edit.value(tags)) for edit in edits)
        if all(edit.kind == "set" for edit in edits) and is_defined and not (inherits or adds):
            if value := self._literal(name, f"$({name})", last):
                self._add({"action": "set", "name": name, **self._value(name, value)}, last.place)
            return
        for index, edit in enumerate(edits):
            if not edit.change.startswith("remove"):
                self._path(name, edit)
            elif unwanted := self._literal(name, edit.value(tags), edit):
                self._remove(name, unwanted, edit, is_replaced=index < len(edits) - 1)

    def _path(self, name: str, edit: Edit) -> None:
        text = edit.value(self.symbols.tags)
        spelling = next((s for s in spellings(name) if s in text), "")
        parts = {edit.change or "set": text}
        if spelling:
            before, _, after = text.partition(spelling)
            parts = {"prepend": before, "append": after}
        for action, part in parts.items():
            value = self._literal(name, part, edit) or ""
            if (
                edit.kind == "set"
                and action != "set"
                and value
                and not _adds_an_entry(action, value)
            ):
                cause = f"{name} is left as it is: only a path can be added to"
                self._warn(edit, cause, "define it with `set` first, or use `path_append`")
                continue
            entries = list(self._entries(name, value))
            for index, entry in enumerate(entries[::-1] if action == "prepend" else entries):
                how = "append" if action == "set" and index else action
                self._add({"action": how, "name": name, **entry}, edit.place)

    def _entries(self, name: str, value: str) -> Iterator[dict[str, Any]]:
        for entry in filter(None, map(str.strip, value.split(":"))):
            table = self._value(name, entry)
            if not (name in _ALREADY_SET and table.get("anchored")):
                yield table

    def _value(self, name: str, text: str) -> dict[str, Any]:
        """CMT's build folder and InstallArea become the installation's folders."""
        location = self.locations.of(text) if re.fullmatch(r"/[^\s:]*", text) else None
        if location is None or location.area in ("source", "outside"):
            return {"value": standard.unmasked(text)}
        first, _, rest = location.below.partition("/")
        if location.area == "built":
            folder = f"{'bin' if first.endswith('.exe') else 'lib'}/{location.below}"
        elif first == "lib" and rest and "." not in rest.partition("/")[0]:
            folder = f"data/{location.below}"
        elif first in ("lib", "bin", "include", "scripts", ""):
            folder = location.below
        elif first == "python.zip" or (first == "python" and rest == "lib-dynload"):
            folder = "lib" if rest else f"data/{installers.PYTHON}"
        else:
            kind, below = installers.destination(location.below)
            folder = f"{'include' if kind == 'headers' else kind}/{below}"
        return {"value": folder.rstrip("/"), "anchored": True}

    def _remove(self, name: str, unwanted: str, edit: Edit, is_replaced: bool) -> None:
        """CMT takes out each entry that holds the text, mostly to put a fresh one in its place."""
        text = standard.unmasked(unwanted)
        before = len(self._operations)
        if edit.change == "remove":
            self._operations = [
                (operation, place)
                for operation, place in self._operations
                if operation["name"] != name or text not in operation["value"]
            ]
        if is_replaced or len(self._operations) < before:
            return
        if edit.change == "remove" and text.startswith("/") and not text.endswith("/"):
            for entry in self._entries(name, unwanted):
                self._add({"action": "remove", "name": name, **entry}, edit.place)
        elif not edit.pattern:
            cause = (
                f"{edit.keyword} has no effect here: only a whole entry of {name} can be removed"
            )
            self._warn(edit, cause, "give the entry's full path to path_remove")

    def _for_shell(self, name: str, tag: str = "") -> str:
        """A command, in which what no macro defines is left for the shell to find."""
        known = self.reading.standard

        def standard_or_variable(key: str) -> str | None:
            is_variable = key not in self.reading.edits and _VARIABLE.fullmatch(key)
            return known.get(key, standard.masked(f"${{{key}}}") if is_variable else None)

        symbols = dataclasses.replace(self.reading.symbols(tag), standard=standard_or_variable)
        trace = Trace()
        command = symbols.value(name, trace).replace("$$", "$").strip()
        self.description.warnings += trace.faults
        return "" if trace.faults else command

    def _alias(self, key: str, edit: Edit) -> None:
        name, command = key.partition("/")[2], self._for_shell(key)
        if not is_name(name):
            self._warn(edit, f"'{name[:60]}' cannot be an alias's name", "rename it")
        elif command:
            # The setup script puts the package's programs on the PATH.
            built = standard.masked(self.locations.configuration)
            command = re.sub(rf"(?<!\S)\S*/{re.escape(built)}/(?=\S+\.exe\b)", "", command)
            self.description.set(("aliases", name), standard.unmasked(command), edit.place)

    def _in_build_area(self, path: re.Match[str]) -> str:
        return f"{_BUILD_AREA}/{self._value('', path[0])['value']}".rstrip("/")

    def _action(self, key: str, edit: Edit) -> None:
        name, current = key.partition("/")[2], self.reading.current
        if edit.place.file != current.requirements:
            return
        if not is_name(name):
            self._warn(edit, f"'{name[:60]}' cannot be an action's name", "rename it")
        elif command := self._for_shell(key, f"target_{name}"):
            # There is no InstallArea in the sources, and an action must not make one.
            area = re.escape(standard.masked(f"{current.project}/InstallArea"))
            command = re.sub(area + r"""(?:/[^\s"';:)`,|<>&]*)?""", self._in_build_area, command)
            command = with_placeholders(self.reading, command, "{source}", "{bin}")
            command = command.replace(_BUILD_AREA, "{build}")
            table: dict[str, Any] = {"command": command}
            table["folder"] = self.locations.spell(self.locations.of("."))
            table |= {"build": True} if f"{name}_dependencies" in self.reading.edits else {}
            self.description.set(("actions", name), table, edit.place)

"""Finds the files that one package's description names."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

from ctenv import limits, pasted
from ctenv.disk import FILE
from ctenv.errors import Fault, Speller
from ctenv.formats import paths
from ctenv.formats.description import Candidate, Context, Description, Pointer
from ctenv.model import placeholders
from ctenv.model.generation import GENERATED, generated_folder

SOURCES = ("source", "root", "package")
_STARTS = (*SOURCES, "generated")


class Locator:
    """Paths come back absolute. One that starts with GENERATED is passed on as it is."""

    def __init__(
        self, candidate: Candidate, base: str, description: Description, context: Context
    ) -> None:
        self.candidate, self.base, self.description = candidate, base, description
        self.context = context
        self._speller = Speller(context.candidates)
        self._globs: set[str] = set()

    def fault(self, pointer: Pointer, cause: str, remedy: str) -> None:
        self.description.faults.append(Fault(self.description.place(*pointer), cause, remedy))

    def split(self, path: str, pointer: Pointer) -> paths.Pattern:
        """The folder that a path starts at, and the rest. No folder if it names none."""
        if len(path) > limits.PATH_LENGTH.most:
            limits.PATH_LENGTH.require(len(path), self.description.place(*pointer))
        # Each of these is held against many files.
        if paths.is_glob(path) or "exclude" in pointer or pointer[-2:-1] == ("source_flags",):
            self._globs.add(path)
            limits.GLOBS.require(len(self._globs), self.description.place(*pointer))
        start, argument, rest = placeholders.leading(path)
        top = self.candidate.folder
        if start == "generated":
            top = GENERATED
        elif start == "root":
            top = self.candidate.root
        elif start == "package":
            top = self.other_package(argument, pointer)
        elif start != "source":
            rest = path
        rest = os.path.normpath(rest)
        # The schema has blamed such a path, and nothing outside may be read on its account.
        outside = rest.startswith(("/", "../")) or rest == ".."
        return "" if outside else top, rest

    def other_package(self, name: str, pointer: Pointer) -> str:
        if other := self.context.candidates.get(name) or self.context.released().get(name):
            return other.folder
        hint = self._speller.hint(name, "give a full name from these sources")
        self.fault(pointer, f"no package named '{name}' has its source here", hint)
        return ""

    def folder(self, path: str, pointer: Pointer) -> str:
        if path.startswith("/"):
            return os.path.normpath(path)
        top, rest = self.split(path, pointer)
        return os.path.normpath(
            f"{generated_folder(self.base) if top == GENERATED else top}/{rest}"
        )

    def word(self, text: str, pointer: Pointer, starts: Sequence[str] = _STARTS) -> str:
        """A flag, an argument or a value, in which the start of a path may stand anywhere."""
        if remedy := pasted.remedy_for_word(text):
            cause = f"'{text[:60]}' is passed on as it stands"
            warnings = self.description.warnings
            # A reader that puts flags together from macros knows the line better.
            if all(fault.cause != cause for fault in warnings[: limits.FAULTS.most]):
                warnings.append(Fault(self.description.place(*pointer), cause, remedy))
        if "{" not in text:
            return text

        def lookup(name: str, argument: str) -> str | None:
            if name not in starts or bool(argument) != (name == "package"):
                return None
            top = self.folder(f"{{{name}:{argument}}}" if argument else f"{{{name}}}", pointer)
            return self.context.disk.absolute(top)

        return placeholders.fill(text, lookup)

    def named_by(self, text: str, pointer: Pointer) -> list[str]:
        """The source file that an argument names, alone or after `--option=`."""
        path = text.partition("=")[2] if text.startswith("-") else text
        if placeholders.leading(path)[0] not in _STARTS:
            return []
        top, rest = self.split(path, pointer)
        is_file = top not in ("", GENERATED) and self.context.disk.kind(f"{top}/{rest}") == FILE
        return [f"{top}/{rest}"] if is_file else []

    def patterns(self, table: dict[str, Any], key: str, pointer: Pointer) -> list[paths.Pattern]:
        return [self.split(p, (*pointer, key, i)) for i, p in enumerate(table.get(key, ()))]

    def files(self, pattern: str, pointer: Pointer) -> list[str]:
        top, rest = self.split(pattern, pointer)
        if top in ("", GENERATED):
            return [top + rest] if top else []
        found = paths.expand(self.context.disk, top, rest)
        place = self.description.place(*pointer)
        if not found and not paths.is_glob(rest) and self.description.has_room(place):
            fault = paths.missing(self.context.disk, top, rest, place)
            entries = self.description.data.get("generate", ())
            made = [name for e in entries for name in (*e.get("outputs", ()), e.get("stdout"))]
            if rest in (*made, *(e["name"] for e in self.description.data.get("configure", ()))):
                fault = fault._replace(remedy=f"for the generated file, write {GENERATED}{rest}")
            self.description.faults.append(fault)
        return [f"{top}/{path}" for path in found]

    def listed(
        self,
        table: dict[str, Any],
        key: str,
        pointer: Pointer,
        unwanted: Sequence[paths.Pattern] = (),
    ) -> Iterator[tuple[str, Pointer]]:
        """The files that a list names, each with the pointer of its entry."""
        for index, pattern in enumerate(table.get(key, ())):
            item = (*pointer, key, index)
            for path in self.files(pattern, item):
                if not any(paths.is_named_by(path, other) for other in unwanted):
                    yield path, item

"""The module files that a source makes and those that it needs."""

import json
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ctenv.errors import Place
from ctenv.formats.fortran.statements import Statement
from ctenv.toolchain.fortran import FortranCompiler

FORMAT = 1

# Blanks mean nothing in fixed form, so these match statements that have had them taken out.
_NAME = r"([a-z][\w$]*)"
_USE = re.compile(rf"use(?:,non_intrinsic::|::)?{_NAME}(?:,.*)?")
_MODULE = re.compile(rf"module{_NAME}")
_SUBMODULE = re.compile(rf"submodule\({_NAME}(?::{_NAME})?\){_NAME}")
_INTERFACE = re.compile(r"(end)?(?:abstract)?interface(?:[a-z][\w$]*(?:\([^()]*\))?)?")
_PROCEDURE = re.compile(r"\b(?:procedure|subroutine|function)\s+[a-z]")


class Scan(NamedTuple):
    """Module files by name, such as `kinds.mod`, each with the statement that names it.

    `facts` is what the scan saw on disk. It is not `sound` if that may be incomplete.
    """

    makes: dict[str, Place]
    needs: dict[str, Place]
    facts: dict[str, str]
    sound: bool = True

    def dump(self) -> str:
        return json.dumps([FORMAT, *self])


def load(data: bytes | None) -> Scan:
    """A scan that has not run, or whose file is damaged, knows of no modules."""
    try:
        version, makes, needs, facts, sound = json.loads(data or b"")
        if version == FORMAT:
            return Scan(_placed(makes), _placed(needs), facts, sound)
    except (ValueError, TypeError, AttributeError, RecursionError):
        pass
    return Scan({}, {}, {}, sound=False)


def _placed(table: dict[str, tuple[str, int]]) -> dict[str, Place]:
    return {name: Place(*place) for name, place in table.items()}


def scan(
    statements: Iterable[Statement],
    submodule_file: Callable[[str, str], str] = FortranCompiler.submodule_file,
) -> Scan:
    makes: dict[str, Place] = {}
    needs: dict[str, Place] = {}
    module, interfaces = "", 0

    def need(file: str, place: Place) -> None:
        if file not in makes:
            needs.setdefault(file, place)

    for text, place in statements:
        packed = "".join(text.split())
        if match := _USE.fullmatch(packed):
            need(f"{match[1]}.mod", place)
        elif match := _INTERFACE.fullmatch(packed):
            interfaces = max(0, interfaces + (-1 if match[1] else 1))
        elif "module" not in packed:
            continue
        elif interfaces:
            # Only a module that declares a separate procedure has a file for submodules.
            if module and _is_separate(text, packed):
                makes.setdefault(submodule_file(module, ""), place)
        elif match := _SUBMODULE.fullmatch(packed):
            ancestor, parent, name = match.groups()
            need(submodule_file(ancestor, parent or ""), place)
            makes.setdefault(submodule_file(ancestor, name), place)
            module = ""
        elif (match := _MODULE.fullmatch(packed)) and not _PROCEDURE.search(text):
            module = match[1]
            makes.setdefault(f"{module}.mod", place)
    return Scan(makes, needs, {})


def _is_separate(text: str, packed: str) -> bool:
    """Whether a statement in an interface block has MODULE among a procedure's prefixes."""
    depth, outside = 0, []
    for piece in re.split(r"([()])", text):
        depth += (piece == "(") - (piece == ")")
        outside.append("" if depth or piece == ")" else piece)
    prefixes = re.split(r"\b(?:subroutine|function)\b", " ".join(outside), maxsplit=1)
    if len(prefixes) == 2:
        return "module" in prefixes[0].split()
    return packed.startswith(("modulesubroutine", "modulefunction"))


def title(file: str) -> str:
    """What a module file is called in a message."""
    stem = file.rpartition(".")[0]
    ancestor, _, name = stem.replace("-", "@").partition("@")
    return f"submodule '{name}' of '{ancestor}'" if name else f"module '{stem}'"

"""What a source's text says of its place in a package: a main program, or modules to share."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.errors import Place
from ctenv.formats.fortran import modules, statements
from ctenv.model.languages import SUFFIXES
from ctenv.toolchain.fortran import dialect_of
from ctenv.toolchain.includes import live_lines

_MAIN = re.compile(rb"(?:^|\b(?:int|auto|void)\s+)main\s*\(", re.M)
_MADE_MAIN = re.compile(
    rb"^\s*(?:#\s*define\s+(?:CATCH_CONFIG_MAIN|DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN"
    rb"|BOOST_TEST_MODULE|BOOST_TEST_MAIN)\b|BENCHMARK_MAIN\b)",
    re.M,
)
_RUNNERS = {
    ("gtest_main", "gtest"): re.compile(rb"^\s*(?:TEST|TEST_[FP]|TYPED_TEST)\s*\(\s*\w+\s*,", re.M),
    ("Catch2Main", "Catch2"): re.compile(rb"^\s*(?:TEST_CASE\w*|SCENARIO)\s*\(", re.M),
}
_STRING = re.compile(rb'''R"(\w*)\(.*?\)\1"|"(?:\\.|[^"\\\n])*"''', re.S)
_PROGRAM = re.compile(r"program\s*[a-z][\w$]*")
_UNIT = re.compile(r"^(?:sub)?module|subroutine|function\s*[\w$]+\s*\(|^block\s*data")
_END_OF_PROGRAM = re.compile(r"end\s*(?:program.*)?")
_END_OF_PROCEDURE = re.compile(r"end\s*(?:subroutine|function)")


class Outline(NamedTuple):
    """`makes` and `needs` are Fortran module files. A file that `is_module` has nothing else, so
    only a USE can reach it. `runner` has the libraries with a `main` for its test cases, if any.
    """

    is_program: bool = False
    runner: tuple[str, ...] = ()
    is_module: bool = False
    makes: dict[str, Place] = {}  # noqa: RUF012
    needs: dict[str, Place] = {}  # noqa: RUF012


def language_of(path: str) -> str:
    return SUFFIXES.get(os.path.splitext(path)[1], "")


def outline(disk: Disk, path: str, fflags: Sequence[str] = ()) -> Outline:
    """Nothing is preprocessed, so every condition but `#if 0` is taken as true."""
    if language_of(path) == "fortran":
        return _of_fortran(disk, path, fflags)
    code = b"\n".join(line for _, line in live_lines(_STRING.sub(b'""', contents(disk, path))))
    if _MAIN.search(code) or _MADE_MAIN.search(code):
        return Outline(is_program=True)
    return Outline(runner=next((libs for libs, case in _RUNNERS.items() if case.search(code)), ()))


def contents(disk: Disk, path: str) -> bytes:
    """The compiler will say what is wrong with a file that cannot be read."""
    try:
        return (disk.read(path) or b"").removeprefix(b"\xef\xbb\xbf")
    except OSError:
        return b""


def _of_fortran(disk: Disk, path: str, flags: Sequence[str]) -> Outline:
    def opened(name: str, _: object) -> tuple[str, str]:
        included = os.path.join(os.path.dirname(path), name)
        return included, statements.decode(contents(disk, included))

    text = statements.decode(contents(disk, path))
    found = list(statements.statements(path, text, dialect_of(path, flags), opened))
    if not found:
        return Outline()
    first, last, scan = found[0].text, found[-1].text, modules.scan(found)
    # The PROGRAM statement is optional.
    is_program = any(_PROGRAM.fullmatch(statement.text) for statement in found) or bool(
        not _UNIT.search(first) and _END_OF_PROGRAM.fullmatch(last)
    )
    is_module = (
        first.startswith("module")
        and not _END_OF_PROCEDURE.match(last)
        and not any("@" in file for file in scan.makes)
    )
    return Outline(is_program, (), is_module, scan.makes, scan.needs)

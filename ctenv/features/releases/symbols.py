"""What one binary takes from another, which is all that a new build of that other must keep."""

from ctenv import elf
from ctenv.disk import Disk


def given_by(disk: Disk, library: str) -> dict[str, str]:
    """Each symbol that a shared library defines: a function, or data and its size.

    A SONAME with a version counts as one, since its users load no library of another.
    """
    parsed = _parse(disk, library)
    given = {symbol.name: _nature(symbol) for symbol in parsed.exports}
    return given | dict.fromkeys(_versioned([parsed.soname or ""]), "SONAME")


def taken_by(disk: Disk, binary: str) -> set[str]:
    """What a binary leaves undefined, and the data that it may have copied into its own image."""
    parsed = _parse(disk, binary)
    copied = {s.name for s in parsed.exports if s.is_global and not s.is_code}
    return parsed.wanted | parsed.bound | copied | _versioned(parsed.needed)


def _versioned(sonames: list[str]) -> set[str]:
    return {f"the SONAME {name}" for name in sonames if ".so." in name}


def _nature(symbol: elf.Symbol) -> str:
    if symbol.is_code:
        return "function"
    return f"{'thread-local ' * symbol.is_thread_local}data of {symbol.size} bytes"


def _parse(disk: Disk, path: str) -> elf.Binary:
    with open(disk.absolute(path), "rb") as stream:
        return elf.parse(stream.read()) or elf.Binary(False, "", [], [], set(), set())

"""What one binary takes from another, which is all that a new build of that other must keep."""

import struct

from ctenv import elf
from ctenv.disk import Disk

_PROGRAM, _SHARED = 2, 3
_CODE = (2, 10)
_THREAD_LOCAL = 6
_GLOBAL = 1


def plain_digest(content: str) -> str:
    """A content fact without the executable bit, which a copy may gain or lose."""
    return content.removesuffix("+x")


def given_by(disk: Disk, library: str) -> dict[str, str]:
    """Each symbol that a shared library defines: a function, or data and its size."""
    given = {}
    for name, traits in _parse(disk, library).exports:
        words = traits.split(" ")
        kind = int(words[0]) & 15
        if kind in _CODE:
            given[name] = "function"
        else:
            given[name] = f"{'thread-local ' * (kind == _THREAD_LOCAL)}data of {words[4]} bytes"
    return given


def taken_by(disk: Disk, binary: str) -> set[str]:
    """What a binary leaves undefined, and the data that it may have copied into its own image."""
    parsed = _parse(disk, binary)
    infos = ((name, int(traits.partition(" ")[0])) for name, traits in parsed.exports)
    copied = {name for name, info in infos if info >> 4 == _GLOBAL and info & 15 not in _CODE}
    return parsed.wanted | parsed.bound | copied


def _parse(disk: Disk, path: str) -> elf.Library:
    with open(disk.absolute(path), "rb") as stream:
        image = bytearray(stream.read())
    order = "<H" if image[5:6] == b"\1" else ">H"
    # A program at a fixed address has the same tables as a library.
    if image[16:18] == struct.pack(order, _PROGRAM):
        struct.pack_into(order, image, 16, _SHARED)
    return elf.parse(bytes(image)) or elf.Library("", [], [], set(), set())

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
    for name, info, _, defined, *more in _table(disk, library):
        kind = int(info) & 15
        if defined == "True" and kind in _CODE:
            given[name] = "function"
        elif defined == "True":
            size = more[-3] if len(more) in (3, 5) and more[-3].isdigit() else more[-1]
            given[name] = f"{'thread-local ' * (kind == _THREAD_LOCAL)}data of {size} bytes"
    return given


def taken_by(disk: Disk, binary: str) -> set[str]:
    """What a binary leaves undefined, and the data that it may have copied into its own image."""
    return {
        name
        for name, info, _, defined, *_ in _table(disk, binary)
        if defined == "False" or (int(info) >> 4 == _GLOBAL and int(info) & 15 not in _CODE)
    }


def _table(disk: Disk, path: str) -> list[list[str]]:
    with open(disk.absolute(path), "rb") as stream:
        image = bytearray(stream.read())
    order = "<H" if image[5:6] == b"\1" else ">H"
    # A program at a fixed address has the same tables as a library.
    if image[16:18] == struct.pack(order, _PROGRAM):
        struct.pack_into(order, image, 16, _SHARED)
    rows = (line.split(" ") for line in elf.interface(bytes(image)) or ())
    return [row for row in rows if len(row) > 3 and row[3] in ("True", "False")]

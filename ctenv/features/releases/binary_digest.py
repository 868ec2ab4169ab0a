"""A digest of a binary that is the same wherever it is built.

Its bytes will not do: a linked file names the folders that it searches, and debug information
those that it was compiled in.
"""

import hashlib
import mmap
import os
import struct
from collections.abc import Iterator, Sequence

from ctenv import elf
from ctenv.disk import ABSENT, CONTENT, Disk, digest, plain_digest

_DEBUG = (b".debug", b".zdebug", b".rel.debug", b".rela.debug")
_ARCHIVE, _MEMBER_HEADER = b"!<arch>\n", 60
_NO_BITS = 8


def of_link(disk: Disk, words: Sequence[str], inputs: Sequence[str]) -> str:
    """From a link's options, objects and archives. ABSENT until all of them are built."""
    parts = [of_objects(disk, path) for path in inputs]
    return ABSENT if ABSENT in parts else digest(os.fsencode("\0".join([*words, *parts])))


def of_objects(disk: Disk, path: str) -> str:
    """Of an object file, or an archive of them. Anything else counts byte for byte."""
    content = plain_digest(disk.value(CONTENT + path))
    try:
        with (
            open(disk.absolute(path), "rb") as stream,
            mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as image,
        ):
            total = hashlib.sha256()
            for start in _members(image) if image[:8] == _ARCHIVE else [0]:
                for part in _sections(image, start):
                    total.update(part)
            return total.hexdigest()[:32]
    except (OSError, ValueError, IndexError, struct.error):
        return content


def _members(image: mmap.mmap) -> Iterator[int]:
    """Where each starts, but for the tables of symbols and names."""
    at = len(_ARCHIVE)
    while at < len(image):
        name, size = image[at : at + 16].rstrip(), int(image[at + 48 : at + 58])
        if size < 0:
            raise ValueError("not an archive")
        if name not in (b"/", b"//", b"/SYM64/"):
            yield at + _MEMBER_HEADER
        at += _MEMBER_HEADER + size + size % 2


def _sections(image: mmap.mmap, start: int) -> Iterator[bytes]:
    """The header and the body of each section that is not debug information."""
    *_, sections, names = elf.outline(image, start)
    if not sections:
        raise ValueError("no plain table of sections")
    for name, kind, flags, _, offset, size, *rest in sections:
        at = start + sections[names][4] + name
        title = image[at : image.find(b"\0", at)]
        if not title.startswith(_DEBUG):
            yield repr((title, kind, flags, size, rest)).encode()
            yield b"" if kind == _NO_BITS else image[start + offset : start + offset + size]

"""Tells an installed file that was cut short, and so holds nobody's work, from a replaced one."""

import contextlib
import mmap
import os
import stat
import struct


def is_wreck(path: str) -> bool:
    """Whether it is a program or library whose end is missing."""
    from ctenv import elf

    with contextlib.suppress(OSError, ValueError):
        if not _is_plain(path):
            return False
        with (
            open(path, "rb") as stream,
            mmap.mmap(stream.fileno(), 0, prot=mmap.PROT_READ) as image,
        ):
            try:
                elf.outline(image)
            except (struct.error, IndexError):
                return True
    return False


def is_start_of(path: str, whole: str) -> bool:
    """Whether all that is at `path` is in `whole` too, so that replacing it loses nothing."""
    with contextlib.suppress(OSError):
        if not (_is_plain(path) and _is_plain(whole)):
            return os.readlink(path) == os.readlink(whole)
        with open(path, "rb") as part, open(whole, "rb") as other:
            blocks = iter(lambda: part.read(1 << 16), b"")
            return all(block == other.read(len(block)) for block in blocks)
    return False


def _is_plain(path: str) -> bool:
    return stat.S_ISREG(os.lstat(path).st_mode)

"""Keeps a folder that a group shares usable by the group, whatever each member's umask."""

import contextlib
import os
import stat
import threading
from collections.abc import Iterator

# An installation takes both marks, since many umasks give a group the first unasked.
SHARED = stat.S_IWGRP | stat.S_ISGID

_lock = threading.Lock()
# The umask is one for all threads, so the user's own comes back only when the last has done.
_own_umasks: list[int] = []


@contextlib.contextmanager
def open_to_group(folder: str, marks: int = SHARED) -> Iterator[None]:
    """If the folder's mode has all of `marks`, what is made meanwhile is as open as it is."""
    mode = os.stat(folder).st_mode if os.path.isdir(folder) else 0
    if mode & marks != marks:
        yield
        return
    with _lock:
        umask = os.umask(0o077)
        os.umask(umask & ~(mode & 0o075))
        _own_umasks.append(umask)
    try:
        yield
    finally:
        with _lock:
            umask = _own_umasks.pop()
            if not _own_umasks:
                os.umask(umask)


def personal(mode: int) -> int:
    """The mode for something of the user's own, which is no group's even at such a time."""
    with _lock:
        return mode & ~_own_umasks[0] if _own_umasks else mode

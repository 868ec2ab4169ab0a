"""Locks between ctenv processes. The kernel frees one whose holder dies."""

import contextlib
import fcntl
import itertools
import os
import sys
import time
from collections.abc import Iterator


@contextlib.contextmanager
def held(path: str, waiting: str = "", shared: bool = False, keep: bool = False) -> Iterator[bool]:
    """Hold the lock called `path`, saying `waiting` if another has it. Gives whether one did.

    No file is left behind, unless it is to `keep`.
    """
    absent, folder = [], os.path.dirname(path)
    while not os.path.exists(folder):
        absent.append(folder)
        folder = os.path.dirname(folder)
    descriptor, waited = _acquire(path, waiting, fcntl.LOCK_SH if shared else fcntl.LOCK_EX, keep)
    try:
        yield waited
    finally:
        # Only the last holder may delete the file.
        with contextlib.suppress(OSError):
            if not keep:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                if _is_current(descriptor, path):
                    os.unlink(path)
                for folder in absent:
                    os.rmdir(folder)
        os.close(descriptor)


def _acquire(path: str, waiting: str, mode: int, keep: bool) -> tuple[int, bool]:
    attempts, waited = itertools.count(), False
    while True:
        os.makedirs(os.path.dirname(path), exist_ok=True)
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except (FileNotFoundError, PermissionError):
            # The last holder may have just deleted the folder, or the first not yet set the mode.
            if next(attempts) > 100:
                raise
            time.sleep(0.005)
            continue
        try:
            # Whoever may write in the folder must be able to wait here, whatever our umask.
            with contextlib.suppress(OSError):
                os.fchmod(descriptor, os.stat(os.path.dirname(path)).st_mode & 0o666)
            try:
                fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
            except BlockingIOError:
                if waiting and not waited:
                    print(waiting, file=sys.stderr, flush=True)
                waited = True
                fcntl.flock(descriptor, mode)
            # A kept file goes only with all that it guards, which must not be made again.
            if _is_current(descriptor, path) or (keep and not os.path.exists(path)):
                return descriptor, waited
        except BaseException:
            os.close(descriptor)
            raise
        os.close(descriptor)


def _is_current(descriptor: int, path: str) -> bool:
    """A lock on a file that its last holder has deleted excludes nobody."""
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(path))
    except FileNotFoundError:
        return False

"""Locks between ctenv processes. The kernel frees one whose holder dies; no file is left behind."""

import contextlib
import fcntl
import itertools
import os
import sys
import time
from collections.abc import Iterator


@contextlib.contextmanager
def held(path: str, waiting: str = "", shared: bool = False) -> Iterator[None]:
    """Hold the lock called `path`, saying `waiting` if another process has it."""
    absent, folder = [], os.path.dirname(path)
    while not os.path.exists(folder):
        absent.append(folder)
        folder = os.path.dirname(folder)
    descriptor = _acquire(path, waiting, fcntl.LOCK_SH if shared else fcntl.LOCK_EX)
    try:
        yield
    finally:
        # Only the last holder may delete the file.
        with contextlib.suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if _is_current(descriptor, path):
                os.unlink(path)
            for folder in absent:
                os.rmdir(folder)
        os.close(descriptor)


def _acquire(path: str, waiting: str, mode: int) -> int:
    attempts = itertools.count()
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
                if waiting:
                    print(waiting, file=sys.stderr, flush=True)
                    waiting = ""
                fcntl.flock(descriptor, mode)
            if _is_current(descriptor, path):
                return descriptor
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

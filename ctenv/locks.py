"""Locks between ctenv processes. One whose holder dies is free again."""

import contextlib
import errno
import fcntl
import itertools
import os
import sys
import time
from collections.abc import Iterator

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL, 524)  # 524 is ENOTSUPP


@contextlib.contextmanager
def held(path: str, waiting: str = "", shared: bool = False, keep: bool = False) -> Iterator[bool]:
    """Hold the lock called `path`, saying `waiting` if another has it. Gives whether one did.

    No file is left behind, unless it is to `keep`.
    """
    with contextlib.ExitStack() as stack:
        absent, folder = [], os.path.dirname(path)
        while not keep and not os.path.exists(folder):
            absent.append(folder)
            folder = os.path.dirname(folder)
        stack.callback(_delete_empty, absent)
        try:
            waited = stack.enter_context(_flocked(path, waiting, shared, keep))
        except OSError as error:
            if error.errno not in _NO_FLOCK:
                raise
            from ctenv import tickets

            if not keep:
                with contextlib.suppress(OSError):
                    os.unlink(path)
            waited = stack.enter_context(tickets.held(path, waiting, shared, remake=not keep))
        yield waited


@contextlib.contextmanager
def _flocked(path: str, waiting: str, shared: bool, keep: bool) -> Iterator[bool]:
    mode, waited = fcntl.LOCK_SH if shared else fcntl.LOCK_EX, False
    while True:
        descriptor = _open(path)
        try:
            try:
                fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
            except BlockingIOError:
                if waiting and not waited:
                    print(waiting, file=sys.stderr, flush=True)
                waited = True
                fcntl.flock(descriptor, mode)
            # A kept file goes only with all that it guards, which must not be made again.
            if not _is_current(descriptor, path) and (not keep or os.path.exists(path)):
                continue
            try:
                yield waited
                return
            finally:
                if not keep:
                    _delete_if_last(descriptor, path)
        finally:
            os.close(descriptor)


def _open(path: str) -> int:
    """Whoever may write in the folder must be able to wait here, whatever the maker's umask."""
    folder = os.path.dirname(path)
    for attempt in itertools.count():
        os.makedirs(folder, exist_ok=True)
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
            break
        except (FileNotFoundError, PermissionError):
            # The last holder may have just deleted the folder, or the first not yet set the mode.
            if attempt > 100 or (os.path.isdir(folder) and not os.access(folder, os.W_OK)):
                raise
            time.sleep(0.005)
    with contextlib.suppress(OSError):
        mode = os.stat(folder).st_mode & 0o666
        if os.fstat(descriptor).st_mode & 0o666 != mode:
            os.fchmod(descriptor, mode)
    return descriptor


def _delete_if_last(descriptor: int, path: str) -> None:
    with contextlib.suppress(OSError):
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if _is_current(descriptor, path):
            os.unlink(path)


def _delete_empty(folders: list[str]) -> None:
    with contextlib.suppress(OSError):
        for folder in folders:
            os.rmdir(folder)


def _is_current(descriptor: int, path: str) -> bool:
    """A lock on a file that its last holder has deleted excludes nobody."""
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(path))
    except FileNotFoundError:
        return False

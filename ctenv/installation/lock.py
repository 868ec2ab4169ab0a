"""One writer for each installation. The kernel lets go of the lock when its holder dies."""

import fcntl
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ctenv.errors import Place, refusal
from ctenv.installation.places import LOCK, SETTINGS


@contextmanager
def locked(root: str, shared: bool = False) -> Iterator[bool]:
    """Gives whether we had to wait."""
    waited, mode = False, fcntl.LOCK_SH if shared else fcntl.LOCK_EX
    path = os.path.join(root, LOCK)
    try:
        os.makedirs(os.path.dirname(path), exist_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise refusal(
            f"cannot change this installation: {error.strerror}",
            f"to develop on top of it, run `ctenv create DIR --source SRC --use {root}`",
            Place(root),
        ) from None
    try:
        try:
            fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
        except BlockingIOError:
            waited = True
            print(f"ctenv: waiting for another run in {root}", file=sys.stderr, flush=True)
            fcntl.flock(descriptor, mode)
            if not os.path.exists(os.path.join(root, SETTINGS)):
                raise refusal(
                    f"{root} has been removed", "make it again with `ctenv create`"
                ) from None
        yield waited
    finally:
        os.close(descriptor)

"""A lock for file systems that have no flock, as some on clusters.

Whoever wants it makes a file beside the lock's, a ticket, and then looks for those of others. Of
two that come at once at least one sees the other, takes its own away and tries again.
"""

import contextlib
import os
import random
import re
import sys
import time
from collections.abc import Iterator

_TICKET = re.compile(r"(.+)\.(shared|alone)\.(\d+)-(\d+)-(\d+)-[0-9a-f]{8}@([^/]*)")


def is_ticket(path: str) -> bool:
    return bool(_TICKET.fullmatch(path))


@contextlib.contextmanager
def held(path: str, waiting: str, shared: bool, remake: bool) -> Iterator[bool]:
    """Gives whether we had to wait. Unless it may `remake` the folder, the lock goes with that."""
    owner = f"{_namespace()}-{os.getpid()}-{_start(os.getpid())}-{os.urandom(4).hex()}"
    ticket = f"{path}.{'shared' if shared else 'alone'}.{owner}@{os.uname().nodename}"
    waited, named = False, set()
    try:
        while _put(ticket, remake) and (rival := _rival(path, ticket, shared)):
            os.unlink(ticket)
            if waiting and not waited:
                print(waiting, file=sys.stderr, flush=True)
            if not _is_local(rival) and rival[0] not in named and waited:
                hint = "with no flock here, ctenv cannot tell if the holder of the lock is alive"
                print(f"{hint}\n  if it is not, delete {rival[0]}", file=sys.stderr, flush=True)
                named.add(rival[0])
            waited = True
            time.sleep(random.uniform(0.02, 0.3))
        yield waited
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(ticket)


def _put(ticket: str, remake: bool) -> bool:
    while True:
        try:
            os.close(os.open(ticket, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666))
            return True
        except FileNotFoundError:
            if not remake:
                return False
            os.makedirs(os.path.dirname(ticket), exist_ok=True)


def _rival(path: str, own: str, shared: bool) -> re.Match[str] | None:
    """A ticket that excludes ours. Those whose holder is known to have died are cleared away."""
    folder = os.path.dirname(path)
    for other in (_TICKET.fullmatch(f"{folder}/{name}") for name in os.listdir(folder)):
        if not other or other[1] != path or other[0] == own:
            continue
        if _is_local(other) and _is_dead(int(other[4]), other[5]):
            with contextlib.suppress(OSError):
                os.unlink(other[0])
        elif not shared or other[2] == "alone":
            return other
    return None


def _is_local(ticket: re.Match[str]) -> bool:
    """A container may have its host's name, and yet number its processes by itself."""
    return (ticket[6], ticket[3]) == (os.uname().nodename, _namespace())


def _namespace() -> str:
    with contextlib.suppress(OSError):
        return str(os.stat("/proc/self/ns/pid").st_ino)
    return "0"


def _is_dead(pid: int, start: str) -> bool:
    try:
        os.kill(pid, 0)
    except (ProcessLookupError, OverflowError):
        return True
    except PermissionError:
        pass
    return _start(pid) not in (start, "0")


def _start(pid: int) -> str:
    """Tells a process from a later one of the same number, and from its zombie; 0 if unknown."""
    with contextlib.suppress(OSError), open(f"/proc/{pid}/stat", "rb") as stream:
        fields = stream.read().rpartition(b")")[2].decode().split()
        return "" if fields[0] == "Z" else fields[19]
    return "0"

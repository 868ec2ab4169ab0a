"""GNU make's jobserver: a pipe that holds one byte for each job that may start."""

import contextlib
import os
import re
import select
import stat
import threading
from collections.abc import Iterator
from typing import Self

from ctenv.cores import available_cores


class Jobserver:
    """Shares the slots of the make that started us, or else makes `jobs` of its own.

    Give a child make `environment` and `descriptors`, and it draws on the same slots.
    """

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self.descriptors = _inherited() or _filled_pipe(jobs - 1)
        read, write = self.descriptors
        self.environment = {"MAKEFLAGS": f"-j --jobserver-auth={read},{write}"}
        # Others share the pipe and expect it to block, so we read it through a file of our own.
        shared = os.open(f"/proc/self/fd/{read}", os.O_RDONLY | os.O_NONBLOCK)
        # Every client has one slot that is not in the pipe. Ours is kept in a second one.
        own, own_end = _filled_pipe(1)
        os.set_blocking(own, False)
        self._returns = {own: own_end, shared: write}
        self._stop, self._stop_end = os.pipe()
        self._gathering = threading.Lock()
        self._holders: set[int] = set()

    @contextlib.contextmanager
    def slot(self, count: int = 1) -> Iterator[None]:
        """Hold `count` slots, or all that there are.

        One caller gathers at a time, so none waits with half of what another needs, and a stream
        of small jobs cannot keep a large one waiting. It stops waiting once our other jobs have
        ended: the remaining slots are then a parent make's, perhaps for ever.
        """
        tokens: list[tuple[int, bytes]] = []
        try:
            with self._gathering:
                while len(tokens) < min(count, self.jobs):
                    is_alone = not self._holders
                    if token := self._take():
                        tokens.append(token)
                    elif tokens and is_alone:
                        break
                    else:
                        self._wait(100 if tokens else None)
                self._holders.add(id(tokens))
            yield
        finally:
            for descriptor, byte in tokens:
                os.write(self._returns[descriptor], byte)
            self._holders.discard(id(tokens))

    def stop(self) -> None:
        """Make those who wait for a slot give up."""
        os.write(self._stop_end, b"+")

    def close(self) -> None:
        for descriptor in {*self._returns, *self._returns.values(), *self.descriptors}:
            os.close(descriptor)
        os.close(self._stop)
        os.close(self._stop_end)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _take(self) -> tuple[int, bytes] | None:
        for descriptor in self._returns:
            with contextlib.suppress(BlockingIOError):
                if byte := os.read(descriptor, 1):
                    return descriptor, byte
        return None

    def _wait(self, milliseconds: int | None) -> None:
        poll = select.poll()
        for descriptor in (*self._returns, self._stop):
            poll.register(descriptor, select.POLLIN)
        if self._stop in dict(poll.poll(milliseconds)):
            raise InterruptedError("interrupted")


def default_jobs() -> int:
    """How many jobs to run when no -j is given."""
    return parent_jobs() or available_cores()


def make_is_pretending() -> str:
    """The option, -n, -q or -t, with which the make that started us must change nothing."""
    letters = os.environ.get("MAKEFLAGS", "").partition(" ")[0]
    return next((f"-{letter}" for letter in "qnt" if letters.isalpha() and letter in letters), "")


def parent_jobs() -> int:
    """The -j of a make whose slots we can share; 0 if there is none, or it does not say."""
    descriptors = _inherited()
    for descriptor in descriptors or ():
        os.close(descriptor)
    given = re.findall(r"(?:^|\s)-j(\d+)", os.environ.get("MAKEFLAGS", ""))
    return int(given[-1]) if descriptors and given else 0


def _filled_pipe(tokens: int) -> tuple[int, int]:
    read, write = os.pipe()
    os.write(write, b"+" * min(tokens, select.PIPE_BUF))
    return read, write


def _inherited() -> tuple[int, int] | None:
    """Our own copies of the parent's pipe. make closes it for a command not marked with `+`."""
    named = re.findall(r"--jobserver-(?:auth|fds)=(\S+)", os.environ.get("MAKEFLAGS", ""))
    with contextlib.suppress(OSError, ValueError, OverflowError, IndexError):
        if named[-1].startswith("fifo:"):
            if stat.S_ISFIFO(os.stat(path := named[-1][5:]).st_mode):
                return os.open(path, os.O_RDWR), os.open(path, os.O_WRONLY)
            return None
        read, write = map(int, named[-1].split(","))
        # The numbers may by now belong to files of our own, which are never inheritable.
        ends = os.fstat(read), os.fstat(write)
        if stat.S_ISFIFO(ends[0].st_mode) and os.path.samestat(*ends) and os.get_inheritable(read):
            return os.dup(read), os.dup(write)
    return None

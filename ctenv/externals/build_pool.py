"""Lets several recipes build side by side within one -j, and ends them together."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Self

from ctenv.jobserver import Jobserver
from ctenv.processes import Group


class BuildPool:
    """Each step holds one of the `slots`, and its make draws on the others."""

    def __init__(self, jobs: int) -> None:
        self.slots = Jobserver(jobs)
        self._groups: set[Group] = set()
        self._change = threading.Condition()
        self._closed = False

    @contextlib.contextmanager
    def building(self) -> Iterator[Group]:
        """Around one build, with its tidying up. Gives the group for its processes."""
        group = Group()
        with self._change:
            if self._closed:
                raise InterruptedError("interrupted")
            self._groups.add(group)
        try:
            with group:
                yield group
        finally:
            with self._change:
                self._groups.discard(group)
                self._change.notify_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        """An interruption reaches only the main thread, which must stop the others."""
        with self._change:
            self._closed = True
            self.slots.stop()
            for group in self._groups:
                group.close()
            # One that waits for another ctenv's lock has made nothing, and may be left behind.
            if self._change.wait_for(lambda: not self._groups, timeout=10):
                self.slots.close()

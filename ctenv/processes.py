"""Child processes that cannot outlive ctenv."""

import contextlib
import os
import signal
import subprocess
import threading
from collections.abc import Mapping, Sequence
from typing import IO, Self


class Group:
    """A process group that ends when it is closed, or when ctenv dies, even by SIGKILL.

    Its leader is a shell that waits on a pipe from us and then kills the group.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._leader: subprocess.Popen[bytes] | None = None
        self.closed = False

    def start(
        self,
        argv: Sequence[str],
        cwd: str,
        environment: Mapping[str, str],
        output: int | IO[bytes] = subprocess.PIPE,
        pass_fds: Sequence[int] = (),
    ) -> subprocess.Popen[bytes]:
        """Start a program with no input, and both of its output streams sent to `output`."""
        with self._lock:
            if self.closed:
                raise InterruptedError("interrupted")
            if self._leader is None:
                self._leader = subprocess.Popen(
                    ["/bin/sh", "-c", "read line; kill -s KILL 0"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env={},
                    process_group=0,
                )
            return subprocess.Popen(
                argv,
                cwd=cwd,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                pass_fds=pass_fds,
                process_group=self._leader.pid,
            )

    def run(
        self,
        argv: Sequence[str],
        cwd: str,
        environment: Mapping[str, str],
        pass_fds: Sequence[int] = (),
    ) -> tuple[int, str]:
        """Run a program to its end. Returns its exit status and all that it printed."""
        process = self.start(argv, cwd, environment, pass_fds=pass_fds)
        output = process.communicate()[0]
        return process.returncode, output.decode("utf-8", "replace")

    def close(self) -> None:
        with self._lock:
            self.closed = True
            leader, self._leader = self._leader, None
        if leader:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(leader.pid, signal.SIGKILL)
            leader.communicate()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def describe_status(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    return f"killed by signal {-status} ({signal.strsignal(-status)})"

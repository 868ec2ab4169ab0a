"""Child processes, and the rules that hold for all of them.

A command is over when its own process ends, whatever it left running. What it left is ended with
its group, and cannot outlive ctenv. Only so much of what it prints is kept.
"""

import contextlib
import errno
import math
import os
import select
import signal
import subprocess
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, NamedTuple, Self

from ctenv.files import delete_tree


class Kept(NamedTuple):
    """How many bytes are kept from the start and from the end of a command's output."""

    first: int
    last: int


# For output that ctenv reads itself. It is of no use in part, so more than this is an error.
ANSWER = Kept(256 << 20, 0)
MESSAGES = Kept(1 << 20, 1 << 20)
LOG = Kept(32 << 20, 1 << 20)

# A socket's path has at most 107 bytes, and programs add some 50 to TMPDIR.
_LONGEST_TMPDIR = 50
# Seconds for a command's children to finish printing, and for one that is out of time to tidy up.
_GRACE = 1.0
_LEFT_RUNNING = "[it left a process running, which is not waited for]\n"
# Children that leave the process group still have this variable.
_MARK = "CTENV_GROUP"
# When its input ends, ctenv has died. A line before that names the group's temporary folder.
_LEADER = """
while read -r line; do folder=$line; done
for file in $(grep -lszxF -e "$0" /proc/[0-9]*/environ); do
    file=${file#/proc/}; kill -s KILL "${file%/*}"
done
[ -z "$folder" ] || rm -rf -- "$folder"
kill -s KILL 0
"""


class Group:
    """Processes that end when the group is closed, or when ctenv dies, even by SIGKILL.

    They share a process group, whose leader is a shell that waits on a pipe from us.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._leader: subprocess.Popen[bytes] | None = None
        self._mark = os.urandom(8).hex()
        self._began = time.monotonic()
        self._held_pipes: set[str] = set()
        self._folder = ""
        self.closed = False

    def start(
        self,
        argv: Sequence[str],
        cwd: str,
        environment: Mapping[str, str],
        output: int | IO[bytes] = subprocess.PIPE,
        pass_fds: Sequence[int] = (),
        spare_daemons: bool = False,
    ) -> subprocess.Popen[bytes]:
        """Start a program with no input, and both of its output streams sent to `output`.

        `spare_daemons` is for a compiler, whose launcher may keep a server for later builds.
        """
        with self._lock:
            leader = self._open()
            return subprocess.Popen(
                argv,
                cwd=cwd,
                env=environment if spare_daemons else {**environment, _MARK: self._mark},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                pass_fds=pass_fds,
                process_group=leader.pid,
            )

    def run(
        self,
        argv: Sequence[str],
        cwd: str,
        environment: Mapping[str, str],
        pass_fds: Sequence[int] = (),
        *,
        kept: Kept = ANSWER,
        log: IO[bytes] | None = None,
        timeout: float = math.inf,
        spare_daemons: bool = False,
    ) -> tuple[int, str]:
        """Run a program to its end. Returns its exit status, and its output unless `log` takes it.

        At the `timeout` the program is ended, and TimeoutExpired is raised with its `output`.
        """
        process = self.start(argv, cwd, environment, subprocess.PIPE, pass_fds, spare_daemons)
        assert process.stdout
        with process.stdout as pipe:
            output = _Output(pipe.fileno(), kept, log, argv[0])
            try:
                in_time = output.follow(process, timeout)
                if not in_time:
                    # mpiexec and srun end their ranks on other machines only if they are asked.
                    process.terminate()
                    output.follow(process, _GRACE)
            finally:
                process.kill()
                process.wait()
            is_held = not output.read_for(_GRACE if in_time else 0)
            if is_held and not spare_daemons:
                self._held_pipes.add(f"pipe:[{os.fstat(pipe.fileno()).st_ino}]")
        noted = is_held and in_time and kept != ANSWER and not spare_daemons
        text = output.finish(_LEFT_RUNNING if noted else "")
        if not in_time:
            raise subprocess.TimeoutExpired(argv, timeout, text)
        return process.returncode, text

    def temporary_folder(self, own: str) -> str:
        """A TMPDIR in which a socket can be made: `own`, or else one that ends with the group."""
        if len(os.fsencode(own)) <= _LONGEST_TMPDIR:
            return own
        with self._lock:
            orders = self._open().stdin
            assert orders
            name = f"ctenv-{self._mark[:10]}"
            for parent in (
                () if self._folder else (os.environ.get("TMPDIR", ""), "/tmp", "/var/tmp")
            ):
                folder = os.path.join(parent, name)
                if _suits_programs(folder):
                    with contextlib.suppress(OSError):
                        os.mkdir(folder, 0o700)
                        self._folder = folder
                        os.write(orders.fileno(), os.fsencode(f"{folder}\n"))
                        break
            return self._folder or own

    def close(self) -> None:
        with self._lock:
            self.closed = True
            leader, self._leader = self._leader, None
            if leader:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(leader.pid, signal.SIGKILL)
                leader.communicate()
                self._end_runaways(leader.pid)
            if self._folder:
                with contextlib.suppress(OSError):
                    delete_tree(self._folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _open(self) -> subprocess.Popen[bytes]:
        if self.closed:
            raise InterruptedError("interrupted")
        self._leader = self._leader or subprocess.Popen(
            ["/bin/sh", "-c", _LEADER, f"{_MARK}={self._mark}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={"PATH": os.defpath},
            process_group=0,
        )
        return self._leader

    def _end_runaways(self, leader: int) -> None:
        """End those that left the process group. One may start another meanwhile, so look again."""
        ended: set[int] = set()
        for _ in range(20):
            found = {pid for pid in self._since(leader) if pid not in ended and self._owns(pid)}
            if not found:
                return
            for pid in found:
                with contextlib.suppress(OSError):
                    os.kill(pid, signal.SIGKILL)
            ended |= found

    def _since(self, leader: int) -> Iterable[int]:
        """The processes that may be younger than the leader. A login node has thousands more."""
        with contextlib.suppress(OSError, ValueError), open("/proc/loadavg", "rb") as stream:
            newest = int(stream.read().split()[-1])
            # So soon, the numbers cannot have come round again.
            if 0 <= newest - leader < 300 and time.monotonic() - self._began < 2:
                return range(leader + 1, newest + 1)
        try:
            return [int(name) for name in os.listdir("/proc") if name.isdigit()]
        except OSError:
            return ()

    def _owns(self, pid: int) -> bool:
        with contextlib.suppress(OSError), open(f"/proc/{pid}/environ", "rb") as stream:
            if f"{_MARK}={self._mark}".encode() in stream.read().split(b"\0"):
                return True
        # It may have cleared its environment, and still hold a command's output.
        for descriptor in (1, 2) if self._held_pipes else ():
            with contextlib.suppress(OSError):
                if os.readlink(f"/proc/{pid}/fd/{descriptor}") in self._held_pipes:
                    return True
        return False


class _Output:
    """Empties a command's pipe, in bounded memory."""

    def __init__(self, pipe: int, kept: Kept, log: IO[bytes] | None, program: str) -> None:
        self._pipe, self._kept, self._log, self._program = pipe, kept, log, program
        self._first, self._last = bytearray(), bytearray()
        self._size = 0
        self._is_at_end = False
        self._poll = select.poll()
        self._poll.register(pipe, select.POLLIN)

    def follow(self, process: subprocess.Popen[bytes], seconds: float) -> bool:
        """Read until the process ends. False if the time ran out first."""
        deadline = time.monotonic() + seconds
        while process.poll() is None:
            left = deadline - time.monotonic()
            if left <= 0:
                return False
            if self.read_for(min(left, 0.1)):
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(None if seconds == math.inf else min(left, 60))
        return True

    def read_for(self, seconds: float) -> bool:
        """Whether the pipe has been read to its end."""
        deadline = time.monotonic() + seconds
        while not self._is_at_end and self._poll.poll(seconds * 1000):
            self._take(os.read(self._pipe, 1 << 16))
            if (seconds := deadline - time.monotonic()) < 0:
                # This thread may have been kept waiting, with the end there all along.
                if not any(events & select.POLLHUP for _, events in self._poll.poll(0)):
                    break
                seconds = 0
        return self._is_at_end

    def finish(self, note: str) -> str:
        last = self._last[-self._kept.last :]
        dropped = self._size - self._kept.first - len(last)
        rest = (b"\n[%d bytes are left out]\n" % dropped if dropped > 0 else b"") + last
        if note and not (self._first + rest).endswith(b"\n") and self._size:
            note = "\n" + note
        if self._log:
            self._log.write(rest + note.encode())
            return ""
        return (self._first + rest).decode("utf-8", "replace") + note

    def _take(self, data: bytes) -> None:
        self._is_at_end = not data
        room = max(0, self._kept.first - self._size)
        self._size += len(data)
        (self._log.write if self._log else self._first.extend)(data[:room])
        if len(data) > room and not self._kept.last:
            cause = f"it printed more than {self._kept.first >> 20} MiB"
            raise OSError(errno.EFBIG, cause, self._program)
        self._last += data[room:]
        if len(self._last) > 2 * self._kept.last:
            del self._last[: -self._kept.last]


def _suits_programs(folder: str) -> bool:
    """Whether a TMPDIR is short, and lies where what is compiled in it may run."""
    if folder[0] != "/" or not folder.isprintable() or len(folder.encode()) > _LONGEST_TMPDIR:
        return False
    try:
        return not os.statvfs(os.path.dirname(folder)).f_flag & os.ST_NOEXEC
    except OSError:
        return False


def describe_status(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    return f"killed by signal {-status} ({signal.strsignal(-status)})"

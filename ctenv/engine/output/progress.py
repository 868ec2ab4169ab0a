"""The live line at the bottom of a terminal.

rich draws the line, but what is printed above it goes straight to the terminal, so a compiler's
messages are never wrapped or restyled. The cursor is not hidden and nothing scrolls, so a build
that is killed leaves the terminal as it should be.
"""

import bisect
import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Self, TextIO

# A shorter run would only pay for importing rich.
_PATIENCE = 0.4
_TICK = 0.2
_ERASE = "\r\x1b[2K"


class Pace:
    """Estimates the time left from the times at which steps ended."""

    def __init__(self) -> None:
        self._ends: list[float] = []

    def step_ended(self, elapsed: float) -> None:
        self._ends.append(elapsed)

    def left(self, elapsed: float, steps: int) -> float | None:
        # A run opens with a burst of tiny steps, which say nothing about the rest.
        since = elapsed / 5
        ended = len(self._ends) - bisect.bisect_right(self._ends, since)
        if elapsed < 1 or ended < 2:
            return None
        each = (self._ends[-1] - since) / ended
        return max(each * steps - (elapsed - self._ends[-1]), each * steps / 2)


def clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


class Meter:
    """How far one long job has come, on standard error. A short one says nothing.

    A terminal gets one line that is redrawn, and a log a new line now and then.
    """

    def __init__(self, verb: str, total: int, amount: Callable[[float], str]) -> None:
        self._verb, self._total, self._amount = verb, total, amount
        self._is_live = sys.stderr.isatty() and os.environ.get("TERM", "") not in ("", "dumb")
        self._began = time.monotonic()
        self._due, self._done, self._is_drawn = self._began + 1, 0, False

    def advance(self, count: int) -> None:
        self._done += count
        if (now := time.monotonic()) >= self._due and 0 < self._done <= self._total:
            self._due, self._is_drawn = now + (_TICK if self._is_live else 5), self._is_live
            left = (now - self._began) * (self._total / self._done - 1)
            line = (
                f"{self._verb}: {self._done * 100 // self._total}% "
                f"of {self._amount(self._total)}, {clock(left)} left"
            )
            self._say(f"{_ERASE}{line}\r" if self._is_live else f"{line}\n")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._is_drawn:
            self._say(_ERASE)

    def _say(self, text: str) -> None:
        with contextlib.suppress(OSError):
            print(text, end="", file=sys.stderr, flush=True)


class Bar:
    def __init__(self, terminal: TextIO) -> None:
        self._terminal = terminal
        self._lock = threading.Lock()
        self._stopped: threading.Event | None
        self._reset()

    def begin(self, name: str, known: int) -> None:
        with self._lock:
            self._running[name] = None
            self._known = known
            if self._stopped is None:
                self._stopped, self._began = threading.Event(), time.monotonic()
                threading.Thread(target=self._animate, args=(self._stopped,), daemon=True).start()

    def end(self, name: str, failed: bool) -> None:
        with self._lock:
            self._running.pop(name, None)
            self._failed += failed
            self._pace.step_ended(time.monotonic() - self._began)

    def advance(self, checked: int, known: int) -> None:
        self._checked, self._known = checked, known

    def print_above(self, text: str, stream: TextIO) -> None:
        with self._lock:
            line = self._line
            self._show("")
            print(text, file=stream, flush=True)
            self._show(line)

    def stop(self) -> None:
        with self._lock:
            if self._stopped:
                self._stopped.set()
            self._show("")
            self._reset()

    def _reset(self) -> None:
        self._stopped = None
        self._running: dict[str, None] = {}
        self._checked = self._known = self._failed = 0
        self._pace, self._began, self._line = Pace(), time.monotonic(), ""

    def _animate(self, stopped: threading.Event) -> None:
        pause = _PATIENCE
        while not stopped.wait(pause):
            pause = _TICK
            line = self._render() if self._is_in_front() else ""
            with self._lock:
                if not stopped.is_set():
                    self._show(line)

    def _show(self, line: str) -> None:
        if line != self._line:
            self._line = line
            # The terminal may have been closed, and the build's record must still be saved.
            with contextlib.suppress(OSError):
                self._terminal.write(f"{_ERASE}{line}\r" if line else _ERASE)
                self._terminal.flush()

    def _is_in_front(self) -> bool:
        """A job in the background must not draw over its shell's prompt."""
        try:
            return os.tcgetpgrp(self._terminal.fileno()) == os.getpgrp()
        except OSError:
            return True

    def _render(self) -> str:
        from rich.console import Console
        from rich.progress_bar import ProgressBar
        from rich.text import Text

        with self._lock:
            checked, known, failed = self._checked, self._known, self._failed
            left = self._pace.left(time.monotonic() - self._began, known - checked)
            # The step that has run for longest is the one that a user is waiting for.
            name = next(iter(self._running), "")
        try:
            width = os.get_terminal_size(self._terminal.fileno()).columns or 80
        except OSError:
            return ""
        console = Console(file=self._terminal, width=width, height=1, force_terminal=True)
        bar = ProgressBar(known, checked, min(width // 4, 30), complete_style="cyan")
        line = Text.assemble(*((part.text, part.style or "") for part in console.render(bar)))
        line.append(f" {checked:{len(str(known))}}/{known}", "bold")
        line.append(f" {failed} failed" if failed else "", "bold red")
        line.append(f"  {'-:--' if left is None else clock(left)} left  ", "cyan")
        line.append("".join(letter if letter.isprintable() else "?" for letter in name))
        line.truncate(width - 1, overflow="crop" if console.options.ascii_only else "ellipsis")
        with console.capture() as capture:
            console.print(line, end="", soft_wrap=True)
        return capture.get()

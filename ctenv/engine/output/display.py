"""What a user sees while steps run: a live bar on a terminal, and plain lines anywhere else."""

import contextlib
import os
import re
import shlex
import sys
from typing import TYPE_CHECKING, TextIO

from ctenv.engine.results import Result
from ctenv.plan.steps import Step

if TYPE_CHECKING:
    from ctenv.engine.output.progress import Bar

_ESCAPES = r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\))"
_BOLD, _RED, _PLAIN = "\x1b[1m", "\x1b[1;31m", "\x1b[0m"
# A failure is repeated once this many lines have followed its heading, or this many its end.
_LONG_AGO, _BURIED = 40, 10
_EXCERPT = 10


def title(step: Step) -> str:
    return step.name.replace(":", " ", 1)


def plain(text: str) -> str:
    """Compilers are always asked for colour, so that what they said can be shown anywhere later."""
    return re.sub(_ESCAPES, "", text) if "\x1b" in text else text


def wants_colour(*streams: TextIO) -> bool:
    refused = os.environ.get("NO_COLOR") or os.environ.get("TERM", "") in ("", "dumb")
    return not refused and all(stream.isatty() for stream in streams)


def headed(heading: str, output: str, colour: bool, failed: bool = False) -> str:
    """A step's output below a line that says whose it is."""
    body = output.rstrip("\n")
    if not colour:
        return plain(f"{heading}\n{body}" if body else heading)
    heading = f"{_RED if failed else _BOLD}{heading}{_PLAIN}"
    return f"{heading}\n{body}{_PLAIN}" if body else heading


def excerpt(output: str) -> str:
    """Both ends: a compiler's first error matters most, and a test's last words."""
    lines = [line[:400] for line in output.rstrip("\n").split("\n")]
    if len(lines) > 2 * _EXCERPT + 1:
        lines[_EXCERPT:-_EXCERPT] = [f"[{len(lines) - 2 * _EXCERPT} more lines above]"]
    return "\n".join(lines)


class Display:
    """Only `started` is called from doit's workers, so outputs are never interleaved."""

    def __init__(self, verbose: bool = False, quiet: bool = False, brief: bool = False) -> None:
        """`quiet` keeps standard output free for JSON. `brief` leaves out each step's line."""
        self.verbose, self.quiet, self.brief = verbose, quiet, brief
        # A file that takes the place of standard output, and gets the failures too.
        self.report: TextIO | None = None
        self._lines = 0
        self._failures: list[str] = []
        self._repeat_from = 0
        self._bar: Bar | None = None
        if not quiet and wants_colour(sys.stdout, sys.stderr):
            from ctenv.engine.output import progress

            self._bar = progress.Bar(sys.stderr)

    def started(self, step: Step, known: int) -> None:
        if self._bar:
            self._bar.begin(title(step), known)

    def progress(self, checked: int, known: int) -> None:
        """`checked` of the `known` steps have ended or were fresh. More may become known."""
        if self._bar:
            self._bar.advance(checked, known)

    def finished(self, result: Result) -> None:
        name, failed = title(result.step), bool(result.failure)
        output = result.output if result.output.strip() else ""
        if self._bar:
            self._bar.end(name, failed)
        shows_progress = bool(self._bar and not self.report)
        listed = not (failed or self.quiet or self.brief) and (self.verbose or not shows_progress)
        if listed:
            self.write(name, sys.stdout)
        if self.verbose and result.command:
            self.write("  " + shlex.join(result.command), sys.stderr if self.quiet else sys.stdout)
        if listed and output:
            self.write((output if self._bar else plain(output)).rstrip("\n"), sys.stderr)
        elif failed or output:
            heading = f"FAILED {name}: {result.failure}" if failed else name
            start = self._lines
            self.write(headed(heading, output, bool(self._bar), failed), sys.stderr)
            if failed:
                if not self._failures:
                    self._repeat_from = min(start + _LONG_AGO, self._lines + _BURIED)
                self._failures.append(headed(heading, excerpt(output), bool(self._bar), failed))

    def write(self, text: str, stream: TextIO) -> None:
        self._lines += text.count("\n") + 1
        if self.report:
            print(plain(text), file=self.report, flush=True)
            if stream is sys.stdout:
                return
        if self._bar:
            self._bar.print_above(text, stream)
        else:
            # In one write, as the two streams may meet again behind a pipe.
            print(text + "\n", end="", file=stream, flush=True)

    def close(self) -> None:
        """The run has ended. Another may follow."""
        if self._bar:
            self._bar.stop()
        failures, self._failures = self._failures, []
        if failures and self._lines > self._repeat_from and not self.quiet:
            # The reader may have left, and the run's record must still be saved.
            with contextlib.suppress(OSError):
                self.write("\n".join(["\nwhat failed, once more:", *failures]), sys.stderr)

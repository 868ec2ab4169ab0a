"""What a user sees while steps run: a live bar on a terminal, and plain lines anywhere else."""

import os
import re
import shlex
import sys
from typing import TYPE_CHECKING, TextIO

from ctenv.engine.running.job import Result
from ctenv.plan.steps import Step

if TYPE_CHECKING:
    from ctenv.engine.output.progress import Bar

_ESCAPES = r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\))"
_BOLD, _RED, _PLAIN = "\x1b[1m", "\x1b[1;31m", "\x1b[0m"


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


class Display:
    """Only `started` is called from doit's workers, so outputs are never interleaved."""

    def __init__(self, verbose: bool = False, quiet: bool = False) -> None:
        """`quiet` keeps standard output free for JSON."""
        self.verbose, self.quiet = verbose, quiet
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
        listed = not (failed or self.quiet) and (self.verbose or not self._bar)
        if listed:
            self.write(name, sys.stdout)
        if self.verbose and result.command:
            self.write("  " + shlex.join(result.command), sys.stderr if self.quiet else sys.stdout)
        if listed and output:
            self.write((output if self._bar else plain(output)).rstrip("\n"), sys.stderr)
        elif failed or output:
            heading = f"FAILED {name}: {result.failure}" if failed else name
            self.write(headed(heading, output, bool(self._bar), failed), sys.stderr)

    def write(self, text: str, stream: TextIO) -> None:
        if self._bar:
            self._bar.print_above(text, stream)
        else:
            # In one write, as the two streams may meet again behind a pipe.
            print(text + "\n", end="", file=stream, flush=True)

    def close(self) -> None:
        """The run has ended. Another may follow."""
        if self._bar:
            self._bar.stop()

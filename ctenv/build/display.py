"""What a user sees while steps run."""

import shlex
import sys
from typing import TextIO

from ctenv.build.executor import Result
from ctenv.plan.steps import Step


def title(step: Step) -> str:
    return step.name.replace(":", " ", 1)


class Display:
    """Plain lines. Only doit's main thread calls this, so outputs are never interleaved."""

    def __init__(self, verbose: bool = False, quiet: bool = False) -> None:
        """`quiet` keeps standard output free for JSON."""
        self.verbose, self.quiet = verbose, quiet

    def progress(self, checked: int, known: int) -> None:
        """`checked` of the `known` steps have ended or were fresh. More may become known."""

    def finished(self, result: Result) -> None:
        lines = []
        if result.failure:
            lines.append(f"FAILED {title(result.step)}: {result.failure}")
        elif not self.quiet:
            self.write(title(result.step), sys.stdout)
        if self.verbose and result.command:
            command = "  " + shlex.join(result.command)
            self.write(command, sys.stderr if self.quiet else sys.stdout)
        if result.output.strip():
            lines.append(result.output.rstrip("\n"))
        if lines:
            self.write("\n".join(lines), sys.stderr)

    def write(self, text: str, stream: TextIO) -> None:
        print(text, file=stream, flush=True)

    def close(self) -> None:
        """The run has ended."""

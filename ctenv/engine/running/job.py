"""What an action is given to carry out one step."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

from ctenv.disk import CONTENT, Disk, now
from ctenv.installation.owned import DRAFT, Owned
from ctenv.jobserver import Jobserver
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings
from ctenv.plan.steps import Step
from ctenv.processes import ANSWER, MESSAGES, Group, Kept, describe_status

# Well under the kernel's limit for one argument list, which the environment shares.
_LONGEST_COMMAND = 100_000


def is_long(argv: Sequence[str]) -> bool:
    return sum(map(len, argv)) + 9 * len(argv) > _LONGEST_COMMAND


class StepFailed(Exception):
    pass


class RunContext(NamedTuple):
    """What the jobs of one run share. `cache` is for actions, and lasts as long as the run."""

    disk: Disk
    settings: Settings
    compilers: Mapping[str, CompilerInfo]
    group: Group
    jobserver: Jobserver
    scratch: str
    cache: dict[Any, Any]
    open_groups: set[Group]
    facts_of: Callable[[str], dict[str, str] | None]


class Job:
    """An action runs programs with `run`, reports what they read with `saw`, and writes each
    output to a draft that it then moves into place with `deliver`. It fails by raising StepFailed.
    """

    def __init__(
        self, context: RunContext, step: Step, owned: Owned, number: int, slot: ExitStack
    ) -> None:
        self.context, self.step, self.owned, self.disk = context, step, owned, context.disk
        self.root = context.settings.root
        self.started = now()
        self.facts: dict[str, str] = {}
        self.output = ""
        self.command: Sequence[str] = ()
        self.unsettled = False
        # What the program may write beside the outputs. The step runs again if one is lost.
        self.side_files: Sequence[str] = ()
        # Closing it lets the next step start, once only bookkeeping is left of this one.
        self.slot = slot
        self._prefix = f"{context.scratch}/{number}"

    def scratch(self, suffix: str) -> str:
        """A path of this job's own, relative to the installation, that is gone after the run."""
        return self._prefix + suffix

    def run(
        self,
        argv: Sequence[str],
        launcher: Sequence[str] = (),
        environment: Mapping[str, str] | None = None,
        cwd: str = "",
        response_file: bool = False,
        kept: Kept = MESSAGES,
    ) -> None:
        """`response_file` says that the program takes `@file` in place of a long command line."""
        self.command = (*launcher, *argv)
        if response_file and is_long(argv):
            argv = [argv[0], self.response_file(".rsp", argv[1:])]
        # Whatever is not a compiler may be a make, or start one.
        jobserver = None if self.step.language else self.context.jobserver
        group, scratch = self.context.group, self.disk.absolute(self.context.scratch)
        variables = {
            **(jobserver.environment if jobserver else {}),
            "TMPDIR": group.temporary_folder(scratch) if jobserver else scratch,
            **dict(self.step.environment),
            **(environment or {}),
        }
        folder = self.disk.absolute(cwd) if cwd else self.root
        status, output = group.run(
            [*launcher, *argv],
            folder,
            variables,
            jobserver.descriptors if jobserver else (),
            kept=kept,
            spare_daemons=not jobserver,
        )
        self.output += output
        if status:
            raise StepFailed(describe_status(status))

    def ask(
        self,
        argv: Sequence[str],
        environment: Mapping[str, str] | None = None,
        response_file: bool = False,
    ) -> str:
        """Run a program on the side. The user sees it, and what it printed, only if it fails."""
        shown, command = self.output, self.command
        self.run(argv, environment=environment, response_file=response_file, kept=ANSWER)
        printed, self.output, self.command = self.output[len(shown) :], shown, command
        return printed

    def response_file(self, suffix: str, words: Sequence[str]) -> str:
        """The `@file` that stands for these words."""
        quoted = (re.sub(r"""([\s\\'"])""", r"\\\1", word) or "''" for word in words)
        with open(self.disk.absolute(self.scratch(suffix)), "wb") as stream:
            stream.write(os.fsencode("\n".join(quoted)))
        return "@" + self.scratch(suffix)

    def saw(self, path: str, kind: str = CONTENT) -> None:
        """Depend on a file that the step has just read, and notice if it changed meanwhile."""
        key = kind + path
        if key not in self.facts:
            value = self.facts[key] = self.disk.value(key)
            moved = self.disk.changed_since(path, self.started)
            # The first value may date from the start of the run, long before this step.
            self.unsettled |= moved or self.disk.value(key) != value

    def take_scratch(self, suffix: str) -> str:
        """The text of a scratch file, which is deleted; empty if the program wrote none."""
        path = self.disk.absolute(self.scratch(suffix))
        try:
            with open(path, "rb") as stream:
                data = stream.read()
        except FileNotFoundError:
            return ""
        os.unlink(path)
        return os.fsdecode(data)

    def draft_beside(self, path: str) -> str:
        """A draft on the same file system as `path`, for what ctenv itself writes."""
        self.owned.make_folder(os.path.dirname(path))
        return self.disk.absolute(path + DRAFT)

    def deliver(self, draft: str, path: str) -> None:
        self.owned.deliver(draft, path)

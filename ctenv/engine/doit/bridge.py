"""A session as a bare `doit` sees it: the state behind doit's commands."""

import atexit
import contextlib
import sys
from collections.abc import Iterator, Mapping
from types import TracebackType
from typing import Any, TextIO

from doit.exceptions import InvalidDodoFile
from doit.task import Task

from ctenv.disk import Signature
from ctenv.engine.doit.named_tasks import Invocation, NamedTasks
from ctenv.engine.doit.runner import Reporter
from ctenv.engine.doit.schedule import Schedule
from ctenv.engine.doit.turn import OpenTurn, Turn
from ctenv.engine.output import verdicts
from ctenv.engine.output.display import Display
from ctenv.errors import CtenvError, describe_os_error, refusal
from ctenv.jobserver import make_is_pretending
from ctenv.plan.goals import Plan


class Bridge:
    def __init__(
        self, root: str, invocation: Invocation, open_turn: OpenTurn, seen: Mapping[str, Signature]
    ) -> None:
        self._invocation, self._command = invocation, invocation.command
        self._root = root
        self._exit = contextlib.ExitStack()
        self._display = Display()
        self._session: Turn | None = None
        self._schedule: Schedule | None = None
        self._plan: Plan | None = None
        self._below: dict[str, list[str]] = {}
        self.reporter = type("Reporter", (_LateReporter,), {"bridge": self})
        self.threads = 0
        self._tasks_made: list[Task] = []
        self._error = ""
        # doit wants the number of threads before it asks for tasks, and that takes the settings.
        atexit.register(self._close_at_exit)
        _hush_interrupts()
        try:
            with _in_doits_terms():
                self._open(open_turn, seen)
        except InvalidDodoFile as error:
            self._error = str(error)

    def _open(self, open_turn: OpenTurn, seen: Mapping[str, Signature]) -> None:
        looks = self._command in ("list", "info", "help", "tabcompletion")
        if not looks and (option := make_is_pretending()):
            raise refusal(f"`make {option}` must change nothing", "`ctenv build` can tell its plan")
        turn = open_turn(
            self._invocation.request_at(self._root), None if looks else self._display, seen
        )
        self._session = self._exit.enter_context(turn)
        named = NamedTasks(self._session, self._invocation)
        self._tasks_made, self._below = named.tasks, named.below
        self._plan, self._schedule = named.plan, named.schedule
        self.threads, named.schedule.around_wave = named.schedule.threads, _in_doits_terms

    def tasks(self) -> Iterator[Task]:
        if self._error:
            raise InvalidDodoFile(self._error)
        yield from self._tasks_made

    def changed_files(self, task: str) -> set[str]:
        check = self._schedule.checks.get(task) if self._schedule else None
        return {r.path for r in check.reasons()} if check and self._command == "info" else set()

    def is_ignored(self, task: str) -> bool:
        return bool(self._session and task in self._session.ledger.ignored)

    def ignore(self, task: str) -> None:
        assert self._session
        self._session.ledger.ignored.update([task, *self._below.get(task, ())])
        self._session.ledger.requests.clear()

    def forget(self, task: str | None) -> None:
        # During a run doit asks this of every task behind a failure, whose records are still good.
        if self._command == "run" or not self._session or not self._schedule:
            return
        ledger, checks = self._session.ledger, self._schedule.checks
        for name in [*checks, *self._below] if task is None else [task, *self._below.get(task, ())]:
            ledger.ignored.discard(name)
            if name in checks:
                ledger.steps.pop(checks[name].step.name, None)
        ledger.seals.clear()

    def close(self) -> None:
        with _in_doits_terms(), self._exit:
            self._finish()

    def _close_at_exit(self) -> None:
        try:
            self.close()
        except InvalidDodoFile as error:
            print(f"ERROR: {error}", file=sys.stderr)

    def _finish(self) -> None:
        session, schedule, plan = self._session, self._schedule, self._plan
        self._session = None
        self._display.close()
        if session and schedule and plan and self._command == "run":
            schedule.finish()
            if not session.ledger.ignored:
                session.completed(self._invocation.key, plan)
            if any(name.partition(":")[0] == "test" for name in self._invocation.names):
                tests = verdicts.planned_tests(session.ledger, plan)
                ran = schedule.results.values()
                unfinished = plan if any(result.failure for result in ran) else None
                results = verdicts.collect(session.ledger, tests, ran, unfinished)
                self._display.write(verdicts.summary(results), sys.stdout)

    def make_reporter(self, stream: TextIO) -> Reporter:
        assert self._schedule
        self._display.report = None if stream is sys.stdout else stream
        return Reporter(self._schedule, self._display)


def _hush_interrupts() -> None:
    """doit lets Ctrl-C through to Python, which would print a traceback."""
    usual = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            print("ctenv: interrupted", file=sys.stderr)
        else:
            usual(kind, error, trace)

    sys.excepthook = hook


@contextlib.contextmanager
def _in_doits_terms() -> Iterator[None]:
    """doit prints a traceback for any error but its own."""
    try:
        yield
    except CtenvError as error:
        raise InvalidDodoFile(str(error)) from None
    except OSError as error:
        raise InvalidDodoFile(describe_os_error(error)) from None


class _LateReporter:
    """doit makes its reporter before there is a schedule to report on, and gives it `-o FILE`."""

    bridge: Bridge

    def __init__(self, stream: TextIO, options: object) -> None:
        self._stream = stream
        self._reporter: Reporter | None = None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self._reporter = self._reporter or self.bridge.make_reporter(self._stream)
        return getattr(self._reporter, name)

"""Has doit run a schedule, and passes what it reports to the display."""

import gc
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from doit.control import TaskControl
from doit.dependency import Dependency
from doit.exceptions import TaskFailed, UnmetDependency
from doit.reporter import ZeroReporter
from doit.runner import MThreadRunner, Runner
from doit.task import Task

from ctenv.engine.doit.backend import Backend, Checker, Passive
from ctenv.engine.doit.schedule import Schedule
from ctenv.engine.output.display import Display

if TYPE_CHECKING:
    from ctenv.externals.provision import Task as PlainTask


class Reporter(ZeroReporter):  # type: ignore[misc]
    def __init__(self, schedule: Schedule, display: Display) -> None:
        super().__init__(sys.stdout, {})
        self.schedule, self.display = schedule, display
        self.broke = False
        self._checked = 0

    def execute_task(self, task: Any) -> None:
        if task.name in self.schedule.checks:
            self.display.started(
                self.schedule.checks[task.name].step, self.schedule.expected_steps()
            )

    def add_success(self, task: Any) -> None:
        if task.name in self.schedule.results:
            self.display.finished(self.schedule.results[task.name])
        self.skip_uptodate(task)

    def add_failure(self, task: Any, fail: Any) -> None:
        if not isinstance(fail, TaskFailed | UnmetDependency):
            self.runtime_error(f"{task.name}: {fail.get_msg()}")
        elif (
            isinstance(fail, TaskFailed) and fail.report and task.name not in self.schedule.results
        ):
            self.runtime_error(fail.message)
        self.add_success(task)

    def skip_uptodate(self, task: Any) -> None:
        if task.name in self.schedule.checks:
            self._checked += 1
            self.display.progress(self._checked, self.schedule.expected_steps())

    def runtime_error(self, message: str) -> None:
        self.broke = True
        self.display.write(message, sys.stderr)


def run(schedule: Schedule, display: Display) -> bool:
    """False when doit itself met an error. No doit configuration file is read."""
    reporter = Reporter(schedule, display)
    try:
        for number, tasks in enumerate(schedule.batches()):
            if number:
                gc.collect()
            # The schedule decides when a failure stops the run, as a failed test does not.
            _dispatch(tasks, [tasks[-1].name], schedule.threads, reporter, keep_going=True)
    finally:
        display.close()
        schedule.finish()
    return not reporter.broke


def run_tasks(tasks: Iterable["PlainTask"], threads: int = 0) -> None:
    """Run each task once, in their order where it is free. The first to fail stops the rest."""
    errors: list[Exception] = []

    def guarded(action: Callable[[], None]) -> bool:
        # doit would turn the exception into the text of a traceback.
        try:
            action()
        except Exception as error:
            errors.append(error)
        return not errors

    made = [
        Task(name, [(guarded, [action])], task_dep=list(after), io={"capture": False})
        for name, action, after in tasks
    ]
    _dispatch(made, None, threads, ZeroReporter(sys.stdout, {}), keep_going=False)
    if errors:
        raise errors[0]


def _dispatch(
    tasks: list[Any], goals: list[str] | None, threads: int, reporter: Any, keep_going: bool
) -> None:
    """With no `threads`, tasks run in the caller's, where an interruption reaches them."""
    control = TaskControl(tasks)
    control.process(goals)
    dependencies = Dependency(Backend, Passive(), checker_cls=Checker)
    if threads:
        runner = MThreadRunner(dependencies, reporter, keep_going, num_process=threads)
    else:
        runner = Runner(dependencies, reporter, keep_going)
    runner.run_all(control.task_dispatcher())

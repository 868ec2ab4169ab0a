"""Has doit run a schedule, and passes what it reports to the display."""

import gc
import sys
from typing import Any

from doit.control import TaskControl
from doit.dependency import Dependency
from doit.exceptions import TaskFailed, UnmetDependency
from doit.reporter import ZeroReporter
from doit.runner import MThreadRunner

from ctenv.engine.doit.backend import Backend, Checker, Passive
from ctenv.engine.doit.schedule import Schedule
from ctenv.engine.output.display import Display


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
            _run_batch(tasks, schedule.threads, reporter)
    finally:
        display.close()
        schedule.finish()
    return not reporter.broke


def _run_batch(tasks: list[Any], threads: int, reporter: Reporter) -> None:
    control = TaskControl(tasks)
    control.process([tasks[-1].name])
    dependencies = Dependency(Backend, Passive(), checker_cls=Checker)
    # The schedule decides when a failure stops the run, as a failed test does not.
    runner = MThreadRunner(dependencies, reporter, continue_=True, num_process=threads)
    runner.run_all(control.task_dispatcher())

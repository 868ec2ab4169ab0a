"""Has doit run plain tasks."""

import sys
from collections.abc import Callable, Iterable
from typing import Any

from doit.control import TaskControl
from doit.dependency import Dependency
from doit.reporter import ZeroReporter
from doit.runner import MThreadRunner, Runner
from doit.task import Task

from ctenv.engine.doit.backend import Backend, Checker, Passive
from ctenv.externals.provision import Task as PlainTask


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

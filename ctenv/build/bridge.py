"""A session as a bare `doit` sees it: named tasks, and the state behind doit's commands."""

import atexit
import contextlib
import fnmatch
import re
import sys
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from doit.action import PythonAction
from doit.exceptions import InvalidCommand, InvalidDodoFile
from doit.task import Task

from ctenv.build import verdicts
from ctenv.build.display import Display
from ctenv.build.request import Options
from ctenv.build.runner import Reporter
from ctenv.build.schedule import Schedule, task_name
from ctenv.build.session import Session, reading, writing
from ctenv.disk import Signature
from ctenv.errors import CtenvError, describe_os_error
from ctenv.plan.goals import TARGETS, Goal, Plan, unit_names
from ctenv.plan.targets import is_built_here

_GOALS = {
    "build": (Goal(), "build every package and its tests"),
    "test": (Goal("test"), "build, then run the tests"),
    "install": (Goal("install"), "build, then copy the products out and write the setup scripts"),
    "include": (Goal(target="include"), "publish the headers"),
    "lib": (Goal(target="lib"), "build the libraries"),
    "obj": (Goal(target="obj"), "build the object components"),
    "script": (Goal(target="script"), "put the scripts and data in the build area"),
    "bin": (Goal(target="bin"), "build the programs"),
    "ctest": (Goal(target="ctest"), "build the component tests"),
    "itest": (Goal(target="itest"), "build the integrated tests"),
    "all": (Goal(), "the same as build"),
}
assert TARGETS.keys() <= _GOALS.keys()


class Invocation(NamedTuple):
    """doit's command line. It is `plain` unless an option changes which tasks run."""

    command: str
    names: list[str]
    plain: bool
    request: str
    jobs: int


class Bridge:
    def __init__(self, root: str, invocation: Invocation, seen: Mapping[str, Signature]) -> None:
        self._command, self._names, self._plain, self._request, self._jobs = invocation
        self._root = root
        self._exit = contextlib.ExitStack()
        self._display = Display()
        self._session: Session | None = None
        self._schedule: Schedule | None = None
        self._plan: Plan | None = None
        self._below: dict[str, list[str]] = {}
        self.reporter = _LateReporter(self)
        self.threads = 0
        self._tasks_made: list[Task] = []
        self._error = ""
        # doit wants the number of threads before it asks for tasks, and that takes the settings.
        atexit.register(self._close_at_exit)
        try:
            with _in_doits_terms():
                self._open(seen)
        except InvalidDodoFile as error:
            self._error = str(error)

    def _open(self, seen: Mapping[str, Signature]) -> None:
        if self._command in ("list", "info", "help", "tabcompletion"):
            turn = reading(self._root)
        else:
            turn = writing(self._root, None, self._display, seen)
        self._session = self._exit.enter_context(turn)
        self._session.options = Options(self._jobs)
        if self._command == "run":
            self._session.named = _packages_named(self._names)
        self._tasks_made = self._tasks(self._session)

    def tasks(self) -> Iterator[Task]:
        if self._error:
            raise InvalidDodoFile(self._error)
        yield from self._tasks_made

    def _tasks(self, session: Session) -> list[Task]:
        project = session.project
        goals = {name: goal for name, (goal, _) in _GOALS.items()}
        for package in filter(is_built_here, project.packages.values()):
            for kind, (goal, _) in _GOALS.items():
                for word in {package.name, package.base}:
                    if word == package.name or f"{kind}:{word}" in self._names:
                        goals[task_name(f"{kind}:{word}")] = goal._replace(packages=[package.name])
        named = [name for word in self._names for name in fnmatch.filter(goals, word)]
        whole = all(fnmatch.filter(goals, word) for word in self._names)
        running = self._command == "run"
        lazy = running and whole and not session.ledger.ignored
        wanted = (
            [goals[name] for name in named] if lazy else [Goal(), Goal("test"), Goal("install")]
        )
        self._plan = plan = session.plan(wanted)
        if running:
            session.products.drop_vanished(session.lasting, plan)
        if running and not lazy:
            self._prepare_expansion(session, plan)
        # doit itself stops at the first failure, unless it is told to continue.
        options = Options(self._jobs, keep_going=True, thorough=not self._plain)
        self._schedule = schedule = session.schedule(
            plan.units, options, project.settings, project.compilers
        )
        self.threads, schedule.around_wave = schedule.threads, _in_doits_terms
        if lazy:
            tasks = schedule.tasks()
            return [*tasks, *(self._goal_task(name, [tasks[-1].name]) for name in set(named))]

        tasks = schedule.every_task()
        by_name = {task.name: task for task in tasks}
        for name, goal in goals.items():
            units = unit_names(project, goal)
            units += ["install:"] if name == "install" else []
            gates = [schedule.gate(unit) for unit in units]
            self._below[name] = [s for g in gates for s in by_name[g].task_dep if s[0] != "_"]
            tasks.append(self._goal_task(name, gates if running else self._below[name]))
            if self._command == "clean" and (name in named or not self._plain):
                self._clean(tasks[-1], units + (["run-"] if goal == Goal() else []))
        for name in self._names:
            if name in schedule.checks and self._command == "clean":
                by_name[name]._remove_targets = True
            elif self._command == "info" and name not in by_name and name not in goals:
                raise InvalidCommand(f"'{name}' is not a task.")
        return tasks

    def _prepare_expansion(self, session: Session, plan: Plan) -> None:
        """Every task is made before any runs, so first make what their expansion reads."""
        from ctenv.model.graph import reachable

        units = [unit for unit in plan.units.values() if unit.target != "install"]
        edges = {name: unit.after for name, unit in plan.units.items()}
        needed = reachable(edges, (name for unit in units for name in unit.expand_after))
        first = {name: unit for name, unit in plan.units.items() if name in needed}
        session.run(first, Options(), session.project.settings, session.project.compilers)

    def _goal_task(self, name: str, waits: list[str]) -> Task:
        kind, _, package = name.partition(":")
        return Task(
            name,
            None,
            task_dep=waits,
            uptodate=[_Below(self, name)],
            doc=_GOALS[kind][1] + (f" ({package})" if package else ""),
            subtask_of=kind if package else None,
            has_subtask=not package,
        )

    def _clean(self, task: Task, units: list[str]) -> None:
        assert self._session
        products = self._session.products
        if "run-" in units:
            units = products.built.units()

        def delete_products(dryrun: bool) -> None:
            paths = [path for unit in units for path in products.record_for(unit).of(unit)]
            for path in sorted(paths) if dryrun else products.clear(units):
                print(f"{task.name} - {'would remove' if dryrun else 'removing'} '{path}'")

        if any(products.record_for(unit).of(unit) for unit in units):
            task.clean_actions = [_Deletion(delete_products, task=task)]

    def stale_steps(self, task: str) -> list[str]:
        checks = self._schedule.checks if self._schedule else {}
        return [name for name in self._below.get(task, ()) if not checks[name]()]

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
                session.completed(self._request, plan)
            if any(name.partition(":")[0] == "test" for name in self._names):
                tests = verdicts.planned_tests(session.ledger, plan)
                results = verdicts.collect(session.ledger, tests, schedule.results.values())
                print(verdicts.summary(results), file=sys.stdout)

    def make_reporter(self) -> Reporter:
        assert self._schedule
        return Reporter(self._schedule, self._display)


def _packages_named(names: list[str]) -> list[str]:
    """Empty, which means all, unless every task is a target of one package."""
    pairs = [name.partition(":")[::2] for name in names]
    plain = all(kind in _GOALS and re.fullmatch(r"[^*?\[%]+", word) for kind, word in pairs)
    return [word for _, word in pairs] if plain else []


@contextlib.contextmanager
def _in_doits_terms() -> Iterator[None]:
    """doit prints a traceback for any error but its own."""
    try:
        yield
    except CtenvError as error:
        raise InvalidDodoFile(str(error)) from None
    except OSError as error:
        raise InvalidDodoFile(describe_os_error(error)) from None


class _Deletion(PythonAction):  # type: ignore[misc]
    def __str__(self) -> str:
        return "delete the products"


class _Below:
    """A named task is up to date when all of its steps are."""

    def __init__(self, bridge: Bridge, name: str) -> None:
        self._bridge, self._name = bridge, name

    def __call__(self) -> bool:
        return not self._bridge.stale_steps(self._name)

    def __repr__(self) -> str:
        return "stale: " + ", ".join(self._bridge.stale_steps(self._name))


class _LateReporter:
    """doit takes its reporter from the configuration, before there is a schedule to report on."""

    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self._reporter: Reporter | None = None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self._reporter = self._reporter or self._bridge.make_reporter()
        return getattr(self._reporter, name)

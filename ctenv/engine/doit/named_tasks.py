"""The tasks that a bare `doit` can name: targets, the targets of each package, and steps."""

import fnmatch
import re
from typing import NamedTuple

from doit.action import PythonAction
from doit.exceptions import InvalidCommand
from doit.task import Task

from ctenv.engine.doit.schedule import Schedule, task_name
from ctenv.engine.doit.turn import Turn
from ctenv.engine.request import Request
from ctenv.engine.running.options import Options
from ctenv.plan.database import DATABASE
from ctenv.plan.goals import TARGETS, Goal, Plan, unit_names
from ctenv.plan.installing import SETUP
from ctenv.plan.steps import UnitId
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
    key: str
    jobs: int

    def request_at(self, root: str) -> Request:
        request = Request(root, options=Options(self.jobs))
        if self.command != "run":
            return request
        return request._replace(purpose="build", packages=_packages_named(self.names))


class NamedTasks:
    """`below` has the steps that each target stands for, when every step was made a task."""

    plan: Plan
    schedule: Schedule

    def __init__(self, session: Turn, invocation: Invocation) -> None:
        self._session = session
        self._command, self._names, self._plain, _, self._jobs = invocation
        self.below: dict[str, list[str]] = {}
        self.tasks = self._make()

    def _make(self) -> list[Task]:
        session, project = self._session, self._session.project
        for name in self._names if self._command == "run" else ():
            # doit would find a misspelt package only after steps have run, and suggest nothing.
            for word in _packages_named([name]):
                project.find(word)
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
        self.plan = plan = session.plan(wanted)
        if running:
            session.products.drop_vanished(session.lasting, plan)
        if running and not lazy:
            self._prepare_expansion(session, plan)
        # doit itself stops at the first failure, unless it is told to continue.
        options = Options(self._jobs, keep_going=True, thorough=not self._plain)
        self.schedule = schedule = session.schedule(
            plan.units, options, project.settings, project.compilers
        )
        if lazy:
            tasks = schedule.tasks()
            return [*tasks, *(self._goal_task(name, [tasks[-1].name]) for name in set(named))]

        tasks = schedule.every_task()
        by_name = {task.name: task for task in tasks}
        for name, goal in goals.items():
            units = unit_names(project, goal)
            units += [SETUP] if name == "install" else []
            gates = [schedule.gate(unit) for unit in units]
            self.below[name] = [s for g in gates for s in by_name[g].task_dep if s[0] != "_"]
            tasks.append(self._goal_task(name, gates if running else self.below[name]))
            if self._command == "clean" and (name in named or not self._plain):
                self._clean(tasks[-1], None if goal == Goal() else units)
        for name in self._names:
            if name in schedule.checks and self._command == "clean":
                by_name[name]._remove_targets = True
            elif self._command == "info" and name not in by_name and name not in goals:
                raise InvalidCommand(f"'{name}' is not a task.")
        return tasks

    def _prepare_expansion(self, session: Turn, plan: Plan) -> None:
        """Every task is made before any runs, so first make what their expansion reads."""
        from ctenv.model.graph import reachable

        units = [unit for unit in plan.units.values() if unit.id.target != "install"]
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

    def _clean(self, task: Task, units: list[UnitId] | None) -> None:
        """No `units` stands for the whole build area."""
        products = self._session.products
        if units is None:
            units = [unit for unit in products.built_units() if unit != DATABASE]

        def delete_products(dryrun: bool) -> None:
            paths = [path for unit in units for path in products.made_by(unit)]
            for path in sorted(paths) if dryrun else products.clear(units):
                print(f"{task.name} - {'would remove' if dryrun else 'removing'} '{path}'")

        if any(products.made_by(unit) for unit in units):
            task.clean_actions = [_Deletion(delete_products, task=task)]

    def stale_steps(self, task: str) -> list[str]:
        checks = self.schedule.checks
        return [name for name in self.below.get(task, ()) if not checks[name]()]


def _packages_named(names: list[str]) -> list[str]:
    """Empty, which means all, unless every task is a target of one package."""
    pairs = [name.partition(":")[::2] for name in names]
    plain = all(kind in _GOALS and re.fullmatch(r"[^*?\[%]+", word) for kind, word in pairs)
    return [word for _, word in pairs] if plain else []


class _Deletion(PythonAction):  # type: ignore[misc]
    def __str__(self) -> str:
        return "delete the products"


class _Below:
    """A named task is up to date when all of its steps are."""

    def __init__(self, tasks: NamedTasks, name: str) -> None:
        self._tasks, self._name = tasks, name

    def __call__(self) -> bool:
        return not self._tasks.stale_steps(self._name)

    def __repr__(self) -> str:
        return "stale: " + ", ".join(self._tasks.stale_steps(self._name))

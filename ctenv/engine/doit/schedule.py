"""Turns units into doit tasks, expanding as few of them as it can. doit does all the scheduling.

A unit whose seal is broken is expanded at once. One whose seal holds, but which waits for such a
unit, may or may not turn out to be stale. All those are put off behind one delayed doit task,
which sorts them in the same way once the units that they waited for have ended. So an edit that
changes no interface costs the tasks of a single unit, however many packages depend on it.
"""

import functools
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from doit.exceptions import TaskFailed
from doit.task import DelayedLoader, Task

from ctenv.engine.output.display import plain
from ctenv.engine.results import Result
from ctenv.engine.running.executor import Executor
from ctenv.engine.running.options import Options
from ctenv.engine.tracking import freshness, history
from ctenv.engine.tracking.ledger import Ledger
from ctenv.engine.tracking.products import Products
from ctenv.plan.steps import Step, Unit, UnitId
from ctenv.plan.testing import TEST_ACTION, with_arguments

# doit holds several kilobytes for each task until its run ends.
BATCH = 8000


def task_name(name: str) -> str:
    """doit rejects `=` in a name and takes `*` for a glob."""
    return name.replace("%", "%25").replace("=", "%3D").replace("*", "%2A")


class LightTask(Task):  # type: ignore[misc]
    """A task without the dictionary of 1.6 kB, which doit would also copy for every worker."""

    __slots__ = tuple(vars(Task("", None)))

    def pickle_safe_dict(self) -> dict[str, str]:
        return {"name": self.name}

    def update_from_pickle(self, pickled: object) -> None:
        """The workers are threads, and have changed this very object."""


class Check:
    """A doit `uptodate` callable. Its repr is the explanation that `doit info` prints."""

    __slots__ = ("schedule", "step")

    def __init__(self, schedule: "Schedule", step: Step) -> None:
        self.schedule, self.step = schedule, step

    def reasons(self) -> Iterator[freshness.Reason]:
        if self.schedule.options.rerun and self.step.action == TEST_ACTION:
            yield freshness.Reason("it was asked to run again")
        yield from freshness.reasons(self.schedule.ledger, self.step)

    def __call__(self) -> bool:
        return self.schedule.stopping or next(self.reasons(), None) is None

    def __repr__(self) -> str:
        return "; ".join(reason.text for reason in self.reasons())


class Schedule:
    def __init__(
        self,
        units: Mapping[UnitId, Unit],
        ledger: Ledger,
        products: Products,
        options: Options,
        start_executor: Callable[[], Executor],
        threads: int,
        before_install: Callable[[], None],
    ) -> None:
        self.units, self.ledger, self.products, self.options = units, ledger, products, options
        self.checks: dict[str, Check] = {}
        self.results: dict[str, Result] = {}
        self.threads = threads
        self.stopping = False
        self.before_install: Callable[[], None] | None = before_install
        self.around_wave: Callable[[], AbstractContextManager[None]] = nullcontext
        self.executor: Executor | None = None
        self._start_executor = start_executor
        self._process = os.getpid()
        self._expanded: dict[UnitId, tuple[list[str], dict[str, str]]] = {}
        self._done: set[UnitId] = set()
        self._failed: set[UnitId] = set()
        self._room: float = math.inf
        self._postponed: dict[UnitId, Unit] = {}

    def gate(self, unit: UnitId) -> str:
        """The name of the task that ends when all of a unit's steps have."""
        return "_unit:" + task_name(str(unit))

    def tasks(self) -> list[Task]:
        """The last of the tasks waits for all the work."""
        return self._wave(list(self.units.values()), 0, [])

    def batches(self) -> Iterator[list[Task]]:
        """The same tasks for several runs of doit, each of which must end before the next."""
        self._postponed = dict(self.units)
        while self._postponed and not self.stopping:
            units = [unit for name, unit in self.units.items() if name in self._postponed]
            failed = [n for n in self.units if n not in self._done and n not in self._postponed]
            self._room, self._postponed = BATCH, {}
            # A new run knows nothing of the failures in the last.
            again = [(lambda: TaskFailed("failed earlier", report=False), ())]
            gates = [Task(self.gate(name), again, io={"capture": False}) for name in failed]
            yield [*gates, *self._wave(units, 0, failed)]

    def expected_steps(self) -> int:
        """An estimate, while later batches are not expanded."""
        return len(self.checks) * len(self.units) // max(1, len(self.units) - len(self._postponed))

    def every_task(self) -> list[Task]:
        """All steps of all units, for doit to list or to choose from. Nothing is deleted."""
        return [task for unit in self.units.values() for task in self._expand(unit, prune=False)]

    def finish(self) -> None:
        """Stop what is running, and seal the units whose steps are all fresh."""
        self.stopping = True
        if self.executor:
            self.executor.close()
            self.executor = None
            history.record(self.ledger, self.units, list(self.results.values()))
        for unit in self._done & self._expanded.keys():
            names, facts = self._expanded[unit]
            steps = [self.checks.get(task_name(name)) for name in names]
            if all(c and not any(freshness.reasons(self.ledger, c.step)) for c in steps):
                self.ledger.seal(str(unit), self.units[unit].key, names, facts)

    def _wave(self, units: list[Unit], number: int, awaited: list[UnitId]) -> list[Task]:
        self._failed.update(name for name in awaited if name not in self._done)
        tasks: list[Task] = []
        gates: list[str] = []
        later: dict[UnitId, Unit] = {}
        waits: dict[UnitId, None] = {}
        for unit in () if self.stopping else units:
            unfinished = [name for name in unit.after if name not in self._done]
            doomed = not self._failed.isdisjoint(unfinished)
            unread = [name for name in unit.expand_after if name not in self._done]
            if self._room <= 0 or not self._postponed.keys().isdisjoint(unfinished):
                self._postponed[unit.id] = unit
            elif not later.keys().isdisjoint(unfinished):
                later[unit.id] = unit
            elif not self._failed.isdisjoint(unread):
                tasks.append(self._gate_task(unit, []))
                self._failed.add(unit.id)
            elif unread:
                later[unit.id] = unit
                waits.update(dict.fromkeys(unread))
            elif unit.expand is None or self._is_sealed(unit):
                if not unfinished:
                    self._done.add(unit.id)
                elif unit.expand is None or doomed:
                    tasks.append(self._gate_task(unit, []))
                else:
                    later[unit.id] = unit
                    waits.update(dict.fromkeys(unfinished))
            else:
                tasks += self._expand(unit, prune=True)
            if tasks and tasks[-1].name == self.gate(unit.id):
                gates.append(tasks[-1].name)
                if doomed:
                    self._failed.add(unit.id)
        if later:
            creator = functools.partial(
                self._next_wave, list(later.values()), number + 1, list(waits)
            )
            delayed = Task(
                f"_wave:{number + 1}", None, task_dep=[self.gate(name) for name in waits]
            )
            delayed.loader = DelayedLoader(creator)
            tasks.append(delayed)
            gates.append(delayed.name)
        return [*tasks, Task(f"_wave:{number}", None, task_dep=gates, uptodate=[True])]

    def _next_wave(self, units: list[Unit], number: int, awaited: list[UnitId]) -> Iterator[Task]:
        with self.around_wave():
            tasks = self._wave(units, number, awaited)
        yield from tasks

    def _is_sealed(self, unit: Unit) -> bool:
        if self.options.thorough or (self.options.rerun and unit.id.runs):
            return False
        return self.ledger.is_sealed(str(unit.id), unit.key)

    def _expand(self, unit: Unit, prune: bool) -> list[Task]:
        with self.ledger.disk.recording() as facts:
            steps = unit.expand(self.ledger.disk) if unit.expand else []
        if prune:
            self.ledger.seals.pop(str(unit.id), None)
            if unit.id.target == "install" and self.before_install:
                self.before_install()
                self.before_install = None
            self.products.match_unit(unit.id, steps)
            self._expanded[unit.id] = [step.name for step in steps], facts
        steps = [step for step in steps if self.options.wants(step)]
        own = {step.name for step in steps}
        self._room -= len(steps)
        tasks = [self._step_task(unit, step, own) for step in steps]
        return [*tasks, self._gate_task(unit, [task.name for task in tasks])]

    def _waits(self, names: Iterable[UnitId | str]) -> list[str]:
        return [
            self.gate(n)
            for n in names
            if isinstance(n, UnitId) and n in self.units and n not in self._done
        ]

    def _step_task(self, unit: Unit, step: Step, own: set[str]) -> Task:
        name = task_name(step.name)
        self.checks[name] = Check(self, step)
        siblings = [task_name(str(other)) for other in step.after if other in own]
        return LightTask(
            name,
            [(self._execute, (step, unit.id))],
            file_dep=step.inputs,
            targets=step.outputs,
            task_dep=[*siblings, *self._waits(step.after)],
            uptodate=[self.checks[name]],
            subtask_of=self.gate(unit.id),
            io={"capture": False},
            verbosity=0,
        )

    def _gate_task(self, unit: Unit, steps: list[str]) -> Task:
        def arrive() -> bool:
            self._done.add(unit.id)
            return True

        waits = [*steps, *self._waits(unit.after)]
        name = self.gate(unit.id)
        return LightTask(name, None, task_dep=waits, uptodate=[arrive], has_subtask=True)

    def _execute(self, step: Step, unit: UnitId) -> Any:
        if os.getpid() != self._process:
            return TaskFailed("ctenv's tasks share their state, so they need `-P thread`")
        with self.products.built.lock:
            if self.stopping:
                return TaskFailed("not started", report=False)
            executor = self.executor = self.executor or self._start_executor()
        if self.options.timeout:
            step = step._replace(timeout=self.options.timeout)
        if self.options.test_args and step.action == TEST_ACTION:
            step = with_arguments(step, self.options.test_args)
        # Every test runs, whichever fail.
        stops = not self.options.keep_going and step.action != TEST_ACTION
        result = executor.execute(step, unit, stops)
        if result is None:
            return TaskFailed("not started", report=False)
        self.results[task_name(step.name)] = result
        if not result.failure:
            return None
        self.stopping |= stops
        return TaskFailed(f"{plain(result.output)}{result.failure}")

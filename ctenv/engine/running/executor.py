"""Carries out the steps that doit hands to its threads, and records what each one saw."""

import importlib
import itertools
import os
import threading
import time
from collections.abc import Mapping
from contextlib import ExitStack

from ctenv.disk import ABSENT, CONTENT
from ctenv.engine.results import Result
from ctenv.engine.running.job import Job, RunContext, StepFailed
from ctenv.engine.running.launcher import launches
from ctenv.engine.running.options import Width
from ctenv.engine.tracking import freshness, history
from ctenv.engine.tracking.ledger import Ledger
from ctenv.engine.tracking.products import Products
from ctenv.errors import CtenvError, describe_os_error
from ctenv.files import delete_tree
from ctenv.installation.places import SCRATCH
from ctenv.jobserver import Jobserver
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings
from ctenv.plan.steps import Step, UnitId
from ctenv.processes import Group


class Executor:
    def __init__(
        self,
        ledger: Ledger,
        products: Products,
        settings: Settings,
        compilers: dict[str, CompilerInfo],
        width: Width,
        actions: Mapping[str, str],
    ) -> None:
        self.ledger, self.products, self._actions = ledger, products, actions
        # A folder for each run, so that no process left over from another can write to our drafts.
        scratch = f"{SCRATCH}/{os.urandom(4).hex()}"
        self.context = RunContext(
            ledger.disk,
            settings,
            compilers,
            Group(),
            Jobserver(width.local),
            scratch,
            {},
            set(),
            ledger.facts,
        )
        self._remote = threading.Semaphore(width.remote) if width.remote else None
        self._numbers = itertools.count()
        ledger.disk.outwait_edits()
        self._began = time.monotonic()
        self._idle = threading.Condition()
        self._running = 0
        self._stopped = False
        os.makedirs(ledger.disk.absolute(scratch))

    def execute(self, step: Step, unit: UnitId, stops: bool) -> Result | None:
        """None when the run ended first. If the step `stops` it, none starts after its failure."""
        with self._idle:
            if self.context.group.closed:
                return None
            self._running += 1
        try:
            with ExitStack() as slot:
                remote = self._remote if launches(step) else None
                slot.enter_context(remote or self.context.jobserver.slot(step.slots))
                if self._stopped:
                    return None
                result = self._attempt(step, unit, slot)
                self._stopped |= stops and bool(result.failure)
                return result
        except InterruptedError:
            return None
        finally:
            with self._idle:
                self._running -= 1
                self._idle.notify_all()

    def _attempt(self, step: Step, unit: UnitId, slot: ExitStack) -> Result:
        start = time.monotonic() - self._began
        job = Job(self.context, step, self.products.record_for(unit), next(self._numbers), slot)
        failure = ""
        try:
            self._carry_out(job, unit)
        except (StepFailed, CtenvError) as error:
            failure = str(error)
        except OSError as error:
            failure = describe_os_error(error)
        end = time.monotonic() - self._began
        if job.command and not failure:
            history.note(job.root, step.name, end - start, job.output)
        return Result(step, unit, failure, job.output, job.command, start, end)

    def close(self) -> None:
        """End whatever is still running, and wait until no thread can write any more."""
        self._stopped = True
        self.context.group.close()
        self.context.jobserver.stop()
        with self._idle:
            while self._running:
                for group in list(self.context.open_groups):
                    group.close()
                self._idle.wait(0.05)
        self.context.jobserver.close()
        delete_tree(self.context.disk.absolute(self.context.scratch))

    def _carry_out(self, job: Job, unit: UnitId) -> None:
        step, disk = job.step, job.disk
        self.ledger.forget(step.name)
        self.products.claim(step, unit)
        declared = {key: disk.value(key) for key in freshness.input_keys(step)}
        job.facts.update(declared)
        module, _, function = step.action.partition(".")
        home = self._actions.get(module, f"ctenv.engine.actions.{module}")
        try:
            getattr(importlib.import_module(home), function)(job)
        finally:
            for path in step.outputs:
                disk.wrote(path.rstrip("/"))
        job.owned.note_contents(step.outputs)
        for key, before in declared.items():
            moved = disk.changed_since(key[1:], job.started) and before != ABSENT
            job.unsettled |= moved or disk.value(key) != before
        for path in job.side_files:
            disk.wrote(path)
            if (content := disk.value(CONTENT + path)) != ABSENT:
                job.facts[CONTENT + path] = content
        for key in freshness.output_keys(step):
            # The ledger knows a step's product by its coming last.
            job.facts.pop(key, None)
            job.facts[key] = disk.value(key)
            if job.facts[key] == ABSENT:
                raise StepFailed(f"it did not make {key[1:]}")
        if not job.unsettled:
            self.ledger.record(step.name, freshness.command(step, job.root), job.facts)

"""What a build would do, and why, without doing it."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from ctenv.engine.tracking import freshness
from ctenv.engine.tracking.ledger import Ledger, numbers
from ctenv.engine.tracking.products import Products
from ctenv.model.project import Project
from ctenv.plan.goals import Plan
from ctenv.plan.steps import Step, UnitId


class Forecast(NamedTuple):
    """A step that is not `certain` runs only if the steps before it change what it reads."""

    step: Step
    unit: UnitId
    certain: bool
    reasons: list[str]


def forecast(ledger: Ledger, plan: Plan) -> Iterator[Forecast]:
    """Every step is checked in full: no seal is trusted."""
    remade: set[str] = set()
    for unit in plan.units.values():
        pending = unit.expand(ledger.disk) if unit.expand else []
        # A unit's steps come in no order, so look again until no more of them are affected.
        while pending:
            fresh = []
            for step in pending:
                found = list(freshness.reasons(ledger, step))
                certain = [reason.text for reason in found if reason.path not in remade]
                certain += [r.text for r in found if r.path in step.outputs and r.path in remade]
                possible = [f"{path} may change" for path in _read(ledger, step, remade)]
                if certain or possible:
                    remade.update(step.outputs if step.action != "files.publish" else ())
                    yield Forecast(step, unit.id, bool(certain), certain or possible)
                else:
                    fresh.append(step)
            pending = fresh if len(fresh) < len(pending) else []


def deletions(products: Products, project: Project, plan: Plan) -> list[str]:
    """The products on disk that no step makes any more, as far as the present files tell."""
    units = list(products.vanished(project, plan))
    if any(unit.target == "install" for unit in plan.units):
        units += products.vanished_installed(project)
    made: set[str] = set()
    for unit in plan.units.values():
        if unit.expand:
            units.append(unit.id)
            made.update(path for step in unit.expand(products.disk) for path in step.outputs)
    paths = {path for name in units for path in products.made_by(name)} - made
    return sorted(path for path in paths if os.path.lexists(products.disk.absolute(path)))


def _read(ledger: Ledger, step: Step, paths: set[str]) -> list[str]:
    record = ledger.steps.get(step.name) if paths else None
    read = (ledger.keys[number][1:] for number in numbers(record[1])) if record else ()
    return [path for path in dict.fromkeys(read) if path in paths and path not in step.outputs]

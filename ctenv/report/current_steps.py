"""The steps that a project has today, for the queries that look back at what they did."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ctenv.engine.tracking import freshness
from ctenv.engine.tracking.history import Note
from ctenv.engine.tracking.ledger import Ledger
from ctenv.plan.goals import Goal, Plan, chosen
from ctenv.plan.steps import Step
from ctenv.session import Session


class CurrentSteps(NamedTuple):
    """`steps` pairs each building and testing step with its package."""

    plan: Plan
    steps: list[tuple[str, Step]]


def take(session: Session, packages: Sequence[str] = ()) -> CurrentSteps:
    """Packages that cannot be built are left out."""
    project = session.project
    wanted = set(chosen(project, Goal(packages=packages)))
    plan = session.plan([Goal("build", packages), Goal("test", packages)], keep_going=True)
    # The units left out run no program, and cost the square of a project's depth.
    units = {
        name: unit._replace(expand=functools.cache(unit.expand))
        for name, unit in plan.units.items()
        if unit.expand and unit.id.target not in ("include", "database")
    }
    steps = [
        (unit.id.package, step)
        for unit in units.values()
        if unit.expand and unit.id.package in wanted
        for step in unit.expand(session.disk)
    ]
    return CurrentSteps(plan._replace(units=units), steps)


def warnings(
    ledger: Ledger, steps: Iterable[tuple[str, Step]], notes: Mapping[str, Note]
) -> Iterator[tuple[str, Step, str]]:
    """What the fresh steps printed. A stale one spoke of text that may no longer exist."""
    for package, step in steps:
        output = notes[step.name].output if step.name in notes else ""
        if output and step.language and not any(freshness.reasons(ledger, step)):
            yield package, step, output

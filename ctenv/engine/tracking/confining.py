"""`--only`: a build that touches no package but those that it names."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ctenv.engine.tracking import freshness
from ctenv.errors import BuildError, Fault, Place
from ctenv.plan.goals import Goal, Plan, chosen
from ctenv.plan.steps import Unit

if TYPE_CHECKING:
    from ctenv.session import Session


def confined(session: "Session", plan: Plan, goals: Sequence[Goal]) -> dict[str, Unit]:
    """The chosen packages' units. Those of other packages must be fresh already."""
    names = {name for goal in goals for name in chosen(session.project, goal)}
    units, faults = {}, []
    for name, unit in plan.units.items():
        if unit.package and unit.package not in names and unit.expand:
            steps = [] if session.is_sealed(unit) else unit.expand(session.disk)
            stale = ((s, r) for s in steps for r in freshness.reasons(session.ledger, s))
            if found := next(stale, None):
                cause = f"--only: {name} is missing or stale, as {found[0].name} must run"
                remedy = f"{found[1].text}\nbuild '{unit.package}' first, or leave --only out"
                faults.append(Fault(Place(), cause, remedy))
        else:
            units[name] = unit
    if faults:
        raise BuildError(*faults)
    return {
        name: unit._replace(after=tuple(other for other in unit.after if other in units))
        for name, unit in units.items()
    }

"""`--only`: a build that touches no package but those that it names."""

from collections.abc import Sequence

from ctenv.engine.core import Engine
from ctenv.engine.tracking import freshness
from ctenv.errors import BuildError, Fault, Place
from ctenv.model.project import Project
from ctenv.plan.goals import Goal, Plan, chosen
from ctenv.plan.steps import Unit, UnitId


def confined(
    engine: Engine, project: Project, plan: Plan, goals: Sequence[Goal]
) -> dict[UnitId, Unit]:
    """The chosen packages' units. Those of other packages must be fresh already."""
    names = {name for goal in goals for name in chosen(project, goal)}
    units, faults = {}, []
    for name, unit in plan.units.items():
        if name.package and name.package not in names and unit.expand:
            steps = [] if engine.is_sealed(unit) else unit.expand(engine.disk)
            stale = ((s, r) for s in steps for r in freshness.reasons(engine.ledger, s))
            if found := next(stale, None):
                cause = f"--only: {name} is missing or stale, as {found[0].name} must run"
                remedy = f"{found[1].text}\nbuild '{name.package}' first, or leave --only out"
                faults.append(Fault(Place(), cause, remedy))
        else:
            units[name] = unit
    if faults:
        raise BuildError(*faults)
    return {
        name: unit._replace(
            after=tuple(filter(units.__contains__, unit.after)),
            expand_after=tuple(filter(units.__contains__, unit.expand_after)),
        )
        for name, unit in units.items()
    }

"""The steps that a project has today, for the queries that look back at what they did."""

from collections.abc import Sequence

from ctenv.build.session import Session
from ctenv.plan.goals import Goal, chosen
from ctenv.plan.steps import Step


def steps(session: Session, packages: Sequence[str] = ()) -> list[tuple[str, Step]]:
    """Each building and testing step with its package, apart from those that cannot be built."""
    project = session.project
    blocked = set(project.graph.dependants(n for n, p in project.packages.items() if p.blockers))
    wanted = set(chosen(project, Goal(packages=packages))) - blocked
    if not wanted:
        return []
    names = sorted(wanted) if packages or blocked else []
    plan = session.plan([Goal("build", names), Goal("test", names)])
    return [
        (unit.package, step)
        for unit in plan.units.values()
        if unit.expand and unit.package in wanted
        for step in unit.expand(session.disk)
    ]

"""The steps that a project has today, for the queries that look back at what they did."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ctenv.build import freshness
from ctenv.build.history import Note
from ctenv.build.ledger import Ledger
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


def warnings(
    ledger: Ledger, steps: Iterable[tuple[str, Step]], notes: Mapping[str, Note]
) -> Iterator[tuple[str, Step, str]]:
    """What the fresh steps printed. A stale one spoke of text that may no longer exist."""
    for package, step in steps:
        output = notes[step.name].output if step.name in notes else ""
        if output and step.language and not any(freshness.reasons(ledger, step)):
            yield package, step, output

"""What is left of a build that carries on after a prebuild make has failed."""

from collections.abc import Sequence
from typing import NamedTuple

from ctenv.engine.results import Result
from ctenv.errors import Fault
from ctenv.model.project import Project
from ctenv.plan.goals import Goal, chosen
from ctenv.plan.targets import INSTALLED_TARGETS


class FailedMakes(NamedTuple):
    """`unmade` has the packages whose makes failed, and those whose makes waited for them."""

    unmade: set[str]
    faults: dict[str, Fault]
    results: list[Result]

    def remaining(self, project: Project, goals: Sequence[Goal]) -> list[Goal]:
        """The goals without what depends on the makes. As after any failure, none installs."""
        lost = set(project.graph.dependants(self.unmade & project.packages.keys()))
        left: list[Goal] = []
        for goal in goals:
            wanted = chosen(project, goal)
            # What a lost package needs is built too, as it is when a source does not compile.
            needs = set(project.graph.closure(lost.intersection(wanted))) - lost - set(wanted)
            names = [name for name in wanted if name not in lost]
            if goal.verb == "install":
                needs.update(names)
            elif names:
                left.append(goal._replace(packages=names))
            if needs:
                left += (Goal("build", sorted(needs), target) for target in INSTALLED_TARGETS)
        return left

"""From what a user asked for to the units that it takes."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from ctenv.errors import CtenvError, refusal
from ctenv.model.graph import Graph
from ctenv.model.project import Project
from ctenv.plan import installing
from ctenv.plan.database import database_unit
from ctenv.plan.packages import INSTALLED_TARGETS, TEST_TARGETS, is_built_here, package_units
from ctenv.plan.steps import HEADERS, Unit
from ctenv.plan.usage import Usages

TARGETS = {
    **{target: (target,) for target in (*INSTALLED_TARGETS, *TEST_TARGETS)},
    "all": (*INSTALLED_TARGETS, *TEST_TARGETS),
    "test": TEST_TARGETS,
}


class Goal(NamedTuple):
    """`verb` is build, test or install. No `packages` means all of them."""

    verb: str = "build"
    packages: Sequence[str] = ()
    target: str = "all"


class Plan(NamedTuple):
    """`units` holds what the goals need, each after those it waits for; `wanted` their own units.

    `known` names every unit that the planned packages have, needed or not.
    """

    units: dict[str, Unit]
    wanted: list[str]
    known: set[str]


def chosen(project: Project, goal: Goal) -> list[str]:
    names = [project.find(word).name for word in goal.packages]
    for name in names:
        if name not in project.packages:
            raise refusal(f"'{name}' is disabled", "`ctenv select` says why; add --enable " + name)
    if names or not project.bases:
        return names or list(project.packages)
    # A released package that nothing here uses must not stop the build when its external is gone.
    return [name for name, package in project.packages.items() if is_built_here(package)]


def unit_names(project: Project, goal: Goal) -> list[str]:
    """The units that a goal stands for, without those that they only wait for."""
    targets = TARGETS[goal.target]
    if goal.verb == "test":
        targets = tuple(f"run-{target}" for target in targets if target in TEST_TARGETS)
    elif goal.verb == "install":
        targets = ("install",)
    names = [n for n in chosen(project, goal) if is_built_here(project.packages[n])]
    return [f"{target}:{name}" for name in names for target in targets]


def require_buildable(project: Project, names: Iterable[str]) -> None:
    faults = [fault for name in names for fault in project.packages[name].blockers]
    if faults:
        raise CtenvError(*sorted(faults))


def make_plan(
    project: Project, goals: Sequence[Goal], installed: Collection[str] = (), only: bool = False
) -> Plan:
    """`installed` names the packages that an earlier `install` put in place."""
    names = project.graph.closure(name for goal in goals for name in chosen(project, goal))
    require_buildable(project, names)
    local = [name for name in names if is_built_here(project.packages[name])]
    usages = Usages(project)
    units = {u.name: u for n in local for u in package_units(project, project.packages[n], usages)}
    units["database"] = database_unit(project, usages)

    wanted: list[str] = []
    to_install: list[str] = []
    for goal in goals:
        if goal.verb == "install":
            to_install += chosen(project, goal) if only else _needed_to_run(project, goal)
            continue
        own = unit_names(project, goal)
        wanted += own
        if goal.target == "all" and not only:
            wanted += dict.fromkeys(f"ready:{units[name].package}" for name in own)
    copies = tuple(unit_names(project, Goal("install", to_install))) if to_install else ()
    built = [name for copy in copies for name in units[copy].after if name != installing.BUILT]
    units[installing.BUILT] = Unit(installing.BUILT, tuple(built))
    if any(goal.verb == "install" for goal in goals):
        present = [*to_install, *(name for name in installed if name in project.packages)]
        setup = installing.setup_unit(project, present, copies)
        units[setup.name] = setup
        wanted += [*copies, setup.name]

    # A source may include any published header, so none is compiled until all are in place.
    units[HEADERS] = Unit(HEADERS, tuple(f"include:{name}" for name in local))
    graph = Graph({name: unit.after for name, unit in units.items()})
    for cycle in graph.cycles():
        raise refusal(
            "these targets wait for each other: " + " -> ".join(cycle),
            "move the part that both need into a package of its own",
        )
    needed = graph.closure([*wanted, "database"])
    return Plan({name: units[name] for name in needed}, wanted, set(units))


def _needed_to_run(project: Project, goal: Goal) -> list[str]:
    """The chosen packages and what they need, leaving out what only their tests need."""
    edges = {
        name: [
            *(d.name for d in package.depends if not d.test),
            *(d.name for p in package.products if p.kind != "test" for d in p.depends),
        ]
        for name, package in project.packages.items()
    }
    return Graph(edges).closure(chosen(project, goal))

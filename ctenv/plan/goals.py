"""From what a user asked for to the units that it takes."""

import itertools
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from ctenv.errors import CtenvError, Fault, refusal
from ctenv.model.graph import Graph, reachable, strong_components
from ctenv.model.package import Package
from ctenv.model.project import Project
from ctenv.plan import generating, installing
from ctenv.plan.database import DATABASE, database_unit
from ctenv.plan.extensions import Extensions
from ctenv.plan.obstacles import Obstacles, Part
from ctenv.plan.packages import PackageUnits, include_unit
from ctenv.plan.steps import HEADERS, Unit, UnitId, waiting
from ctenv.plan.targets import (
    INSTALLED_TARGETS,
    TEST_TARGETS,
    is_built_here,
    sleeping_units,
    target_of,
    unit_of_generation,
    units_of,
)
from ctenv.plan.upstream import Upstream
from ctenv.plan.usage import Usages

GENERATED_HEADERS = UnitId("generated-headers")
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
    `is_abandoned` says whether a unit of no package has lost its purpose.
    `stopped` says what was asked for and is not planned, when the plan is to keep going.
    """

    units: dict[UnitId, Unit]
    wanted: list[UnitId]
    known: set[UnitId]
    is_abandoned: Callable[[UnitId], bool] = lambda unit: False
    warnings: Sequence[Fault] = ()
    stopped: CtenvError | None = None


def chosen(project: Project, goal: Goal) -> list[str]:
    names = [project.find(word).name for word in goal.packages]
    for name in names:
        if name not in project.packages:
            reason = project.choice.reason("package", name)
            raise refusal(f"'{name}' is not enabled: {reason}", f"add --enable {name}")
    if names or not project.bases:
        return names or [name for name, package in project.packages.items() if package.folder]
    # A released package that nothing here uses must not stop the build when its external is gone.
    return [name for name, package in project.packages.items() if is_built_here(package)]


def unit_names(project: Project, goal: Goal) -> list[UnitId]:
    """The units that a goal stands for, without those that they only wait for."""
    return _units_for(project, goal, chosen(project, goal))


def _units_for(project: Project, goal: Goal, names: Iterable[str]) -> list[UnitId]:
    targets = ("install",) if goal.verb == "install" else TARGETS[goal.target]
    packages = filter(is_built_here, (project.packages[name] for name in names))
    units = [unit for p in packages for target in targets for unit in units_of(p, target)]
    if goal.verb == "test":
        return [unit.run for unit in units if unit.target in TEST_TARGETS]
    return units


def _parts(package: Package, goal: Goal) -> Iterator[Part]:
    """What a goal asks of a package that it names. Its tests may run any of its products."""
    targets = set(TARGETS[goal.target])
    if goal.verb != "build":
        targets = {*INSTALLED_TARGETS, *(targets if goal.verb == "test" else ())}
    yield Part(package.name)
    yield from (Part.of(package, p) for p in package.products if target_of(p) in targets)
    if not targets.isdisjoint(TEST_TARGETS):
        yield Part.tests(package)


def make_plan(
    project: Project,
    goals: Sequence[Goal],
    extensions: Extensions,
    installed: Collection[str] = (),
    only: bool = False,
    keep_going: bool = False,
) -> Plan:
    """`installed` names the packages that an earlier `install` put in place.

    A fault in what the goals ask for is an error, unless the plan is to `keep_going`.
    """

    def with_siblings(names: list[str]) -> list[str]:
        for builder in extensions.builders:
            names = builder.with_siblings(project, names)
        return names

    asked = [(goal, chosen(project, goal)) for goal in goals]
    obstacles = Obstacles(project, lambda name: with_siblings([name]))
    stopped: CtenvError | None = obstacles.error(
        part for goal, own in asked for name in own for part in _parts(project.packages[name], goal)
    )
    if stopped and not keep_going:
        raise stopped
    # An editor wants the commands for what cannot be built, too.
    usages = Usages(project)
    database = database_unit(project, usages)
    if obstacles.stopped:
        project = obstacles.remainder()
        usages = Usages(project)
    asked = [(goal, [n for n in own if Part(n) not in obstacles.stopped]) for goal, own in asked]
    names = with_siblings(project.graph.closure(name for _, own in asked for name in own))
    packages = [project.packages[name] for name in names if is_built_here(project.packages[name])]

    upstream, gates = Upstream(project), generating.Gates(project)
    units = {
        unit.id: unit
        for package in packages
        for unit in PackageUnits(package, usages, gates, upstream, extensions).all()
    }
    for builder in extensions.builders:
        units.update(builder.units(project, units))
    units[DATABASE] = database

    wanted: list[UnitId] = []
    to_install: list[str] = []
    for goal, own in asked:
        if goal.verb == "install":
            to_install += own if only else upstream.needed_to_run(own)
            continue
        theirs = _units_for(project, goal, own)
        wanted += theirs
        if goal.target == "all" and not only:
            wanted += (UnitId("ready", name) for name in dict.fromkeys(u.package for u in theirs))
    copies = tuple(_units_for(project, Goal("install"), to_install))
    built = [name for copy in copies for name in units[copy].after if name != installing.BUILT]
    units[installing.BUILT] = Unit(installing.BUILT, tuple(built))
    if any(goal.verb == "install" and (own or not stopped) for goal, own in asked):
        present = [*to_install, *(name for name in installed if name in project.packages)]
        units[installing.SETUP] = installing.setup_unit(project, present, copies, extensions)
        wanted += [*copies, installing.SETUP]

    # A source may include any published header, so none is compiled until all are in place.
    # The database comes first too, as an editor needs it most when a compile has failed.
    others = {} if only else {unit.id: unit for unit in _other_headers(project, set(names))}
    published = (UnitId("include", package.name) for package in packages)
    units[HEADERS] = Unit(HEADERS, (DATABASE, *published, *others))
    units.update(others)
    essential = upstream.needed_to_run(n for pair in asked for n in _starts(project, *pair))
    _wait_for_generated_headers(units, [project.packages[name] for name in essential])

    needed = _in_order(units, [*wanted, DATABASE])
    if blocked := {u: f for package in packages for u, f in _blocked(package) if u in needed}:
        faults = sorted({*(stopped.faults if stopped else ()), *itertools.chain(*blocked.values())})
        if not keep_going:
            raise CtenvError(*faults)
        lost = set(blocked)
        for name, unit in needed.items():
            if not lost.isdisjoint(unit.after):
                lost.add(name)
        wanted, stopped = [name for name in wanted if name not in lost], CtenvError(*faults)
        needed = _in_order(units, [*wanted, DATABASE])
    ready = (
        unit.package for unit in needed if unit.target in ("ready", "install") and unit.package
    )
    warnings = [] if stopped else obstacles.left_out(dict.fromkeys(ready))
    sleeping = (unit for package in packages if package.dormant for unit in sleeping_units(package))

    def is_abandoned(unit: UnitId) -> bool:
        return any(builder.is_abandoned(project, unit) for builder in extensions.builders)

    return Plan(
        needed, wanted, {*units, *sleeping} - others.keys(), is_abandoned, warnings, stopped
    )


def _in_order(units: dict[UnitId, Unit], wanted: list[UnitId]) -> dict[UnitId, Unit]:
    """The wanted units and all that they wait for. A cycle would hang doit's threads."""
    edges = {name: unit.after for name, unit in units.items()}
    needed = reachable(edges, wanted)
    edges = {name: after for name, after in edges.items() if name in needed}
    sets = strong_components(edges)
    if any(len(members) > 1 or members[0] in edges[members[0]] for members in sets):
        cycle = Graph({str(name): list(map(str, edges[name])) for name in edges}).cycles()[0]
        raise refusal(
            "these targets wait for each other: " + " -> ".join(cycle),
            "move the part that both need into a package of its own",
        )
    return {name: units[name] for (name,) in sets}


def _other_headers(project: Project, planned: Container[str]) -> Iterator[Unit]:
    """Without these, an undeclared include would compile only after some wider build."""
    for name, package in project.packages.items():
        if (
            name in planned
            or package.cmake
            or name in project.unsound
            or not is_built_here(package)
        ):
            continue
        if generating.written(package, package.headers):
            yield include_unit(project, package)


def _wait_for_generated_headers(units: dict[UnitId, Unit], packages: Iterable[Package]) -> None:
    """Generated headers count among all, except for what must be compiled to generate them."""
    gates = tuple(
        g for p in packages if generating.publishes_headers(p) for g in generating.gate(p)
    )
    if gates:
        units[GENERATED_HEADERS] = Unit(GENERATED_HEADERS, gates)
        before = reachable({name: unit.after for name, unit in units.items()}, gates)
        for name, unit in units.items():
            if HEADERS in unit.after and name not in before:
                units[name] = waiting(unit, (GENERATED_HEADERS,))


def _blocked(package: Package) -> Iterator[tuple[UnitId, list[Fault]]]:
    """The faults of single generators, which matter only when their units are needed."""
    faults: dict[UnitId, list[Fault]] = {}
    for run in package.generations:
        faults.setdefault(unit_of_generation(package, run), []).extend(run.blockers)
    return ((unit, found) for unit, found in faults.items() if found)


def _starts(project: Project, goal: Goal, names: list[str]) -> list[str]:
    """The packages that a goal names, and what their tests need if it has those."""
    tested = goal.verb != "install" and goal.target not in INSTALLED_TARGETS
    return [*names, *(need for name in names if tested for need in project.graph.edges[name])]

"""From what a user asked for to the units that it takes."""

from collections.abc import Callable, Collection, Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from ctenv.errors import CtenvError, Fault, refusal
from ctenv.model.graph import Graph, reachable, strong_components
from ctenv.model.package import Package, Product
from ctenv.model.project import Project
from ctenv.plan import generating, installing
from ctenv.plan.database import DATABASE, database_unit
from ctenv.plan.extensions import Extensions
from ctenv.plan.packages import PackageUnits, include_unit
from ctenv.plan.steps import HEADERS, Unit, UnitId, waiting
from ctenv.plan.targets import (
    INSTALLED_TARGETS,
    TEST_TARGETS,
    is_built_here,
    sleeping_units,
    unit_of,
    unit_of_generation,
    units_of,
)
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
    """

    units: dict[UnitId, Unit]
    wanted: list[UnitId]
    known: set[UnitId]
    is_abandoned: Callable[[UnitId], bool] = lambda unit: False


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
    targets = ("install",) if goal.verb == "install" else TARGETS[goal.target]
    packages = filter(is_built_here, (project.packages[n] for n in chosen(project, goal)))
    units = [unit for p in packages for target in targets for unit in units_of(p, target)]
    if goal.verb == "test":
        return [unit.run for unit in units if unit.target in TEST_TARGETS]
    return units


def require_buildable(project: Project, names: Iterable[str]) -> None:
    faults = [fault for name in names for fault in project.packages[name].blockers]
    if faults:
        raise CtenvError(*sorted(faults))


def make_plan(
    project: Project,
    goals: Sequence[Goal],
    extensions: Extensions,
    installed: Collection[str] = (),
    only: bool = False,
) -> Plan:
    """`installed` names the packages that an earlier `install` put in place."""

    def with_siblings(names: list[str]) -> list[str]:
        for builder in extensions.builders:
            names = builder.with_siblings(project, names)
        return names

    names = with_siblings(project.graph.closure(n for goal in goals for n in chosen(project, goal)))
    packages = [project.packages[name] for name in names if is_built_here(project.packages[name])]
    essential = names
    if any(project.packages[n].blockers or project.packages[n].generations for n in names):
        essential = list(dict.fromkeys(n for goal in goals for n in _essential(project, goal)))
    require_buildable(project, with_siblings(essential))

    usages, gates = Usages(project), generating.Gates(project)
    units = {
        unit.id: unit
        for package in packages
        for unit in PackageUnits(package, usages, gates, extensions).all()
    }
    for builder in extensions.builders:
        units.update(builder.units(project, units))
    units[DATABASE] = database_unit(project, usages)

    wanted: list[UnitId] = []
    to_install: list[str] = []
    for goal in goals:
        if goal.verb == "install":
            asked = chosen(project, goal)
            to_install += asked if only else _needed_to_run(project, asked)
            continue
        own = unit_names(project, goal)
        wanted += own
        if goal.target == "all" and not only:
            wanted += (UnitId("ready", name) for name in dict.fromkeys(u.package for u in own))
    copies = tuple(unit_names(project, Goal("install", to_install))) if to_install else ()
    built = [name for copy in copies for name in units[copy].after if name != installing.BUILT]
    units[installing.BUILT] = Unit(installing.BUILT, tuple(built))
    if any(goal.verb == "install" for goal in goals):
        present = [*to_install, *(name for name in installed if name in project.packages)]
        units[installing.SETUP] = installing.setup_unit(project, present, copies, extensions)
        wanted += [*copies, installing.SETUP]

    # A source may include any published header, so none is compiled until all are in place.
    # The database comes first too, as an editor needs it most when a compile has failed.
    others = {} if only else {unit.id: unit for unit in _other_headers(project, set(names))}
    published = (UnitId("include", package.name) for package in packages)
    units[HEADERS] = Unit(HEADERS, (DATABASE, *published, *others))
    units.update(others)
    _wait_for_generated_headers(units, [project.packages[name] for name in essential])

    needed = _in_order(units, [*wanted, DATABASE])
    if faults := [fault for package in packages for fault in _blocking(package, needed)]:
        raise CtenvError(*sorted(faults))
    sleeping = (unit for package in packages if package.dormant for unit in sleeping_units(package))

    def is_abandoned(unit: UnitId) -> bool:
        return any(builder.is_abandoned(project, unit) for builder in extensions.builders)

    return Plan(needed, wanted, {*units, *sleeping} - others.keys(), is_abandoned)


def _in_order(units: dict[UnitId, Unit], wanted: list[UnitId]) -> dict[UnitId, Unit]:
    """The wanted units and all that they wait for. A cycle would hang doit's threads."""
    edges = {name: unit.after for name, unit in units.items()}
    sets = strong_components(edges)
    if any(len(members) > 1 or members[0] in edges[members[0]] for members in sets):
        cycle = Graph({str(name): list(map(str, edges[name])) for name in edges}).cycles()[0]
        raise refusal(
            "these targets wait for each other: " + " -> ".join(cycle),
            "move the part that both need into a package of its own",
        )
    needed = reachable(edges, wanted)
    return {name: units[name] for (name,) in sets if name in needed}


def _other_headers(project: Project, planned: Container[str]) -> Iterator[Unit]:
    """Without these, an undeclared include would compile only after some wider build."""
    for name, package in project.packages.items():
        if name in planned or package.cmake or package.blockers or not is_built_here(package):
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


def _blocking(package: Package, needed: Container[UnitId]) -> Iterator[Fault]:
    """The faults of single products, which matter only when their units are needed."""
    for product in package.products:
        if product.blockers and unit_of(package, product) in needed:
            yield from product.blockers
    for run in package.generations:
        if run.blockers and unit_of_generation(package, run) in needed:
            yield from run.blockers


def _essential(project: Project, goal: Goal) -> list[str]:
    """The packages that must be sound. Those that only other products need may be blocked."""
    names = chosen(project, goal)
    if goal.verb == "install" or goal.target == "bin":
        return _needed_to_run(project, names)
    if goal.target in ("include", "lib", "obj", "script"):
        # A generator may run any product upstream.
        if any(package.generations for package in project.packages.values()):
            return _needed_to_run(project, names)
        return _needed_to_run(project, names, programs=False)
    return _needed_to_run(
        project, [*names, *(n for name in names for n in project.graph.edges[name])]
    )


def _needed_to_run(project: Project, names: Iterable[str], programs: bool = True) -> list[str]:
    """The packages and what they need, leaving out what only tests need, or `programs`."""

    def counts(product: Product) -> bool:
        return not product.is_test_only and (programs or not product.is_program)

    edges = {
        name: [
            *(d.name for d in package.depends if not d.test),
            *(d.name for p in package.products if counts(p) for d in p.depends),
        ]
        for name, package in project.packages.items()
    }
    return sorted(reachable(edges, names), key=project.graph.position.__getitem__)

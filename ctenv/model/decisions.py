"""What is on and off while a selection is worked out, and the reasons that it ends with."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ctenv.errors import NOWHERE, Fault
from ctenv.model.graph import Graph, reachable
from ctenv.model.package import Dependency, Package, Words
from ctenv.model.project import Choice, Decision


class Selection(NamedTuple):
    """What a user asked for. A name with a colon is one optional dependency, `PKG:DEP`.

    `tests` and `secondary` are None when nothing was said: they are then on only if no package
    was chosen, which stands for the whole tree. `forward` turns the tests on too. Those in
    `always` are on without being chosen.
    """

    enable: Words = ()
    disable: Words = ()
    forward: bool = False
    all: bool = False
    tests: bool | None = None
    secondary: bool | None = None
    optional: bool = True
    disable_wins: bool = False
    groups: Words = ()
    always: Words = ()


class Selected(NamedTuple):
    """`support` holds each package's optional dependencies that are on; `asked` what was named."""

    choice: Choice
    support: Mapping[str, set[str]]
    asked: set[str]
    warnings: list[Fault]


def active_groups(package: Package, asked: Iterable[str]) -> set[str]:
    """The groups that were asked for, and those whose libraries they use."""
    groups = set(asked)
    while more := groups and {
        used.group
        for used in package.used_by(p for p in package.products if p.group in groups)
        if used.group and used.group not in groups
    }:
        groups |= more
    return groups


def _edges(package: Package, groups: Words) -> list[Dependency]:
    """A product's dependencies count as the package's own, or as its tests'."""
    edges, active = list(package.depends), active_groups(package, groups)
    for product in package.products:
        if product.depends and (not product.group or product.group in active):
            edges += [d._replace(test=product.is_test_only) for d in product.depends]
    if package.prebuilt:
        # It was linked against its optional dependencies, so can no longer do without them.
        return [edge._replace(optional=False) for edge in edges if not edge.test]
    return edges


class Board:
    """`on`, `off`, `tests_on` and `tests_off` give the reason for each name that they hold."""

    def __init__(self, packages: Mapping[str, Package], selection: Selection) -> None:
        self.packages, self.selection = packages, selection
        self.edges = {name: _edges(p, selection.groups) for name, p in packages.items()}
        self.order = Graph({n: [e.name for e in edges] for n, edges in self.edges.items()}).order
        self.users: dict[str, list[tuple[str, Dependency]]] = {name: [] for name in packages}
        for name in self.order:
            for edge in self.edges[name]:
                self.users[edge.name].append((name, edge))
        self.on: dict[str, str] = {}
        self.off: dict[str, str] = {}
        self.tests_on: dict[str, str] = {}
        self.tests_off: dict[str, str] = {}
        self.forced: dict[tuple[str, str], bool] = {}
        self.warnings: list[Fault] = []
        self.asked: set[str] = set()
        self.secondary = bool(selection.secondary)

    def is_eligible(self, name: str) -> bool:
        """Whether the package can be enabled without being named or required."""
        grade = self.packages[name].grade
        return grade == "primary" or (grade == "secondary" and self.secondary)

    def why_unset(self, name: str) -> str:
        package = self.packages[name]
        if not any(user in self.on for user, _ in self.users[name]):
            if package.grade == "secondary" and not self.secondary:
                return "it is secondary, and nothing enabled requires it"
            return "nothing enabled needs it"
        wanting = [
            edge
            for user, edge in self.users[name]
            if user in self.on and edge.optional and (not edge.test or user in self.tests_on)
        ]
        if not wanting:
            return "only tests that are off need it"
        if package.is_external:
            return f"an optional external needs --enable {name}"
        if not self.is_eligible(name):
            return "it is optional and secondary: add --secondary"
        return "it is optional, and --no-optional is given"

    def judge_support(self, name: str, edge: Dependency) -> tuple[bool, str]:
        need, forced = edge.name, self.forced.get((name, edge.name))
        if forced is False:
            return False, f"--disable {name}:{need}"
        if edge.test and name not in self.tests_on:
            return False, "the tests are off"
        if need in self.on:
            return True, f"--enable {name}:{need}" if forced else "both ends are enabled"
        if forced:
            cause = f"--enable {name}:{need} has no effect, as {need} is disabled"
            self.warnings.append(Fault(NOWHERE, cause, self.off.get(need, "")))
        return False, f"{need} is {'disabled' if need in self.off else 'not enabled'}"

    def result(self) -> Selected:
        decisions: list[Decision] = []
        support: dict[str, set[str]] = {}
        chosen: dict[str, list[str]] = {"package": [], "external": []}
        for name in self.order:
            package = self.packages[name]
            about = "package" if package.folder and not package.on_demand else "external"
            if name not in self.on:
                reason = self.off.get(name) or self.why_unset(name)
                decisions.append(Decision(about, name, False, reason))
                continue
            chosen[about].append(name)
            reason = f"prebuilt in {package.prebuilt}" if package.prebuilt else self.on[name]
            decisions.append(Decision(about, name, True, reason))
            if name in self.tests_on:
                decisions.append(Decision("tests", name, True, self.tests_on[name]))
            elif not package.is_external:
                decisions.append(Decision("tests", name, False, self.why_untested(name)))
            judged: dict[str, tuple[bool, str]] = {}
            for edge in self.edges[name]:
                if edge.optional and not judged.get(edge.name, (False,))[0]:
                    judged[edge.name] = self.judge_support(name, edge)
            decisions += [Decision("support", f"{name}:{n}", *how) for n, how in judged.items()]
            support[name] = {need for need, (on, _) in judged.items() if on}
        choice = Choice(
            packages=tuple(chosen["package"]),
            externals=tuple(chosen["external"]),
            tests=tuple(name for name in self.order if name in self.tests_on),
            groups=self.selection.groups,
            resting=self.resting(),
            decisions=tuple(decisions),
        )
        asked = self.asked | {need for (_, need), on in self.forced.items() if on}
        return Selected(choice, support, asked, self.warnings)

    def resting(self) -> Words:
        if len(self.on) == len(self.packages):
            return ()
        edges = {
            name: [need.name for need in package.all_depends if need.name not in self.off]
            for name, package in self.packages.items()
        }
        idle = (
            need.name
            for name in self.on
            for need in self.packages[name].all_depends
            if need.name not in self.off and (need.test or need not in self.edges[name])
        )
        found = reachable(edges, idle)
        return tuple(name for name in self.order if name in found and name not in self.on)

    def why_untested(self, name: str) -> str:
        if self.packages[name].prebuilt:
            return "it is prebuilt"
        if name in self.tests_off:
            return self.tests_off[name]
        if self.selection.tests or (self.tests_on and not self.packages[name].is_part_of_project):
            return "it was not chosen, only needed"
        return "--no-tests" if self.selection.tests is False else "--tests is not given"

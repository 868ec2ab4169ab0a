"""The two things that a plan is made of."""

from collections.abc import Callable
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.model.package import Words


class UnitId(NamedTuple):
    """One target of one package or, with no package, a job of the whole installation.

    `group` and `round` set a part of a target apart. With `runs` it is the running of the tests
    that the target builds. Its text is what users see, and what the record of owned files keeps.
    """

    target: str
    package: str = ""
    group: str = ""
    round: int = 0
    runs: bool = False

    def __str__(self) -> str:
        target, package, group, round, runs = self
        if group or round or runs:
            target = "run-" * runs + target + f"@{group}" * bool(group) + f"+{round}" * bool(round)
        return f"{target}:{package}" if package or target == "install" else target

    @classmethod
    def from_record(cls, text: str) -> "UnitId":
        part, colon, package = text.partition(":")
        if not colon or part.isalpha():
            return cls(part, package)
        part, _, group = part.partition("@")
        part, _, round = part.partition("+")
        target = part.removeprefix("run-")
        return cls(target, package, group, int(round) if round.isdecimal() else 0, target != part)

    @property
    def run(self) -> "UnitId":
        return self._replace(runs=True)


UnitIds = tuple[UnitId, ...]
HEADERS = UnitId("headers")


class Step(NamedTuple):
    """One doit task. Relative paths start at the installation.

    `action` names a function as "module.function", in `engine.actions` or in a feature. The step is
    stale when `action`, `argv`, `environment`, `tool` or `text` changes, or one of its files: the
    content of `inputs` and `outputs`, the link interface of `interfaces`, or whatever the action
    reported that it had looked at. `after` has units, and names of steps in its own unit, to wait
    for; the step that makes one of `inputs` there is waited for anyway. An output that ends in "/"
    is a scratch folder: all that is in it is owned, and none of it is checked. `slots` is how many
    jobs of -j it counts for, and `labels` are for choosing among tests.
    """

    name: str
    action: str
    outputs: Words
    argv: Words = ()
    inputs: Words = ()
    interfaces: Words = ()
    after: tuple[UnitId | str, ...] = ()
    environment: tuple[tuple[str, str], ...] = ()
    tool: str = ""
    text: str = ""
    language: str = ""
    timeout: float = 0
    slots: int = 1
    labels: Words = ()


class Unit(NamedTuple):
    """Steps that are planned, checked and sealed together.

    A unit is expanded into steps only when `key` or a file that its steps looked at has changed.
    So `key` must cover all that `expand` uses, apart from what it reads through the Disk.
    `after` is every unit that its steps wait for. `expand_after` is those of them whose products
    `expand` itself reads. A unit with no `expand` is empty, and only passes `after` on.
    """

    id: UnitId
    after: UnitIds = ()
    key: str = ""
    expand: Callable[[Disk], list[Step]] | None = None
    expand_after: UnitIds = ()


def waiting(unit: Unit, others: UnitIds) -> Unit:
    """The unit, with every step of it waiting for these other units too."""
    if not others:
        return unit
    expand = unit.expand

    def later(disk: Disk) -> list[Step]:
        return [s._replace(after=(*s.after, *others)) for s in (expand(disk) if expand else ())]

    return unit._replace(after=(*unit.after, *others), expand=later if expand else None)


def write(name: str, path: str, text: str) -> Step:
    return Step(name, "files.write", (path,), text=text)


def copy(name: str, source: str, path: str, executable: bool = False) -> Step:
    return Step(name, "files.copy", (path,), inputs=(source,), text="+x" if executable else "")


def link(name: str, neighbour: str, path: str) -> Step:
    """A symbolic link to a file of the same folder."""
    target = f"{path.rpartition('/')[0]}/{neighbour}"
    return Step(name, "files.link", (path,), (neighbour,), (target,))

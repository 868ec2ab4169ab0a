"""The two things that a plan is made of."""

from collections.abc import Callable
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.model.package import Words

HEADERS = "headers"


class Step(NamedTuple):
    """One doit task. Relative paths start at the installation.

    `action` names a function in `ctenv.build.actions` as "module.function". The step is stale
    when `action`, `argv`, `environment`, `tool` or `text` changes, or one of its files: the
    content of `inputs` and `outputs`, the link interface of `interfaces`, or whatever the action
    reported that it had looked at. `after` names units and steps to wait for; the step that makes
    one of `inputs` in the same unit is waited for anyway. An output that ends in "/" is a scratch
    folder: all that is in it is owned, and none of it is checked.
    """

    name: str
    action: str
    outputs: Words
    argv: Words = ()
    inputs: Words = ()
    interfaces: Words = ()
    after: Words = ()
    environment: tuple[tuple[str, str], ...] = ()
    tool: str = ""
    text: str = ""
    language: str = ""
    timeout: float = 0


class Unit(NamedTuple):
    """One target of one package, named "target:package"; or a job of the whole installation.

    A unit is expanded into steps only when `key` or a file that its steps looked at has changed.
    So `key` must cover all that `expand` uses, apart from what it reads through the Disk.
    `after` is every unit that its steps wait for. `expand_after` is those of them whose products
    `expand` itself reads. A unit with no `expand` is empty, and only passes `after` on.
    """

    name: str
    after: Words = ()
    key: str = ""
    expand: Callable[[Disk], list[Step]] | None = None
    expand_after: Words = ()

    @property
    def target(self) -> str:
        return self.name.partition(":")[0]

    @property
    def package(self) -> str:
        return self.name.partition(":")[2]


def waiting(unit: Unit, others: Words) -> Unit:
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

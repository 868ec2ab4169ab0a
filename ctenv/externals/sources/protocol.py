"""What ctenv asks of a source of externals, and the data that passes between them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple, Protocol

from ctenv.disk import Disk
from ctenv.externals.recipes import Need, Recipe, Variants
from ctenv.externals.registry import Entry
from ctenv.externals.tools import Tools
from ctenv.model.package import Flags, Words


class Requirement(NamedTuple):
    """A need, and the `chain` of those that led to it.

    `fresh` takes only a new build, `version` only that very text, `entry` only that prefix.
    What is `for_build` is not needed once its user is built.
    """

    need: Need
    chain: tuple[str, ...]
    fresh: bool = False
    version: str = ""
    entry: Entry | None = None
    for_build: bool = False


class Candidate(NamedTuple):
    """One version that a source offers. It has an `entry` if it is on this machine already."""

    source: "ExternalSource"
    name: str
    version: str
    entry: Entry | None = None
    recipe: Recipe | None = None
    variants: Variants = MappingProxyType({})
    requirements: tuple[Requirement, ...] = ()

    @property
    def needs(self) -> list[str]:
        return list(dict.fromkeys(each.need.name for each in self.requirements))

    @property
    def key(self) -> tuple[object, ...]:
        return self.source, self.version, self.entry and self.entry.prefix, self.variants


class Delivery(NamedTuple):
    """Where a candidate will be, and the work that puts it there.

    `fetch` needs no other external. `install` runs once those that it needs are registered, and
    says whether it installed anything: another ctenv may have been quicker. `missing_tools` are
    programs that the work needs and this machine lacks.
    """

    entry: Entry
    fetch: Callable[[], None] | None = None
    install: Callable[[], bool] | None = None
    missing_tools: Sequence[str] = ()


class Query(NamedTuple):
    """What does it take to use the external at `entry`, or its `component`?

    Builds depend on the answer, so all is read through `disk`. `others` are the entries among
    which its own needs are found. With no `tools`, only files may be read.
    """

    disk: Disk
    entry: Entry
    recipe: Recipe | None = None
    others: Sequence[Entry] = ()
    component: str = ""
    tools: Tools | None = None


class Usage(NamedTuple):
    """What using an external takes. Unless `names_all_libs`, its libraries may yet be guessed.

    A component is used together with its external, unless it `stands_alone`. A recipe's list of
    libraries comes first, unless this `overrules_recipe`.
    """

    flags: Flags = Flags()
    names_all_libs: bool = False
    doubts: Words = ()
    stands_alone: bool = False
    overrules_recipe: bool = False


class ExternalSource(Protocol):
    """A source inherits from this, and answers those of the questions that it can.

    One that offers versions is listed in `Request.resolve`, and one that tells what using an
    external takes in `infer_layout.DESCRIBING`.
    """

    def candidates(self, name: str, requirements: Sequence[Requirement]) -> Iterable[Candidate]:
        """The versions on offer, the best first. The resolver drops those that do not fit."""
        return ()

    def summary(self, name: str) -> list[str]:
        """What it has of an external, as lines for the message that nothing fits."""
        return []

    def delivery(
        self, candidate: Candidate, solution: Sequence[Candidate], placed: Mapping[str, Entry]
    ) -> Delivery:
        """How to get a candidate. This changes nothing yet. `placed` has all that it needs."""
        assert candidate.entry
        return Delivery(candidate.entry)

    @staticmethod
    def usage(query: Query) -> Usage | None:
        """None if it cannot tell, or does not know the component."""
        return None

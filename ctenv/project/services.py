"""What describing a project is lent by its session: a memory, and the features' part in it."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar

from ctenv.disk import Disk
from ctenv.errors import Fault
from ctenv.externals.registry import Entry
from ctenv.externals.tools import Tools
from ctenv.formats.description import Candidate, Context
from ctenv.model.graph import Graph
from ctenv.model.layout import Layout
from ctenv.model.package import External, Located, Package
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings

if TYPE_CHECKING:
    from ctenv.installation.checkouts import Checkouts

T = TypeVar("T")


class Attached(Protocol):
    """The local packages together with those of the base installations."""

    @property
    def packages(self) -> Mapping[str, Package]: ...

    @property
    def layouts(self) -> Mapping[str, Layout]: ...

    @property
    def superseded(self) -> Mapping[str, Sequence[Package]]:
        """For each local package that overrides one, what the bases have under its name."""

    def locate(
        self, disk: Disk, external: External, entries: Sequence[Entry], tools: Tools | None
    ) -> Located | None: ...

    def settled(self, package: Package) -> Package:
        """The package, now that its generated files are known."""

    def mismatches(
        self,
        settings: Settings,
        compilers: Mapping[str, CompilerInfo],
        externals: Mapping[str, Located],
    ) -> list[Fault]: ...


class Draft(NamedTuple):
    """A project whose externals and generated files are known, and that is yet to be planned."""

    settings: Settings
    packages: Mapping[str, Package]
    externals: Mapping[str, Located]
    compilers: Mapping[str, CompilerInfo]
    superseded: Mapping[str, Sequence[Package]]


class Bases(Protocol):
    """Brings in what other installations provide."""

    def with_rebuilt(
        self, disk: Disk, settings: Settings, local: Mapping[str, Candidate]
    ) -> dict[str, Candidate]: ...

    def released_sources(self, disk: Disk, settings: Settings) -> dict[str, Candidate]: ...

    def attach(self, disk: Disk, settings: Settings, local: Mapping[str, Package]) -> Attached: ...


class Services(Protocol):
    """One that inherits this adds nothing at the last three points, unless it says so."""

    disk: Disk
    validated: set[str]

    @property
    def bases(self) -> Bases: ...

    @property
    def checkouts(self) -> "Checkouts": ...

    def remember(self, name: str, key: str, compute: Callable[[], T]) -> T:
        """The result of `compute`, reused while `key` and the files that it read are the same."""

    def prepare(self, context: Context) -> Context:
        """Do the work that comes before reading, and point its packages at the results."""
        return context

    def complete(
        self,
        tools: Tools,
        graph: Graph,
        packages: dict[str, Package],
        externals: dict[str, Located],
    ) -> None:
        """Add to the packages and externals what follows from the externals that were found."""
        return

    def finished(self, draft: Draft) -> dict[str, Package]:
        """The packages, with what features add once their compilers and products are settled."""
        return dict(draft.packages)

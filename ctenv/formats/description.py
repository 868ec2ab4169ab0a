"""What a reader is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ctenv import limits
from ctenv.disk import Disk
from ctenv.errors import Fault, Place
from ctenv.model.languages import Flags, Words
from ctenv.model.package import Conventions
from ctenv.model.settings import Settings

Pointer = tuple[str | int, ...]


class MakeFolders(NamedTuple):
    """The folders whose makes run before a package is read, and where those are listed.

    Files with one of the names in `product_needs` can give its products further dependencies.
    """

    place: Place
    folders: tuple[str, ...]
    product_needs: frozenset[str]


class Origin(NamedTuple):
    """An entry of `[sources]`. `git` is as it was written, and empty for a folder; `address` is
    either of them, made absolute. `ref` is a tag, a branch or a rev, as `kind` says.
    """

    name: str
    place: Place
    address: str
    git: str = ""
    kind: str = ""
    ref: str = ""
    features: Words = ()
    profile: str = ""
    flags: Flags = Flags()


class Candidate(NamedTuple):
    """A package that was found below the source `root` and is not read yet.

    One with an `origin` is not of the tree: another package asked for it.
    """

    name: str
    folder: str
    root: str
    format: str
    own_base: str = ""
    makes: MakeFolders | None = None
    states_name: bool = False
    origin: Origin | None = None

    def named(self, name: str) -> "Candidate":
        """With the name that its description states, whatever its folder is called."""
        return self._replace(name=name, own_base="", states_name=True)

    @property
    def base(self) -> str:
        """Its base name, unless its description turns out to give another."""
        return self.own_base or self.name.rpartition("/")[2]


@dataclass(frozen=True)
class Context:
    """All that a reader may look at. `cache` lasts for one reading of the sources.

    `tags` are the installation's, and `registered` the names of the externals in its registries.
    `released` searches the sources of the base releases, as far as those are still there.
    `unmade` says, for each package whose prebuild makes are due or have failed, which it is;
    None when they are due and could not change the answer.
    """

    disk: Disk
    settings: Settings
    candidates: Mapping[str, Candidate] = field(default_factory=dict)
    tags: frozenset[str] = frozenset()
    cache: dict[Any, Any] = field(default_factory=dict)
    registered: frozenset[str] = frozenset()
    released: Callable[[], Mapping[str, Candidate]] = dict
    unmade: Mapping[str, Fault | None] = field(default_factory=dict)


@dataclass
class Description:
    """Plain data for a schema to check, with the place that each part came from.

    `faults` stop every command; `blockers` only a build of the package. `warnings` are printed
    when the description is read, and `findings` by `ctenv check`. `blocked` holds
    faults by the pointer of a product or a `generate` entry: each is a blocker when that is asked
    for, and otherwise a warning. `unversioned` is found only if no version comes from elsewhere.
    The values of the file `verbatim` were taken as they stood, so may be of any type.
    With `prunes`, it needs no module of a dependency but those that its own sources USE.
    """

    home: Place
    data: dict[str, Any] = field(default_factory=dict)
    places: dict[Pointer, Place] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    blockers: list[Fault] = field(default_factory=list)
    blocked: dict[Pointer, list[Fault]] = field(default_factory=dict)
    warnings: list[Fault] = field(default_factory=list)
    findings: list[Fault] = field(default_factory=list)
    unversioned: list[Fault] = field(default_factory=list)
    conventions: Conventions = field(default_factory=Conventions)
    verbatim: str = ""
    prunes: bool = False

    def place(self, *pointer: str | int) -> Place:
        """Where a value came from, or failing that the nearest thing that holds it."""
        while pointer and pointer not in self.places:
            pointer = pointer[:-1]
        return self.places.get(pointer, self.home)

    def has_room(self, place: Place) -> bool:
        """Whether one more fault is worth working out. Nobody reads past the first few."""
        if len(self.faults) == limits.FAULTS.most:
            self.faults.append(limits.FAULTS.fault(place))
        return len(self.faults) < limits.FAULTS.most

    def set(self, pointer: Pointer, value: Any, place: Place) -> None:
        self._holder(pointer)[pointer[-1]] = value
        self.places[pointer] = place

    def add(self, pointer: Pointer, value: Any, place: Place) -> Pointer:
        """Append to a list, which is made if need be. Returns the new item's pointer."""
        items = self._holder(pointer).setdefault(pointer[-1], [])
        items.append(value)
        item = (*pointer, len(items) - 1)
        self.places[item] = place
        return item

    def _holder(self, pointer: Pointer) -> Any:
        holder: Any = self.data
        for part in pointer[:-1]:
            holder = holder[part] if isinstance(part, int) else holder.setdefault(part, {})
        return holder

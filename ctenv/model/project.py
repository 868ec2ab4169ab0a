"""All that an installation is made of, read, checked and joined up."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ctenv import summary
from ctenv.errors import Fault, did_you_mean, refusal
from ctenv.model.external_setup import ExternalSetup
from ctenv.model.graph import Graph, depth_first
from ctenv.model.layout import Layout
from ctenv.model.package import Located, Package, Words
from ctenv.model.settings import Settings


class CompilerInfo(NamedTuple):
    """What a compiler told us about itself, given the installation's flags.

    `identity` changes with the compiler's programs, the assembler and the linker. `runtime` is
    what another language's driver must add to link this one's objects. Every command starts with
    its `options`. `implied` are those that it was seen to hand to its inner programs.
    `runtime_dirs` hold its run-time libraries, where the loader would not find those by itself.
    """

    path: str = ""
    family: str = "other"
    version: str = ""
    machine: str = ""
    identity: str = ""
    include_dirs: Words = ()
    lib_dirs: Words = ()
    runtime: Words = ()
    lists_link_inputs: bool = False
    language: str = ""
    options: Words = ()
    implied: Words = ()
    is_wrapper: bool = False
    runtime_dirs: Words = ()
    openmp_library: str = ""


class Decision(NamedTuple):
    """`about` is "package", "external", "tests" or "support"; the last is named `PKG:DEP`."""

    about: str
    name: str
    on: bool
    reason: str


class Choice(NamedTuple):
    """What the selection came to. Names are in dependency order.

    `resting` packages are off only because the tests or groups that need them are.
    """

    packages: Words = ()
    externals: Words = ()
    tests: Words = ()
    groups: Words = ()
    resting: Words = ()
    decisions: tuple[Decision, ...] = ()

    def reason(self, about: str, name: str) -> str:
        return next((d.reason for d in self.decisions if d[:2] == (about, name)), "")

    def support(self, package: str, dependency: str) -> bool:
        """Whether an optional dependency is on."""
        return any(d.on for d in self.decisions if d[:2] == ("support", f"{package}:{dependency}"))


@dataclass(frozen=True)
class Project:
    """The enabled packages, dependencies first. A bare external is a package with no folder.

    Dependencies that are off or missing have been dropped from each package, so every one that is
    left names a key of `packages`. `graph` has every edge. `needs` has only those that a
    dependant inherits, which leaves out the dependencies of tests and single programs.
    `externals` holds, by package name, those that were found. `bases` has the absolute layout of
    each base installation, nearest first. `disabled` packages exist but were not selected.
    `tags` gives each active tag's origin, and `setups` has a row for each of `externals`.
    `real_layout` is where the installed libraries and programs are, once links are followed.
    `unreadable` has the faults in single descriptions, which are among those packages' blockers
    too. Nothing of an `unsound` package may be published. `clashing` has the build folder and
    the bases whose libraries would hide some of the system's.
    """

    settings: Settings
    packages: Mapping[str, Package]
    graph: Graph
    needs: Mapping[str, Words]
    externals: Mapping[str, Located] = field(default_factory=dict)
    compilers: Mapping[str, CompilerInfo] = field(default_factory=dict)
    bases: Mapping[str, Layout] = field(default_factory=dict)
    disabled: Mapping[str, Package] = field(default_factory=dict)
    digests: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Fault, ...] = ()
    choice: Choice = field(default_factory=Choice)
    tags: Mapping[str, str] = field(default_factory=dict)
    setups: Mapping[str, ExternalSetup] = field(default_factory=dict)
    real_layout: Layout | None = None
    unreadable: Mapping[str, tuple[Fault, ...]] = field(default_factory=dict)
    unsound: frozenset[str] = frozenset()
    clashing: Words = ()

    @property
    def has_library_cycles(self) -> bool:
        """Whether libraries that need each other are to be built all the same."""
        return self.settings.allow_cycles and self.graph.has_firm_cycle

    def missing_externals(self) -> dict[Fault, str]:
        """The faults that say that an external is yet to be installed, each with its name."""
        return {
            fault: ":".join(filter(None, (package.external.name, package.external.component)))
            for name, package in self.packages.items()
            if package.external and name not in self.externals and "/" not in package.external.name
            for fault in package.blockers
            if name not in self.unsound
        }

    def brief_warnings(self, faults: Collection[Fault]) -> list[Fault]:
        owners: dict[Fault, list[str]] = {}
        for package in self.packages.values():
            for fault in (*package.warnings, *package.blockers):
                # An external that was only named has a fault at each place that names it.
                owner = package.name if package.folder else fault.place.file
                owners.setdefault(fault, []).append(owner)
        return summary.brief_warnings(faults, owners, self.missing_externals())

    def fulldeps(self, name: str) -> list[str]:
        """All that a package needs, dependencies first, without itself."""
        return [need for need in depth_first(self.needs, [name]) if need != name]

    def find(self, word: str) -> Package:
        """The package that a user means by a full or a base name."""
        word = word.rstrip("/")
        for package in (*self.packages.values(), *self.disabled.values()):
            if word in (package.name, package.base):
                return self.packages.get(word, package)
        raise refusal(
            f"no package named '{word}'",
            did_you_mean(word, self.packages, "`ctenv show` lists the packages"),
        )

"""A package, whatever format described it. Paths to sources are absolute."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ctenv.errors import NOWHERE, Fault, Place
from ctenv.model.dictionary import Dictionary
from ctenv.model.environment import Operation
from ctenv.model.generation import Action, DeclaredLanguage, Generation, Generator, Request
from ctenv.model.graph import depth_first
from ctenv.model.languages import Flags as Flags
from ctenv.model.languages import with_hosts
from ctenv.model.product_kinds import PRODUCT_KINDS, ProductKind
from ctenv.model.tags import Rules

Words = tuple[str, ...]
# In `Package.dormant`; no group can have this name.
TESTS = "(tests)"


class Dependency(NamedTuple):
    """`private` keeps the dependency's flags and include paths from this package's dependants,
    and `run` from the package itself too. A `default` one came from the tree's defaults. A `loose`
    name is yet to be settled: it may be a base name, or that of a plain library.
    """

    name: str
    place: Place = NOWHERE
    constraint: str = ""
    optional: bool = False
    test: bool = False
    private: bool = False
    run: bool = False
    default: bool = False
    loose: bool = False


class Source(NamedTuple):
    """`language` is the name of one, or empty when a generator must translate the file.

    One that is `made_with_product` does not exist until then, so nothing can scan it beforehand.
    """

    path: str
    language: str
    place: Place = NOWHERE
    flags: Flags = Flags()
    made_with_product: bool = False


class Published(NamedTuple):
    """A header, script or data file, and its `name` below the folder for its kind.

    One that `gives_way` is left out if another package has a file of that name.
    """

    path: str
    name: str
    place: Place = NOWHERE
    gives_way: bool = False


class TestRun(NamedTuple):
    """How a test is run.

    With a `script`, that runs in the program's place and gets the test's name, `folder` and the
    build area. `inputs` are further files that the test reads. It starts in `working_folder`, or
    else in an empty one. With `ranks` it is an MPI program, and each rank takes `cores`.
    """

    integrated: bool = False
    script: str = ""
    folder: str = ""
    args: Words = ()
    inputs: Words = ()
    timeout: float = 0
    working_folder: str = ""
    environment: tuple[tuple[str, str], ...] = ()
    labels: Words = ()
    should_fail: bool = False
    cores: int = 1
    ranks: int = 0


class Product(NamedTuple):
    """Something compiled from sources. `kind` is a key of PRODUCT_KINDS.

    A package's programs, plugins and tests link its `exported` libraries, as its dependants do.
    `uses` names further libraries and objects of the same package to link.
    A product with a `group` is built only on request. A library's file is `lib<name>.so`, and a
    plugin's too, unless `filename` says otherwise. `objects` are made by generators, and linked
    as they are. `exclude` applies to globs over generated files. A product with a `round` is
    needed by the package's own generators, and is built just before those of that round.
    `kits` are what an extension asks its interpreter for, such as pybind11.
    A `twin` is an archive of the objects of the shared library that it `uses`.
    One that is `for_tests` is built with the tests, and never installed. A `late` one may link
    libraries that need its own package's, so is built after those.
    """

    kind: str
    name: str
    sources: tuple[Source, ...]
    place: Place = NOWHERE
    flags: Flags = Flags()
    depends: tuple[Dependency, ...] = ()
    uses: Words = ()
    static: bool = False
    exported: bool = True
    group: str = ""
    filename: str = ""
    run: TestRun = TestRun()
    also: Words = ()
    objects: Words = ()
    exclude: Words = ()
    round: int = 0
    twin: bool = False
    kits: Words = ()
    for_tests: bool = False
    late: bool = False
    dictionaries: tuple[Dictionary, ...] = ()
    blockers: tuple[Fault, ...] = ()
    soversion: str = ""
    version: str = ""

    @property
    def languages(self) -> set[str]:
        """What its link must provide for. Ready objects may be of any kind, so count as C++."""
        own = with_hosts({source.language for source in self.sources})
        return own | ({"cxx"} if self.objects else set())

    @property
    def traits(self) -> ProductKind:
        return PRODUCT_KINDS[self.kind]

    @property
    def is_library(self) -> bool:
        """Whether it is a library that can be linked, as a plugin cannot."""
        traits = PRODUCT_KINDS[self.kind]
        return traits.form == "library" and traits.is_linkable

    @property
    def is_extension(self) -> bool:
        """Whether an interpreter imports it."""
        return "{module}" in PRODUCT_KINDS[self.kind].file

    @property
    def is_object(self) -> bool:
        return PRODUCT_KINDS[self.kind].form == "objects"

    @property
    def is_executable(self) -> bool:
        return PRODUCT_KINDS[self.kind].form == "executable"

    @property
    def is_program(self) -> bool:
        """Whether it is an executable for users, as a test is not."""
        return self.is_executable and not self.is_test

    @property
    def is_test(self) -> bool:
        return not PRODUCT_KINDS[self.kind].folder

    @property
    def is_test_only(self) -> bool:
        """Whether it is a test, or is made for nothing but tests."""
        return self.for_tests or self.is_test

    def is_copy_of(self, path: str) -> bool:
        """A plugin whose source has the plugin's own file name is ready-made, and only copied."""
        is_plugin = self.traits.form == "library" and not self.traits.is_linkable
        return is_plugin and path.rpartition("/")[2] == self.file

    @property
    def is_public(self) -> bool:
        """Whether it is a library that the package's dependants link."""
        return self.is_library and self.exported and not self.group

    @property
    def file(self) -> str:
        """The name of the file that is linked."""
        end = "a" if self.static else "so"
        module = self.name.replace(".", "/")
        return self.filename or self.traits.file.format(name=self.name, end=end, module=module)

    @property
    def soname(self) -> str:
        """The name by which a shared library is loaded."""
        name = self.file.rpartition("/")[2]
        return f"{name}.{self.soversion}" if self.soversion else name

    @property
    def files(self) -> Words:
        """The file that the linker writes, then any links to it, each to the one before."""
        if not self.soversion:
            return (self.file,)
        real = f"{self.file}.{self.version or self.soversion}"
        return tuple(dict.fromkeys((real, self.soname, self.file)))


class External(NamedTuple):
    """How to use software that is found through the registry. Folders are relative to it.

    A `bare` external was only named: its layout is worked out from what is at its location.
    `location` is where to look when no registry has the name. With a `component`, as in
    `root:RooFit`, it stands for that part of the external.
    """

    name: str
    place: Place = NOWHERE
    constraint: str = ""
    incdirs: Words = ()
    libdirs: Words = ()
    bindirs: Words = ()
    libs: Words = ()
    envs: tuple[Operation, ...] = ()
    data: tuple[tuple[str, Place], ...] = ()
    optional_build: bool = False
    optional_run: bool = False
    bare: bool = False
    location: str = ""
    component: str = ""


class Located(NamedTuple):
    """An external found on this machine, with a bare one's layout filled in.

    `flags` is what else its users need, such as the definitions in its pkg-config file.
    `hidden_by` are other externals' folders that hold another copy of it, and so must be searched
    after its own. `doubts` say why the flags may be incomplete. One that `stands_alone` is a
    component whose flags have all that it needs of its external.
    """

    external: External
    prefix: str
    version: str = ""
    flags: Flags = Flags()
    hidden_by: Words = ()
    doubts: Words = ()
    stands_alone: bool = False


class CMakeProject(NamedTuple):
    """The folder of the CMake project that builds a package; with a `name`, one that has many."""

    project: str
    options: Words = ()
    name: str = ""


class Conventions(NamedTuple):
    """What a package's format expects of it, for `ctenv check`.

    `untested` has the components that lack their test. `ordered_list` names the file in which each
    dependency should follow those that it needs. Every source in or below `listed_folders` should
    be named by the description; "" stands for the files at the top alone.
    """

    untested: tuple[Fault, ...] = ()
    ordered_list: str = ""
    listed_folders: Words = ()


NO_CONVENTIONS = Conventions()


@dataclass(frozen=True)
class Package:
    """`flags` are for the package's own products; `export` is for those and its dependants'.

    `blockers` stop the package from being built, but not from being shown. `findings` are for
    `ctenv check`. `prebuilt` is the base installation that provides the package, if one does.

    `grade` is the description's `class`. `subpackages` are among `depends` too. `requests` are
    turned into `generations` once the inherited generators are known. What the selection leaves
    out is taken from `products` and `requests`; `dormant` has the groups among that, and TESTS.
    `data_folders` are generated folders that are published as data, whatever is in them.
    `tag_rules` is its own `[tags]` table. `format` is only ever shown. One that `uses_modules`
    has a C++20 module, or depends on a package that does.
    """

    name: str
    base: str
    folder: str = ""
    root: str = ""
    format: str = ""
    place: Place = NOWHERE
    version: str = ""
    depends: tuple[Dependency, ...] = ()
    flags: Flags = Flags()
    export: Flags = Flags()
    products: tuple[Product, ...] = ()
    headers: tuple[Published, ...] = ()
    scripts: tuple[Published, ...] = ()
    data: tuple[Published, ...] = ()
    external: External | None = None
    environment: tuple[Operation, ...] = ()
    blockers: tuple[Fault, ...] = ()
    warnings: tuple[Fault, ...] = ()
    findings: tuple[Fault, ...] = ()
    conventions: Conventions = NO_CONVENTIONS
    prebuilt: str = ""
    grade: str = "primary"
    subpackages: Words = ()
    dependency_groups: tuple[tuple[str, Place, tuple[Dependency, ...]], ...] = ()
    generators: tuple[Generator, ...] = ()
    languages: tuple[DeclaredLanguage, ...] = ()
    requests: tuple[Request, ...] = ()
    generations: tuple[Generation, ...] = ()
    data_folders: tuple[Published, ...] = ()
    actions: tuple[Action, ...] = ()
    cmake: CMakeProject | None = None
    disabled: str = ""
    disabled_wins: bool = False
    on_demand: bool = False
    dormant: Words = ()
    tag_rules: Rules | None = None
    uses_modules: bool = False

    @property
    def all_depends(self) -> tuple[Dependency, ...]:
        """The package's dependencies, and those of its single products."""
        return self.depends + tuple(d for product in self.products for d in product.depends)

    @property
    def is_part_of_project(self) -> bool:
        """Whether its CMake project has a selection of its own, which ours must agree with."""
        return bool(self.cmake and self.cmake.name)

    @property
    def is_external(self) -> bool:
        """Whether it only stands for software from elsewhere."""
        return self.on_demand or (self.external is not None and not self.products)

    def used_by(self, products: Iterable[Product]) -> list[Product]:
        """The libraries and objects that `uses` leads to, each before those that it uses."""
        names = [name for product in products for name in product.uses]
        if not names:
            return []
        parts = {p.name: p for p in self.products if p.traits.is_linkable}
        edges = {name: [n for n in part.uses[::-1] if n in parts] for name, part in parts.items()}
        return [parts[n] for n in depth_first(edges, (n for n in names[::-1] if n in parts))][::-1]

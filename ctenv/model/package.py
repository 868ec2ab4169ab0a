"""A package, whatever format described it. Paths to sources are absolute."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ctenv.errors import NOWHERE, Fault, Place
from ctenv.model.environment import Operation

Words = tuple[str, ...]
ProductKind = Literal["library", "plugin", "object", "program", "test"]

LANGUAGES = {
    **dict.fromkeys((".cxx", ".cpp", ".cc", ".C", ".c++"), "cxx"),
    ".c": "c",
    **dict.fromkeys((".f", ".for", ".ftn", ".f77", ".f90", ".f95", ".f03", ".f08"), "fortran"),
    **dict.fromkeys((".F", ".FOR", ".FTN", ".fpp", ".F90", ".F95", ".F03", ".F08"), "fortran"),
}


class Dependency(NamedTuple):
    """`private` keeps the dependency's flags and include paths from this package's dependants."""

    name: str
    place: Place = NOWHERE
    constraint: str = ""
    optional: bool = False
    test: bool = False
    private: bool = False


class Flags(NamedTuple):
    """Compiler and linker settings. `libs` and `first_libs` are names, as after `-l`."""

    cppflags: Words = ()
    cxxflags: Words = ()
    cflags: Words = ()
    fflags: Words = ()
    ldflags: Words = ()
    include_dirs: Words = ()
    lib_dirs: Words = ()
    libs: Words = ()
    first_libs: Words = ()


class Source(NamedTuple):
    """`language` is a value of LANGUAGES, or empty when a generator must translate the file."""

    path: str
    language: str
    place: Place = NOWHERE


class Published(NamedTuple):
    """A header, script or data file, and its `name` below the folder for its kind."""

    path: str
    name: str
    place: Place = NOWHERE


class TestRun(NamedTuple):
    """How a test is run.

    With a `script`, that runs in the program's place and gets the test's name, `folder` and the
    build area. `inputs` are further files that the test reads.
    """

    integrated: bool = False
    script: str = ""
    folder: str = ""
    args: Words = ()
    inputs: Words = ()
    timeout: float = 0


class Product(NamedTuple):
    """Something compiled from sources.

    A package's programs, plugins and tests link its `exported` libraries, as its dependants do.
    `uses` names further libraries and objects of the same package to link.
    A product with a `group` is built only on request. A library's file is `lib<name>.so`, and a
    plugin's too, unless `filename` says otherwise.
    """

    kind: ProductKind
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

    @property
    def file(self) -> str:
        """The name of the file that is linked."""
        if self.kind in ("library", "plugin"):
            return self.filename or f"lib{self.name}.{'a' if self.static else 'so'}"
        return self.name


class External(NamedTuple):
    """How to use software that is found through the registry. Folders are relative to it.

    A `bare` external was only named: its layout is worked out from what is at its location.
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


class Located(NamedTuple):
    """An external found on this machine, with a bare one's layout filled in.

    `flags` is what else its users need, such as the definitions in its pkg-config file.
    """

    external: External
    prefix: str
    version: str = ""
    flags: Flags = Flags()


@dataclass(frozen=True)
class Package:
    """`flags` are for the package's own products; `export` is for those and its dependants'.

    `blockers` stop the package from being built, but not from being shown. `findings` are for
    `ctenv check`. `prebuilt` is the base installation that provides the package, if one does.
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
    prebuilt: str = ""

    @property
    def all_depends(self) -> tuple[Dependency, ...]:
        """The package's dependencies, and those of its single products."""
        return self.depends + tuple(d for product in self.products for d in product.depends)

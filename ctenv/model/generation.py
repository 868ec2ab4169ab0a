"""Commands that a package declares: generators, the languages that use them, and actions."""

from typing import NamedTuple

from ctenv.errors import NOWHERE, Fault, Place
from ctenv.model.configuration import Configuration
from ctenv.model.languages import CORE
from ctenv.model.layout import package_area

Words = tuple[str, ...]
Pairs = tuple[tuple[str, str], ...]

# Starts a path that names a generated file, until the generators' outputs are known.
GENERATED = "{generated}/"
FILE_PLACEHOLDERS = ("input", "inputs", "name", "stem", "folder")
PLACE_PLACEHOLDERS = ("source", "provider", "generated", "root", "package", "base", "version")
COMPILER_PLACEHOLDERS = {language.setting: language.name for language in CORE}
FLAG_PLACEHOLDERS = {language.flags: language.name for language in CORE}
BUILD_PLACEHOLDERS = (
    *("build", "include", "lib", "bin", "program", "library"),
    *(*COMPILER_PLACEHOLDERS, "cppflags", *FLAG_PLACEHOLDERS),
)


def generated_folder(base: str) -> str:
    return f"{package_area(base)}/generated"


class Generator(NamedTuple):
    """A command and its files, with placeholders. With `shell`, `command` is one line for sh.

    `provider` is the folder of whatever declared it.
    """

    name: str
    place: Place = NOWHERE
    provider: str = ""
    command: Words = ()
    shell: bool = False
    outputs: Words = ()
    stdout: str = ""
    keep: str = ""
    mirror: bool = False
    folder: str = ""
    depfile: str = ""
    needs: Words = ()
    tools: Words = ()
    files: Pairs = ()
    variables: Pairs = ()
    environment: Pairs = ()

    @property
    def texts(self) -> Words:
        """What is filled in when the step is planned."""
        return (*self.command, *(text for _, text in (*self.files, *self.environment)))


class DeclaredLanguage(NamedTuple):
    """Sources with these suffixes go through a `generator`, or straight to a `compiler`."""

    name: str
    suffixes: Words
    place: Place = NOWHERE
    generator: str = ""
    compiler: str = ""


class Request(NamedTuple):
    """A `[[generate]]` entry. `own` is what it adds to the generator that it names, if any.

    A `[[configure]]` entry has a `configuration` in the place of a command.
    """

    own: Generator
    generator: str = ""
    inputs: Words = ()
    exclude: Words = ()
    after: Words = ()
    late: bool | None = None
    for_tests: bool = False
    group: str = ""
    blockers: tuple[Fault, ...] = ()
    configuration: Configuration | None = None


class Tool(NamedTuple):
    """A program, library or script of the tree that a generator uses.

    `folder` is the part of the layout that holds it, and `file` its name there.
    """

    package: str
    folder: str
    name: str
    file: str


class Generation(NamedTuple):
    """One run of a generator, whose file names and variables have been filled in.

    `follows` names the runs of the same package whose outputs it reads. One that is not `late`
    comes before compiling: in round 0, or after the package's own tools of its `round`.
    """

    name: str
    generator: Generator
    inputs: Words = ()
    mirrored: Words = ()
    follows: Words = ()
    tools: tuple[Tool, ...] = ()
    round: int = 0
    late: bool = False
    group: str = ""
    blockers: tuple[Fault, ...] = ()
    configuration: Configuration | None = None

    def makes(self, name: str) -> bool:
        """Whether a path below the generated folder is, or may be, one of its outputs."""
        keep = self.generator.keep
        return name in self.generator.outputs or (bool(keep) and f"{name}/".startswith(f"{keep}/"))


class Action(NamedTuple):
    """A command for `ctenv do`. With `build`, its package is built first."""

    name: str
    command: Words
    place: Place = NOWHERE
    shell: bool = False
    help: str = ""
    build: bool = False
    folder: str = ""

"""What a compiler's class is given to question its program with, and what it finds out."""

import os
import re
import shlex
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.errors import Fault
from ctenv.model.languages import Words
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings
from ctenv.processes import Group


class Findings(NamedTuple):
    """The content of `programs`, and the `traits`, make the compiler's identity."""

    info: CompilerInfo
    programs: Words
    traits: object


class Inquiry(NamedTuple):
    """`probe` examines another language's compiler, for one that runs it."""

    disk: Disk
    settings: Settings
    language: str
    path: str
    flags: Words
    group: Group
    probe: Callable[[Disk, Settings, str], CompilerInfo | Fault]

    def run(self, *argv: str) -> tuple[int, str]:
        """The exit status, and all that was printed."""
        try:
            return self.group.run(argv, self.settings.root, self.settings.step_environment)
        except OSError as error:
            return 1, str(error)

    def ask(self, *words: str) -> str:
        """What the compiler says to these, after the installation's flags."""
        return self.run(self.path, *self.flags, *words)[1]

    def which(self, *names: str) -> Words:
        return tuple(filter(None, (self.disk.which(n, self.settings.program_path) for n in names)))

    def linker(self, name: str, searched: Iterable[str]) -> tuple[Words, bool]:
        """The folders that a link searches, and whether the linker can list what it read."""
        said = "".join(self.run(p, o)[1] for p in self.which(name) for o in ("--help", "--verbose"))
        folders = (*searched, *re.findall(r'SEARCH_DIR\("=?([^"]+)"\)', said))
        real = dict.fromkeys(os.path.realpath(folder) for folder in folders if folder)
        return tuple(real), "--dependency-file" in said


def commands(said: str) -> list[list[str]]:
    """The commands that a driver printed when it was given `-v` or `-###`."""
    found = []
    for line in re.findall(r'^ ("?[\w/].*)', said, re.M):
        try:
            found.append(shlex.split(line))
        except ValueError:
            # GCC's -v quotes nothing.
            found.append(line.split())
    return found

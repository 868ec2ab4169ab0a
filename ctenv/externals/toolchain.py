"""The compilers that build and probe externals."""

import os
import re
import shutil
from collections.abc import Iterable, Mapping

from ctenv.errors import refusal
from ctenv.model.package import Words
from ctenv.model.settings import Settings
from ctenv.processes import Group

_OPTIONS = {"c": "--cc", "cxx": "--cxx", "fortran": "--fc"}

# An external must agree with its users on these. Their other flags are not its business.
_ABI_FLAG = re.compile(r"-m(32|64|x32)|-(stdlib=|-gcc-toolchain=|-sysroot=|D_GLIBCXX_USE_CXX11).*")


class Toolchain:
    def __init__(self, settings: Settings, path: Iterable[str]) -> None:
        self.path = ":".join(dict.fromkeys(f for f in path if os.path.isabs(f)))
        self.variables: Mapping[str, str] = settings.environment
        self._programs = {"c": settings.cc, "cxx": settings.cxx, "fortran": settings.fc}
        self._flags = {"c": settings.cflags, "cxx": settings.cxxflags, "fortran": settings.fflags}
        self._identities: dict[str, str] = {}

    def which(self, program: str) -> str:
        found = shutil.which(program, path=self.path)
        return os.path.abspath(found) if found else ""

    def command(self, language: str) -> Words:
        """The compiler and its ABI flags; empty if this machine does not have it."""
        program = self.which(self._programs[language])
        return (program, *filter(_ABI_FLAG.fullmatch, self._flags[language])) if program else ()

    def require(self, language: str) -> Words:
        if command := self.command(language):
            return command
        remedy = f"install it, or name another with {_OPTIONS[language]}"
        raise refusal(f"no compiler '{self._programs[language]}'", remedy)

    def identity(self, languages: Iterable[str]) -> str:
        return "; ".join(self._identity(language) for language in sorted(languages))

    def _identity(self, language: str) -> str:
        if language not in self._identities:
            program, *flags = self.require(language)
            environment = {"PATH": self.path, "LC_ALL": "C", **self.variables}
            with Group() as group:
                answers = [
                    group.run([program, option], "/", environment)[1].partition("\n")[0]
                    for option in ("--version", "-dumpmachine")
                ]
            self._identities[language] = " ".join([*answers, *flags])
        return self._identities[language]

"""The compilers that build and probe externals."""

import os
import shutil
from collections.abc import Iterable, Mapping

from ctenv.errors import refusal
from ctenv.model.languages import LANGUAGES, own_flags
from ctenv.model.package import Words
from ctenv.model.settings import Settings
from ctenv.toolchain.abi import platform_flags
from ctenv.toolchain.detection import portable_identity


class Toolchain:
    def __init__(self, settings: Settings, path: Iterable[str]) -> None:
        self.path = ":".join(dict.fromkeys(f for f in path if os.path.isabs(f)))
        self.variables: Mapping[str, str] = settings.environment
        self._settings = settings
        self._identities: dict[str, str] = {}

    def which(self, program: str) -> str:
        found = shutil.which(program, path=self.path)
        return os.path.abspath(found) if found else ""

    def command(self, language: str) -> Words:
        """The compiler and its ABI flags; empty if this machine does not have it."""
        program = self.which(self._settings.compiler(language))
        return (program, *platform_flags(own_flags(self._settings, language))) if program else ()

    def require(self, language: str) -> Words:
        if command := self.command(language):
            return command
        remedy = f"install it, or name another with --{LANGUAGES[language].setting}"
        raise refusal(f"no compiler '{self._settings.compiler(language)}'", remedy)

    def identity(self, languages: Iterable[str]) -> str:
        return "; ".join(self._identity(language) for language in sorted(languages))

    def _identity(self, language: str) -> str:
        if language not in self._identities:
            program, *flags = self.require(language)
            environment = {"PATH": self.path, "LC_ALL": "C", **self.variables}
            self._identities[language] = " ".join([portable_identity(program, environment), *flags])
        return self._identities[language]

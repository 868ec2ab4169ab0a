"""The compilers that build and probe externals."""

import contextlib
import dataclasses
import functools
import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Mapping

from ctenv.disk import Disk
from ctenv.errors import refusal
from ctenv.externals.recipes import Need, Recipe, Variants
from ctenv.externals.tools import Tools
from ctenv.model.languages import LANGUAGES, own_flags
from ctenv.model.package import Words
from ctenv.model.settings import Settings
from ctenv.model.versions import satisfies
from ctenv.processes import MESSAGES, Group
from ctenv.toolchain.abi import platform_flags
from ctenv.toolchain.detection import portable_identity, probe


class Toolchain:
    def __init__(self, settings: Settings, path: Iterable[str]) -> None:
        self.path = ":".join(dict.fromkeys(f for f in path if os.path.isabs(f)))
        self.variables: Mapping[str, str] = settings.environment
        self._settings = settings
        self._identities: dict[str, str] = {}
        self._versions: dict[str, str] = {}

    @functools.cached_property
    def tools(self) -> Tools:
        """For a single command, which keeps no answer."""
        settings = self._settings
        if not settings.root:
            searched = {"bin": tuple(self.path.split(":"))}
            settings = dataclasses.replace(settings, root="/", path=searched)
        compiler = functools.cache(functools.partial(probe, Disk(), settings))
        return Tools(settings, compiler, lambda name, key, compute: compute())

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

    def identity_for(self, recipe: Recipe, version: str, variants: Variants) -> str:
        """The compilers of one build. What pip installs is for one version of Python, too."""
        compilers = self.identity(recipe.languages(version, variants))
        if recipe.data.get("build") != "pip":
            return compilers
        return f"{compilers}; Python " + ".".join(self.version_of("python3").split(".")[:2])

    def version_of(self, program: str) -> str:
        """The first version number that `--version` prints; empty if there is none."""
        if program not in self._versions:
            said = ""
            with contextlib.suppress(OSError, subprocess.TimeoutExpired), Group() as group:
                argv, variables = [self.which(program), "--version"], {"PATH": self.path}
                said = group.run(argv, "/", variables, kept=MESSAGES, timeout=60)[1]
            self._versions[program] = "".join(re.findall(r"\d+(?:\.\d+)+", said)[:1])
        return self._versions[program]

    def has_program(self, need: Need) -> bool:
        return bool(self.which(need.name)) and (
            not need.constraint or satisfies(self.version_of(need.name), need.constraint)
        )

    def _identity(self, language: str) -> str:
        if language not in self._identities:
            program, *flags = self.require(language)
            environment = {"PATH": self.path, "LC_ALL": "C", **self.variables}
            self._identities[language] = " ".join([portable_identity(program, environment), *flags])
        return self._identities[language]

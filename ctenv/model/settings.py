"""Everything that determines an installation's products, as `installation.toml` holds it."""

import os.path
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ctenv.model.languages import CORE, LANGUAGES, CompilerSettings, own_flags
from ctenv.model.layout import Layout, installed
from ctenv.model.package import Words

PROFILES = {"opt": ("-O2",), "debug": ("-O0", "-g"), "optdebug": ("-O2", "-g")}
SYSTEM_PATH = ("/usr/local/bin", "/usr/bin", "/bin")


@dataclass(frozen=True)
class Settings(CompilerSettings):
    """`root` is where the file was found and is not stored, so that an installation can move.

    `externals` are wanted whether or not a package needs them.
    `path` holds the `include`, `lib` and `bin` search paths; `pins` a version range by external;
    `environment` variables for every step; `selection` the stored choice of packages.
    `python` is the interpreter that was asked for, and `usual_python` the one on PATH at creation.
    """

    root: str
    sources: Words = ()
    uses: Words = ()
    externals: Words = ()
    ldflags: Words = ()
    profile: str = "opt"
    tags: Words = ()
    cmake_options: Words = ()
    launcher: Words = ()
    allow_cycles: bool = False
    test_timeout: float = 300
    test_launcher: Words = ()
    python: str = ""
    usual_python: str = ""
    registries: Words = ()
    prebuilt: Words = ()
    rebuild: Words = ()
    dest: Mapping[str, str] = field(default_factory=dict)
    path: Mapping[str, Words] = field(default_factory=dict)
    pins: Mapping[str, str] = field(default_factory=dict)
    environment: Mapping[str, str] = field(default_factory=dict)
    launcher_environment: Mapping[str, str] = field(default_factory=dict)
    selection: Mapping[str, Any] = field(default_factory=dict)

    def compiler(self, language: str) -> str:
        program: str = getattr(self, LANGUAGES[language].setting)
        return program

    def flags(self, language: str) -> Words:
        """The profile's flags, then the user's, which can override them."""
        flags = (*PROFILES[self.profile], *own_flags(self, language))
        if self.launcher and any(flag.startswith("-g") for flag in flags):
            # An object that other installations will share must not name this one.
            return (f"-fdebug-prefix-map={self.root}=.", *flags)
        return flags

    @property
    def layout(self) -> Layout:
        return installed(self.dest)

    @property
    def program_path(self) -> Words:
        """Where steps look for programs."""
        compilers = (self.compiler(language.name) for language in CORE)
        beside = [os.path.dirname(name) for name in compilers if "/" in name]
        own = [folder for folder in beside if folder not in SYSTEM_PATH]
        return tuple(dict.fromkeys([*self.path.get("bin", ()), *own, *SYSTEM_PATH]))

    @property
    def step_environment(self) -> dict[str, str]:
        # Python would leave __pycache__ beside a generator's or a test's modules, in the sources.
        fixed = {"LC_ALL": "C", "PYTHONDONTWRITEBYTECODE": "1"}
        return {"PATH": ":".join(self.program_path), **fixed, **self.environment}

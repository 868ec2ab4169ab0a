"""Runs compilers through ccache, distcc or another launcher."""

import os
from collections.abc import Mapping

from ctenv.model.languages import LANGUAGES
from ctenv.model.package import Words
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings
from ctenv.plan.steps import Step
from ctenv.processes import Group

_CACHES_AND_FARMS = frozenset({"ccache", "sccache", "distcc", "icecc"})
_PREFIXES = ("CCACHE_", "DISTCC_", "SCCACHE_", "ICECC_")
# Launchers find their configuration files, caches and ssh keys through these.
_HOMES = ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")


def own_settings(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables that configure a launcher, to be stored with it."""
    return {n: v for n, v in sorted(environment.items()) if n in _HOMES or n.startswith(_PREFIXES)}


def launches(step: Step) -> bool:
    return step.action == "compiler.compile_source" and LANGUAGES[step.language].cacheable


def launch(
    settings: Settings, compiler: CompilerInfo, unseen: str = "", cached: bool = True
) -> tuple[Words, dict[str, str]]:
    """The words that go before the compiler, and the variables that they need.

    `unseen` stands for inputs that a cache may overlook. If those cannot be known beforehand, the
    compilation is not `cached`.
    """
    words, variables = settings.launcher, dict(settings.launcher_environment)
    names = [os.path.basename(word) for word in words]
    if not (cached and LANGUAGES[compiler.language].cacheable):
        # The compiler itself may be ccache, or call it.
        return words if _CACHES_AND_FARMS.isdisjoint(names) else (), {
            **variables,
            "CCACHE_DISABLE": "1",
        }
    # ccache's direct and depend modes miss a new header that shadows an old one, and it looks only
    # at the driver's date to tell compilers apart.
    variables |= {"CCACHE_NODIRECT": "1", "CCACHE_NODEPEND": "1"}
    variables["CCACHE_COMPILERCHECK"] = f"string:{compiler.identity}{unseen}"
    if "ccache" in names:
        # Settings.flags hides our own folder.
        variables["CCACHE_NOHASHDIR"] = "1"
        # ccache would take a second launcher for the compiler.
        end = names.index("ccache") + 1
        if words[end:]:
            words, variables["CCACHE_PREFIX"] = words[:end], " ".join(words[end:])
    return words, variables


def remote_slots(settings: Settings) -> int:
    """How many compilations distcc can take at once; 0 when it is not in use or has no hosts."""
    words = [*settings.launcher, *settings.launcher_environment.get("CCACHE_PREFIX", "").split()]
    distcc = next((word for word in words if os.path.basename(word) == "distcc"), None)
    if not (distcc and settings.launcher):
        return 0
    with Group() as group:
        variables = {**settings.step_environment, **settings.launcher_environment}
        try:
            answer = group.run([distcc, "-j"], settings.root, variables)[1].split()
        except OSError:
            return 0
    return int(answer[-1]) if answer and answer[-1].isdecimal() else 0

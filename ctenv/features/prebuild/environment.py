"""What a prebuild make is told of the toolchain, the installation and its dependencies."""

import os
import shlex
from collections.abc import Container, Mapping
from typing import Any

from ctenv.disk import FOLDER
from ctenv.externals import locate, registry
from ctenv.features.prebuild.actions import GATHERED
from ctenv.features.prebuild.mirrors import MIRRORS
from ctenv.formats.description import Context
from ctenv.model.languages import CORE
from ctenv.model.layout import is_system
from ctenv.model.settings import Settings
from ctenv.toolchain.options import include

# The kernel takes no more than 128 KiB in one variable, or in one command of a make.
# A response file is no way out, as GCC passes its options on in a variable.
_LONGEST_VARIABLE = 30_000

Paths = dict[str, list[str]]


def search_paths(
    context: Context,
    mirror: str,
    needs: dict[str, dict[str, Any]],
    mirrored: Container[str],
    prefixes: dict[str, str],
) -> tuple[Paths, Paths]:
    """Where a make finds headers and programs, and what each gathered folder stands for.

    `needs` has the description of each dependency, in order. `prefixes` says where their externals
    are, and is given a first guess for each that it lacks.
    """
    candidates, absolute = context.candidates, context.disk.absolute
    ours: Paths = {"include": [], "bin": []}
    theirs: Paths = {"include": [], "bin": []}
    for need, data in reversed(needs.items()):
        external = data.get("external")
        if need in candidates:
            folder = f"{MIRRORS}/{need}" if need in mirrored else candidates[need].folder
            ours["include"].append(absolute(folder))
            if need in mirrored or context.disk.kind(f"{folder}/scripts") == FOLDER:
                ours["bin"].append(absolute(f"{folder}/scripts"))
        else:
            external = {"name": need, "incdirs": ["include"], "bindirs": ["bin"]}
        if external and need not in prefixes:
            prefixes[need] = _guess(context, external["name"])
        if external and (prefix := prefixes[need]):
            theirs["include"] += [os.path.join(prefix, d) for d in external.get("incdirs", ())]
            theirs["bin"] += [os.path.join(prefix, d) for d in external.get("bindirs", ())]
    gathered = {k: v for k, v in ours.items() if len(" -I".join(v)) > _LONGEST_VARIABLE}
    ours.update({kind: [absolute(f"{mirror}/{GATHERED}/{kind}")] for kind in gathered})
    ours["include"].insert(0, absolute(mirror))
    return {kind: [*ours[kind], *theirs[kind]] for kind in ours}, gathered


def variables(settings: Settings, name: str, paths: Paths) -> dict[str, str]:
    """A make's environment: the toolchain, and its dependencies' headers and scripts."""
    headers = paths["include"]
    path = [folder for folder in paths["bin"] if not is_system(folder) and ":" not in folder]
    return {
        **{row.setting.upper(): shlex.quote(settings.compiler(row.name)) for row in CORE},
        "CPPFLAGS": shlex.join(include(folder) for folder in headers if not is_system(folder)),
        **{row.flags.upper(): shlex.join(settings.flags(row.name)) for row in CORE},
        "LDFLAGS": shlex.join(settings.ldflags),
        "CTENV_PACKAGE": name,
        **settings.step_environment,
        "PATH": ":".join([*path, settings.step_environment["PATH"]]),
    }


def _guess(context: Context, external: str) -> str:
    disk, settings = context.disk, context.settings
    entries = registry.entries(disk, settings.registries)
    entry = locate.choose(disk, external, settings.pins.get(external, ""), entries)
    return entry.prefix if entry else ""


def substitutions(
    settings: Settings, name: str, version: str, variables: Mapping[str, str]
) -> dict[str, str]:
    """What is replaced in a Makefile.in."""
    root = settings.root
    layout = settings.layout.under(root)
    tools = [
        "CPPFLAGS",
        "LDFLAGS",
        *(key.upper() for row in CORE for key in (row.setting, row.flags)),
    ]
    return {
        **{tool: variables[tool] for tool in tools},
        **{f"{kind}dir": folder for kind, folder in layout._asdict().items()},
        **dict.fromkeys(("prefix", "exec_prefix"), root),
        **dict.fromkeys(("PACKAGE", "PACKAGE_NAME"), name.rpartition("/")[2]),
        **dict.fromkeys(("VERSION", "PACKAGE_VERSION"), version),
        **dict.fromkeys(("SET_MAKE", "DEFS", "LIBS", "EXEEXT"), ""),
        "F77": variables["FC"],
        "FCFLAGS": variables["FFLAGS"],
        "SHELL": "/bin/sh",
    }

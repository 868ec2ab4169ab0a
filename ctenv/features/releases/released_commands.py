"""A package's generators and actions, as they are once its sources may be gone."""

import json
import os
import re
from collections.abc import Iterator

from ctenv.disk import FOLDER, Disk, digest
from ctenv.formats import paths
from ctenv.installation import manifest, plain
from ctenv.model import placeholders
from ctenv.model.generation import Action, Generator
from ctenv.model.package import Package
from ctenv.model.project import Project

_FROM_SOURCES = {"source", "provider", "generated", "root", "package"}
# In a line for the shell, a path ends where the word does.
_PROVIDED = re.compile(r"""\{provider\}([^\s'";:|&<>()]*)""")


def generators(package: Package, root: str) -> tuple[Generator, ...]:
    return tuple(g._replace(provider=f"{root}/{_home(package, g)}") for g in package.generators)


def actions(package: Package) -> tuple[Action, ...]:
    """Those that need nothing of the sources."""

    def needs_sources(action: Action) -> bool:
        used = {name for text in action.command for name, _ in placeholders.found_in(text)}
        return bool(action.folder or used & _FROM_SOURCES)

    return tuple(action for action in package.actions if not needs_sources(action))


def generator_files(package: Package, disk: Disk) -> dict[str, str]:
    """What the generators name below `{provider}`: where each file is installed, and its source."""
    files = {}
    for generator in package.generators:
        top = generator.provider
        for pattern in dict.fromkeys(_provided(generator)):
            # A whole package may be copied, but not the whole tree whose defaults declare it.
            if not pattern and top != package.folder:
                continue
            if disk.kind(os.path.join(top, pattern).rstrip("/")) == FOLDER:
                pattern = os.path.join(pattern, "**/*")
            for name in paths.expand(disk, top, pattern):
                files[f"{_home(package, generator)}/{name}"] = f"{top}/{name}"
    return files


def inherited_generators(project: Project, package: Package) -> dict[str, dict[str, str]]:
    """The fingerprints of the generators that it ran, by the package that declared them."""
    names = {run.generator.name for run in package.generations}
    names -= {generator.name for generator in package.generators}
    givers: dict[str, dict[str, str]] = {}
    for giver in reversed(project.graph.closure([package.name])) if names else ():
        declared = fingerprints(project.packages[giver])
        if found := sorted(names & declared.keys()):
            givers[giver] = {name: declared[name] for name in found}
            names -= set(found)
    return givers


def fingerprints(package: Package) -> dict[str, str]:
    described = (plain.encode(g._replace(provider=""), {}) for g in package.generators)
    return {data["name"]: digest(json.dumps(data, sort_keys=True).encode()) for data in described}


def _home(package: Package, generator: Generator) -> str:
    folder = manifest.package_folder(package.base)
    return folder if generator.provider == package.folder else f"{folder}/.tree"


def _provided(generator: Generator) -> Iterator[str]:
    """Patterns below the provider's folder. A placeholder in one may stand for any name."""
    words = (*generator.needs, *(() if generator.shell else generator.command))
    whole = [word for word in words if word.startswith("{provider}/")]
    parts = (tail for t in generator.texts if t not in whole for tail in _PROVIDED.findall(t))
    for tail in (*(word.removeprefix("{provider}") for word in whole), *parts):
        pattern = os.path.normpath(placeholders.fill(tail, lambda *_: "*").strip("/"))
        if pattern.split("/")[0] != "..":
            yield "" if pattern == "." else pattern

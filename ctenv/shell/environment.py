"""Operations applied to an environment. `templates/history.awk` does the same for the shells."""

import re
from collections.abc import Collection, Iterable, Mapping

from ctenv.errors import refusal
from ctenv.model.environment import Operation
from ctenv.model.external_setup import ExternalSetup
from ctenv.model.layout import BUILD, BUILD_AREA
from ctenv.model.package import Located
from ctenv.model.project import Project
from ctenv.shell import operations


def for_build_area(
    project: Project, names: Collection[str], start: Mapping[str, str]
) -> dict[str, str]:
    """`start`, set up for the named packages as they are in the build area.

    The names come in dependency order, with all that they need.
    """
    result, root = dict(start), project.settings.root
    for need in operations.beneath(project, names).values():
        _set_up(result, project, *need)
    for name in names:
        if located := project.externals.get(name):
            _set_up(result, project, located, project.setups.get(name, ExternalSetup()))
        apply(result, operations.of_package(project.packages[name], project, BUILD_AREA), root)
    apply(result, operations.of_folders(project, BUILD_AREA, BUILD), root)
    return result


def for_externals(project: Project, start: Mapping[str, str]) -> dict[str, str]:
    """`start`, set up for the project's externals and nothing else."""
    result = dict(start)
    for need in operations.beneath(project, project.externals).values():
        _set_up(result, project, *need)
    for name, located in project.externals.items():
        _set_up(result, project, located, project.setups[name])
    return result


def _set_up(
    environment: dict[str, str], project: Project, located: Located, setup: ExternalSetup
) -> None:
    apply(environment, operations.of_location(located, setup, project, BUILD_AREA), located.prefix)
    apply(environment, operations.of_external(located.external), located.prefix)


def apply(environment: dict[str, str], changes: Iterable[Operation], anchor: str) -> None:
    """Change `environment` in place. Aliases mean nothing outside a shell, and are passed over."""
    for action, name, value, anchored in changes:
        if anchored:
            value = f"{anchor.rstrip('/')}/{value}" if value else anchor.rstrip("/") or "/"
        if action == "set":
            environment[name] = value
        elif action == "remove":
            _remove(environment, name, value)
        elif action != "alias":
            if anchored and ":" in anchor:
                raise refusal(
                    f"'{anchor}' cannot go on {name}, because of the ':' in it",
                    "move it to a folder without one",
                )
            entries = [entry for entry in value.split(":") if entry]
            for entry in reversed(entries) if action == "prepend" else entries:
                _add(environment, name, entry, in_front=action == "prepend")


def _entries(environment: Mapping[str, str], name: str) -> list[str]:
    if value := environment.get(name, operations.DEFAULT_PATH if name == "PATH" else ""):
        return value.split(":")
    # To `man`, an empty entry stands for the system's pages.
    return [""] if name == "MANPATH" else []


def _add(environment: dict[str, str], name: str, entry: str, in_front: bool) -> None:
    if re.fullmatch(operations.SYSTEM_FOLDER, entry):
        if re.fullmatch(operations.SEARCHES_SYSTEM, name):
            return
        in_front = False
    entries = _entries(environment, name)
    if in_front:
        entries = [entry, *(other for other in entries if other != entry)]
    elif entry not in entries:
        entries.append(entry)
    environment[name] = ":".join(entries)


def _remove(environment: dict[str, str], name: str, text: str) -> None:
    entries = _entries(environment, name)
    kept = [entry for entry in entries if not text or text not in entry]
    if kept == entries:
        return
    if any(kept):
        environment[name] = ":".join(kept)
    else:
        environment.pop(name, None)

"""Projects: folders with a `cmt/project.cmt`, their strategies, and the projects that they use."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ctenv.disk import FILE, FOLDER, Disk
from ctenv.errors import Fault, Place
from ctenv.formats.cmt.syntax import Statement, statements, words
from ctenv.formats.text import read_text
from ctenv.model.graph import depth_first
from ctenv.model.settings import Settings

# The two values of each strategy, the default first.
STRATEGIES = (
    ("with_installarea", "without_installarea"),
    ("no_prototypes", "prototypes"),
    ("root", "no_root"),
    ("config", "no_config"),
    ("cleanup", "no_cleanup"),
    ("with_version_directory", "without_version_directory"),
)
STRATEGY_KEYWORDS = ("build_strategy", "setup_strategy", "structure_strategy")
_SETTINGS = ("macro", "macro_append", "macro_prepend", "tag", "apply_tag", "tag_exclude")
_DESCRIPTIVE = ("author", "manager", "container", "version", "release", "version_strategy")


class ProjectUse(NamedTuple):
    name: str
    release: str
    place: Place


class Project(NamedTuple):
    """`settings` are the macros and tags that every package of the project starts with."""

    name: str
    folder: str
    uses: tuple[ProjectUse, ...] = ()
    strategies: tuple[str, ...] = ()
    settings: tuple[Statement, ...] = ()
    warnings: tuple[Fault, ...] = ()


def is_project(disk: Disk, folder: str) -> bool:
    return disk.kind(f"{folder}/cmt/project.cmt") == FILE


def read_project(disk: Disk, folder: str) -> Project:
    """A folder with no project file is a project too, named after the folder."""
    path = f"{folder}/cmt/project.cmt"
    name, uses, strategies, warnings = os.path.basename(folder), [], list[str](), []
    settings = []
    for statement in statements(read_text(disk, path) or "", path):
        keyword, *rest = words(statement.text)
        if keyword == "project" and rest:
            name = rest[0]
        elif keyword == "use" and rest:
            uses.append(ProjectUse(rest[0], "".join(rest[1:2]), statement.place))
        elif keyword in STRATEGY_KEYWORDS:
            strategies += rest
        elif rest and keyword in _SETTINGS:
            settings.append(statement)
        elif keyword not in _DESCRIPTIVE:
            cause = f"'{keyword}' is not supported in a project file, and has no effect"
            remedy = "move it to the requirements of a package that the others use"
            warnings.append(Fault(statement.place, cause, remedy))
    return Project(name, folder, tuple(uses), tuple(strategies), tuple(settings), tuple(warnings))


def opposite(strategy: str) -> str | None:
    return next((pair[pair[0] == strategy] for pair in STRATEGIES if strategy in pair), None)


def locate(disk: Disk, use: ProjectUse, user: Project, settings: Settings) -> str | None:
    """A used project's folder: a source root, or one on CMTPROJECTPATH or beside its user."""
    for root in settings.sources:
        if is_project(disk, root) and read_project(disk, root).name == use.name:
            return root
    parent = os.path.dirname(user.folder)
    listed = settings.environment.get("CMTPROJECTPATH", "").split(":")
    for area in (*filter(os.path.isabs, listed), parent, os.path.dirname(parent)):
        for below in (f"{use.name}/{use.release}", use.name):
            folder = os.path.normpath(f"{area}/{below}")
            if folder != user.folder and is_project(disk, folder):
                return folder
    return None


def roots(disk: Disk, settings: Settings) -> list[str]:
    """The folders to search for packages, in order: the source roots and the projects.

    A root may hold whole projects. Each comes before those that it uses, so that its own copy of a
    package wins, and projects that are only used come after all the roots.
    """
    within = {root: list(_projects_in(disk, root)) for root in settings.sources}
    pending = [f for root in settings.sources for f in (root, *within[root]) if is_project(disk, f)]
    used: dict[str, tuple[str, ...]] = {}
    while pending:
        project = read_project(disk, pending.pop(0))
        if project.folder not in used:
            found = (locate(disk, use, project, settings) for use in project.uses)
            used[project.folder] = tuple(filter(None, found))
            pending += used[project.folder]
    ordered = _users_first(used)
    own = [f for root in within for f in (*(p for p in ordered if p in within[root]), root)]
    return list(dict.fromkeys([*own, *ordered]))


def _users_first(used: dict[str, tuple[str, ...]]) -> Sequence[str]:
    """Of two releases of a project, one that is used comes before one that is not."""
    wanted = {folder for folders in used.values() for folder in folders}
    starts = sorted(used, key=lambda folder: (bool(used[folder]), folder in wanted))
    return list(depth_first({f: found[::-1] for f, found in used.items()}, starts))[::-1]


def _projects_in(disk: Disk, folder: str, depth: int = 2) -> Iterator[str]:
    """The projects at `<name>` and `<name>/<release>`."""
    listing = disk.listing(folder)
    # Looking inside packages would make every tree slower to check.
    is_package = depth < 2 and not listing.keys().isdisjoint(("src", "package.toml", "LIBDEPS"))
    for name in listing if depth and "cmt" not in listing and not is_package else ():
        path = f"{folder}/{name}"
        if listing[name] != FOLDER or "installation.toml" in disk.listing(path):
            continue
        if "cmt" in disk.listing(path) and is_project(disk, path):
            yield path
        else:
            yield from _projects_in(disk, path, depth - 1)

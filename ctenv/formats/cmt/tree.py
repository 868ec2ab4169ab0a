"""Where CMT packages are, which version of each is taken, and what a `use` refers to."""

import fnmatch
import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ctenv.disk import FILE, FOLDER, Disk
from ctenv.formats.cmt.projects import Project, is_project, locate, read_project
from ctenv.formats.cmt.syntax import Statement, statements, words
from ctenv.formats.description import Candidate, Context
from ctenv.formats.text import read_text
from ctenv.model import versions

_NESTING = 3
_NOT_PACKAGES = ("cmt", "mgr", "src", "doc", "InstallArea")


class Member(NamedTuple):
    """A package of any format. `root` is its version folder, or else the package's `folder`.

    `short` is the name that CMT knows it by. `requirements` is empty if it has no such file.
    """

    name: str
    short: str
    folder: str
    root: str
    version: str = ""
    requirements: str = ""
    project: str = ""

    @property
    def cmt(self) -> str:
        """The folder that relative paths start from."""
        return os.path.dirname(self.requirements)


def find(disk: Disk, guess: Candidate) -> list[Candidate]:
    if not _is_package(disk, guess.folder):
        return []
    nested = [
        guess._replace(name=os.path.relpath(folder, guess.root), folder=folder)
        for folder in _nested(disk, guess.folder, _NESTING)
    ]
    path = _requirements(disk, guess.folder)
    # A checkout is often not named after its package.
    if path and guess.folder == guess.root:
        declared = _stated(_statements(disk, path), "package")
        if re.fullmatch(r"\w[\w.+-]*", declared):
            guess = guess._replace(name=declared)
    return [guess, *nested]


def _is_package(disk: Disk, folder: str) -> bool:
    return bool(_requirements(disk, folder) or _version_folders(disk, folder))


def _requirements(disk: Disk, folder: str) -> str:
    listing = disk.listing(folder)
    paths = (f"{folder}/{name}/requirements" for name in ("cmt", "mgr") if name in listing)
    return next((path for path in paths if disk.kind(path) == FILE), "")


def _version_folders(disk: Disk, folder: str) -> list[str]:
    package = os.path.basename(folder)
    found = []
    for name, kind in disk.listing(folder).items():
        if kind == FOLDER and name != package and (path := _requirements(disk, f"{folder}/{name}")):
            stated = _stated(_statements(disk, path), "package")
            like_one = re.match(rf"(v|{re.escape(package)}-)?\d+($|[rp._-])", name)
            if (like_one and stated != name) or (stated == package and name.upper() == "HEAD"):
                found.append(name)
    return found


def _nested(disk: Disk, folder: str, depth: int) -> Iterator[str]:
    """The packages inside a package, as a container has them."""
    own_versions = _version_folders(disk, folder)
    for name, kind in disk.listing(folder).items() if depth else ():
        path = f"{folder}/{name}"
        if kind != FOLDER or name in (*_NOT_PACKAGES, *own_versions) or os.path.islink(path):
            continue
        if "installation.toml" not in disk.listing(path):
            if is_package := _is_package(disk, path):
                yield path
            yield from _nested(disk, path, _NESTING if is_package else depth - 1)


def _statements(disk: Disk, path: str) -> list[Statement]:
    return statements(read_text(disk, path) or "", path)


def _stated(found: Sequence[Statement], keyword: str) -> str:
    lines = (words(statement.text) for statement in found if statement.text.startswith(keyword))
    return next((line[1] for line in lines if line[0] == keyword and line[1:]), "")


def accepts(wanted: str, version: str) -> bool:
    """A wildcard must match. Otherwise CMT takes a later release of the same major version too."""
    if wanted in ("", "*", "v*") or not version or fnmatch.fnmatchcase(version, wanted):
        return True
    have, want = versions.numbers(version), versions.numbers(wanted)
    is_later = versions.key(version) >= versions.key(wanted)
    return "*" not in wanted and bool(want) and have[:1] == want[:1] and is_later


class Tree:
    """The packages of one reading of the sources. Each file is read once."""

    def __init__(self, context: Context) -> None:
        self.context, self.disk = context, context.disk
        self._members: dict[str, Member] = {}
        self._projects: dict[str, Project] = {}
        self._chains: dict[str, list[Project]] = {}
        self._files: dict[str, list[Statement]] = {}
        self._by_short: dict[str, list[str]] = {}
        self.candidates = dict(context.candidates)
        for name, candidate in context.released().items():
            self.candidates.setdefault(name, candidate)
        for name in self.candidates:
            self._by_short.setdefault(name.rpartition("/")[2], []).append(name)

    def statements(self, path: str) -> list[Statement]:
        if path not in self._files:
            self._files[path] = _statements(self.disk, path)
        return self._files[path]

    def project(self, folder: str) -> Project:
        if folder not in self._projects:
            self._projects[folder] = read_project(self.disk, folder)
        return self._projects[folder]

    def projects_of(self, member: Member) -> list[Project]:
        """Its project and those that it uses, then the others that CMTPATH would have listed."""
        settings = self.context.settings
        if member.project not in self._chains:
            folders = [member.project]
            for folder in folders:
                project = self.project(folder)
                used = (locate(self.disk, use, project, settings) for use in project.uses)
                folders += [found for found in used if found and found not in folders]
            folders += [root for root in settings.sources if is_project(self.disk, root)]
            self._chains[member.project] = [self.project(f) for f in dict.fromkeys(folders)]
        return self._chains[member.project]

    def base(self, member: Member) -> str:
        """CMT lets packages at different offsets share a name, and a base name must be unique."""
        shared = len(self._by_short[member.short]) > 1
        return member.name.replace("/", "_") if shared else member.short

    def lookup(self, short: str, offset: str) -> Member | None:
        """The package at the offset, or failing that one of the same name anywhere."""
        wanted = os.path.normpath(os.path.join(offset, short))
        names = self._by_short.get(wanted.rpartition("/")[2], [])
        exact = [n for n in names if f"/{n}".endswith(f"/{wanted}") or wanted.endswith(f"/{n}")]
        chosen = [wanted] if wanted in names else exact or names
        return self.member(chosen[0]) if chosen else None

    def external(self, short: str) -> str:
        """The registry's name for it: XercesC is xerces-c."""

        def plain(name: str) -> str:
            return re.sub(r"[-_.]", "", name.lower())

        registered = self.context.registered
        similar = (name for name in sorted(registered) if plain(name) == plain(short))
        return short if short in registered else next(similar, "")

    def member(self, name: str) -> Member:
        if name not in self._members:
            self._members[name] = self._member(self.candidates[name])
        return self._members[name]

    def _member(self, candidate: Candidate) -> Member:
        name, folder = candidate.name, candidate.folder
        short = name.rpartition("/")[2]
        # A package that was converted keeps its patterns for those that still use them.
        if not _is_package(self.disk, folder):
            return Member(name, short, folder, folder, project=candidate.root)
        if path := _requirements(self.disk, folder):
            root = folder
            noted = (read_text(self.disk, f"{os.path.dirname(path)}/version.cmt") or "").split()
            version = "".join(noted[:1]) or _stated(self.statements(path), "version")
        else:
            version = self._choose(short, _version_folders(self.disk, folder))
            root = f"{folder}/{version}"
            path = _requirements(self.disk, root)
        above = [folder]
        while above[-1] != os.path.dirname(above[-1]):
            above.append(os.path.dirname(above[-1]))
        project = next((f for f in above if is_project(self.disk, f)), candidate.root)
        return Member(name, short, folder, root, version, path, project)

    def _choose(self, short: str, available: list[str]) -> str:
        """The version that most `use` statements accept, then name outright, then the newest."""
        wanted = list(self._wanted(short)) if len(available) > 1 else []

        def merit(version: str) -> tuple[int, bool, str]:
            accepted = sum(accepts(text, version) for text in wanted)
            return accepted, version in wanted, versions.key(version)

        return max(available, key=merit)

    def _wanted(self, short: str) -> Iterator[str]:
        for candidate in self.candidates.values():
            folder = candidate.folder
            if candidate.format == "cmt":
                newest = max(_version_folders(self.disk, folder), key=versions.key, default="")
                path = _requirements(self.disk, folder)
                for each in self.statements(path or _requirements(self.disk, f"{folder}/{newest}")):
                    line = words(each.text)
                    if line[:2] == ("use", short):
                        yield from (word for word in line[2:3] if not word.startswith("-"))

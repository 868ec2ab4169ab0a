"""Finds the packages below the source roots, and hands each to the reader of its format.

A reader is a module with two functions. `find(disk, guess) -> list[Candidate]` is asked about each
folder, named after its path, and gives the packages that it sees there; the search goes no deeper
once a reader has given any. `read(candidate, context) -> Description` reads one of them.
"""

import importlib
import os
from collections.abc import Iterator, Sequence
from types import ModuleType

from ctenv import limits
from ctenv.disk import FILE, FOLDER, Disk
from ctenv.errors import Place, refusal
from ctenv.formats import cmt, environment, native, scram, standard
from ctenv.formats.description import Candidate, Context, Description
from ctenv.formats.layers import DEFAULTS
from ctenv.model.layout import BUILD, BUILD_AREA
from ctenv.model.settings import Settings

FORMATS = ("native", "ctest", "cmt", "scram", "tribits", "fpm")
LOOKED_FOR = (
    "a package is a folder with package.toml, fpm.toml, CTEST's list files, cmt/requirements,\n"
    "a BuildFile or TriBITS's lists, or one with C, C++ or Fortran sources in\n"
    "src/, include/, app/, test/ or example/; `ctenv init` describes sources that lie loose"
)
_MANIFESTS = (native.NAME, "fpm.toml")


def find_packages(disk: Disk, settings: Settings) -> dict[str, Candidate]:
    """The packages by full name. The first root that has a name wins."""
    ours = {*settings.layout.under(settings.root), *BUILD_AREA.under(settings.root)}
    ours.add(f"{settings.root}/{BUILD}")
    found: dict[str, Candidate] = {}
    for root in settings.sources:
        if disk.kind(root) != FOLDER:
            raise refusal(
                f"the source folder {root} is not there",
                "restore it, or name another with `ctenv config --source DIR`",
                Place(f"{settings.root}/installation.toml"),
            )
    roots = cmt.roots(disk, settings)
    projects = {os.path.realpath(root) for root in roots if root not in settings.sources}
    for root in roots:
        passed = ours | (projects - {os.path.realpath(root)})
        for candidate in _in_root(disk, root, passed, os.path.basename(root)):
            found.setdefault(candidate.name, candidate)
    for root in dict.fromkeys(candidate.root for candidate in found.values()):
        for tool in scram.tools(disk, root):
            found.setdefault(tool.name, tool)
    for candidate in environment.candidates(settings):
        found.setdefault(candidate.name, candidate)
    return found


def find_in(disk: Disk, folder: str, name: str) -> list[Candidate]:
    """The packages in a folder that is no source root. One at its top is called `name`."""
    return _in_root(disk, folder, set(), name)


def has_described_package(disk: Disk, folder: str) -> bool:
    return next(_search(disk, folder, set(), FORMATS), None) is not None


def source_root(disk: Disk, top: str) -> str:
    """Packages that are all in `src` name each other without it."""
    inner = f"{top}/src"
    if is_top(disk, top) or disk.kind(inner) != FOLDER or _ask(disk, _guess(inner), FORMATS):
        return top
    roots = {(c.root, c.name.partition("/")[0]) for c in _search(disk, top, set(), FORMATS)}
    return inner if roots == {(top, "src")} else top


def expects_debug(disk: Disk, top: str) -> bool:
    """fpm does not optimise unless it is asked to, and its packages' tests may count on that."""
    return [candidate.format for candidate in _ask(disk, _guess(top), FORMATS)] == ["fpm"]


def is_top(disk: Disk, folder: str) -> bool:
    """Whether a file in it says that a package or a tree starts here."""
    return any(disk.kind(f"{folder}/{name}") == FILE for name in (DEFAULTS, *_MANIFESTS))


def top_of_tree(disk: Disk, folders: Sequence[str]) -> str | None:
    """The top of the tree or package that holds the first of `folders`. The rest lie above it."""
    for names in ((DEFAULTS,), _MANIFESTS):
        for folder in folders:
            if any(disk.kind(f"{folder}/{name}") == FILE for name in names):
                return folder
    # List files stand in a package's subfolders too, so the outermost counts.
    for folder in reversed(folders):
        if scram.project_sources(disk, folder) or _ask(disk, _guess(folder), FORMATS):
            return folder
    # Folders with these names are everywhere, so look no further up than there is reason to.
    start, last = folders[0], folders[-1]
    above = [*folders[1:2], *[last] * os.path.exists(f"{last}/.git")]
    above = [f for f in above if os.path.relpath(start, f).partition("/")[0] in standard.FOLDERS]
    for folder in (*above[:1], start, *above[1:]):
        if standard.find(disk, _guess(folder)) and not has_described_package(disk, folder):
            return folder
    return None


def read(candidate: Candidate, context: Context) -> Description:
    description: Description = _reader(candidate.format).read(candidate, context)
    return description


def _reader(name: str) -> ModuleType:
    return importlib.import_module(f"ctenv.formats.{name}")


def _guess(folder: str) -> Candidate:
    return Candidate(os.path.basename(folder), folder, folder, "")


def _ask(disk: Disk, guess: Candidate, formats: Sequence[str]) -> list[Candidate]:
    answers = (_reader(name).find(disk, guess._replace(format=name)) for name in formats)
    return next(filter(None, answers), [])


def _in_root(disk: Disk, root: str, ours: set[str], name: str) -> list[Candidate]:
    """Beside described packages, a folder with no description is as likely a stray copy."""
    found = list(_search(disk, root, ours, FORMATS, name))
    if not found and f"{os.path.realpath(root)}/include" not in ours:
        found = list(_search(disk, root, ours, ("standard",), name))
    first: dict[str, Candidate] = {}
    for candidate in found:
        other = first.setdefault(candidate.name, candidate)
        if other is not candidate and (other.states_name or candidate.states_name):
            cause = f"this package is named '{other.name}', and so is the one in {other.folder}"
            raise refusal(cause, "give one of the two another `name`", Place(candidate.folder))
    return found


def _search(
    disk: Disk, root: str, ours: set[str], formats: Sequence[str], own_name: str = ""
) -> Iterator[Candidate]:
    top = os.path.realpath(root)
    seen: set[str] = set()
    # Links come last, so that a package that is reached in two ways keeps its real name.
    plain, linked = [root], list[str]()
    names = {root: own_name or os.path.basename(root)}
    while plain or linked:
        folder = (plain or linked).pop()
        real = os.path.realpath(folder)
        if real in seen or real in ours or top.startswith(real.rstrip("/") + "/"):
            continue
        seen.add(real)
        name = names.get(folder) or os.path.relpath(folder, root)
        limits.FOLDER_DEPTH.require(name.count("/") + 1, Place(folder))
        listing = disk.listing(folder)
        if folder != root and "installation.toml" in listing:
            continue
        sources = scram.project_sources(disk, folder)
        if sources and not os.path.islink(sources):
            yield from _search(disk, sources, ours, formats)
            continue
        if found := _ask(disk, Candidate(name, folder, root, ""), formats):
            yield from _with_converted(disk, found)
            if found[0].format == "native":
                names |= (inner := native.subfolders(disk, found[0]))
                plain += reversed(inner)
            continue
        for entry in reversed(listing):
            if listing[entry] == FOLDER:
                path = os.path.join(folder, entry)
                (linked if os.path.islink(path) else plain).append(path)


def _with_converted(disk: Disk, found: list[Candidate]) -> Iterator[Candidate]:
    """A package.toml takes over from another format's files, which still give the name."""
    if found[0].format == "native":
        found = _ask(disk, found[0], ("cmt", "scram")) or found
    for candidate in found:
        yield next(iter(native.find(disk, candidate._replace(format="native"))), candidate)

"""`install --prefix` and `remove --prefix`."""

import os
import tempfile
from typing import NamedTuple

from ctenv.errors import Place, refusal, warn
from ctenv.features.releases import standalone
from ctenv.features.table import EXTENSIONS
from ctenv.files import is_within
from ctenv.installation import places
from ctenv.installation.lock import locked
from ctenv.installation.prefixes import Changes, Prefix, known
from ctenv.model.project import Project
from ctenv.plan.goals import Goal, chosen


class Delivery(NamedTuple):
    prefix: str
    packages: list[str]
    needed: dict[str, str]
    changes: Changes


def destination(prefix: str) -> str:
    """Where the files go: DESTDIR, if it is set, stands in for the top of the file system."""
    if not prefix:
        raise refusal("--prefix is empty", "name a folder, such as /usr/local")
    whole = os.path.abspath(os.path.expanduser(prefix))
    return os.path.realpath(os.environ.get("DESTDIR", "") + whole)


def require_apart(project: Project, folder: str, libdir: str) -> None:
    """Installations keep a record of their own, and would take our files for strangers'."""
    settings = project.settings
    if os.path.isabs(libdir) or libdir.partition("/")[0] in (".", "..", "bin", "include"):
        remedy = "give a folder below the prefix, such as lib64"
        raise refusal(f"--libdir {libdir} cannot hold the libraries", remedy)
    ours = set(map(os.path.realpath, settings.layout.under(settings.root)))
    written = {os.path.realpath(f"{folder}/{name}") for name in ("include", "bin", libdir)}
    areas = (*ours, *(f"{settings.root}/{name}" for name in ("build", ".ctenv")))
    is_inside = any(is_within(folder, area) for area in areas)
    if is_inside or ours & written or os.path.isfile(f"{folder}/{places.SETTINGS}"):
        cause = "holds an installation's own files, so it cannot be a prefix"
        raise refusal(cause, "name another folder, or leave --prefix out", Place(folder))


def deliver(
    project: Project, goal: Goal, folder: str, libdir: str, force: bool, dry_run: bool
) -> Delivery:
    """Copy from the installed tree. The caller holds the installation's lock."""
    root = project.settings.root
    names = chosen(project, goal) if goal.packages else _for_users(project, goal)
    os.makedirs(top := f"{root}/{places.SCRATCH}", exist_ok=True)
    with tempfile.TemporaryDirectory(dir=top) as scratch:
        contents = standalone.gather(root, names, libdir, scratch, EXTENSIONS)
        warn(contents.warnings)
        prefix = Prefix(root, folder)
        spared = contents.others if goal.packages else ()
        changes = prefix.changes(contents.offers, spared)
        prefix.require_possible(changes, force)
        if not dry_run:
            prefix.apply(changes, contents.offers, spared)
    return Delivery(folder, contents.packages, contents.needed, changes)


def _for_users(project: Project, goal: Goal) -> list[str]:
    """Without a test framework, and whatever else is there only because tests depend on it."""
    tested = {d.name for p in project.packages.values() for d in p.depends if d.test}
    tested.update(
        need.name
        for package in project.packages.values()
        for product in package.products
        if product.is_test_only
        for need in product.depends
    )
    for_tests = set(project.graph.closure(tested))
    roots = set(project.settings.sources)
    return [
        name
        for name in chosen(project, goal)
        if name not in for_tests
        or (project.packages[name].root in roots and not project.packages[name].on_demand)
    ]


def withdraw(root: str, folder: str, dry_run: bool) -> Changes:
    """Take out of a prefix all that this installation put there."""
    if not os.path.isfile(f"{root}/{places.SETTINGS}"):
        raise refusal("is not an installation", "`ctenv list` shows yours", Place(root))
    with locked(root):
        prefix = Prefix(root, folder)
        if not prefix.files:
            others = ", ".join(known(root))
            remedy = f"it has files in {others}" if others else "it has files in no prefix"
            raise refusal(f"holds nothing from {root}", remedy, Place(folder))
        changes = prefix.changes({})
        prefix.require_possible(changes, force=False)
        if not dry_run:
            prefix.apply(changes, {})
    return changes

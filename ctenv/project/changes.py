"""Which files git says have changed, and which packages those can affect."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence

from ctenv.disk import CONTENT
from ctenv.errors import Fault, Place, refusal
from ctenv.model.graph import reachable
from ctenv.model.package import LANGUAGES, Package, Product
from ctenv.model.project import Project

_INCLUDABLE = (*LANGUAGES, ".h", ".hh", ".hpp", ".hxx", ".icc", ".inc", ".tcc", ".cmake")


def since(roots: Sequence[str], revision: str) -> tuple[set[str], list[Fault]]:
    """The real paths that differ from a revision, committed or not; and roots outside git."""
    tops: dict[str, None] = {}
    outside = []
    for root in roots:
        if top := _git(root, "rev-parse", "--show-toplevel"):
            tops[top.removesuffix("\n")] = None
        else:
            remedy = "git cannot read it as part of a repository"
            outside.append(Fault(Place(root), "is taken to be unchanged", remedy))
    if not tops:
        raise refusal(
            "--changed-since: no source folder is in a repository that git can read",
            "leave the option out: tests that passed are not run again anyway",
        )
    return {path for top in tops for path in _changed(top, revision)}, outside


def _changed(top: str, revision: str) -> Iterator[str]:
    commit = _git(top, "rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}")
    if not commit:
        remedy = "give a branch, a tag or a commit; a shallow clone may need `git fetch`"
        raise refusal(f"--changed-since: there is no revision '{revision}'", remedy, Place(top))
    index = os.path.join(top, (_git(top, "rev-parse", "--git-path", "index") or "").rstrip("\n"))
    with tempfile.TemporaryDirectory() as folder:
        # `git diff` refreshes the index, and a source tree is never written to.
        if os.path.isfile(index):
            shutil.copy2(index, f"{folder}/index")
        for words in (
            ("diff", "--name-only", "--no-renames", "-z", commit.strip(), "--"),
            ("ls-files", "--others", "--exclude-standard", "-z"),
        ):
            listed = _git(top, *words, index=f"{folder}/index")
            if listed is None:
                raise refusal(f"`git {words[0]}` failed", "see what `git status` says", Place(top))
            yield from (f"{top}/{name.rstrip('/')}" for name in listed.split("\0") if name)


def _git(folder: str, *words: str, index: str = "") -> str | None:
    """What git printed, or None if it failed."""
    # A git hook's variables describe the repository that it runs in, which may be another.
    foreign = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")
    environment = {name: value for name, value in os.environ.items() if name not in foreign}
    if index:
        environment["GIT_INDEX_FILE"] = index
    try:
        done = subprocess.run(["git", "-C", folder, *words], env=environment, capture_output=True)
    except FileNotFoundError:
        raise refusal("--changed-since needs git", "install it: apt-get install git") from None
    return None if done.returncode else os.fsdecode(done.stdout)


def affected(project: Project, files: Iterable[str], facts: Iterable[str]) -> set[str]:
    """The packages whose tests may now end differently. `facts` were read to describe them."""
    root = project.settings.root

    def real(path: str) -> str:
        return os.path.realpath(os.path.join(root, path))

    homes = {
        real(p.folder if p.folder.startswith("/") else f"{p.root}/{p.name}"): p.name
        for p in (*project.disabled.values(), *project.packages.values())
        if p.folder and not p.prebuilt
    }
    readers: dict[str, set[str]] = {}
    testers: dict[str, set[str]] = {}
    for name, package in project.packages.items():
        tests = [product for product in package.products if product.kind == "test"]
        for path in _read_by(package):
            readers.setdefault(real(path), set()).add(name)
        for path in (path for test in tests for path in _read_for(test)):
            testers.setdefault(real(path), set()).add(name)
    # An optional package that has been deleted now looks like an external that is off.
    for about, name, on, _ in project.choice.decisions:
        user, _, need = name.partition(":")
        if about == "support" and not on and need not in project.disabled:
            for source in project.settings.sources:
                readers.setdefault(real(f"{source}/{need}"), set()).add(user)

    described = {real(key[1:]) for key in facts if key[0] == CONTENT}
    changed: set[str] = set()
    tested: set[str] = set()
    for path in files:
        above = list(_ancestors(path))
        home = next((homes[folder] for folder in above if folder in homes), None)
        if not home and f"{path}/".startswith(f"{root}/build/"):
            continue
        users = {name for folder in above for name in readers.get(folder, ())}
        checkers = {name for folder in above for name in testers.get(folder, ())}
        if not home and (path in described or (path.endswith(_INCLUDABLE) and root not in above)):
            return set(project.packages)
        # A submodule is listed as one path.
        users.update(name for folder, name in homes.items() if folder.startswith(f"{path}/"))
        if home and home not in testers.get(path, ()):
            users.add(home)
        changed |= users
        tested |= checkers
    return tested | _downstream(project, changed & project.packages.keys())


def _ancestors(path: str) -> Iterator[str]:
    while path != "/":
        yield path
        path = os.path.dirname(path)


def _read_by(package: Package) -> Iterator[str]:
    """The files and folders that a package's products other than its tests are made from."""
    yield from (*package.flags.include_dirs, *package.export.include_dirs)
    yield from (file.path for file in (*package.headers, *package.scripts, *package.data))
    yield from (need.place.file for need in package.depends if need.place.file)
    for product in package.products:
        if product.kind != "test":
            yield from _read_for(product)
    for run in package.generations:
        yield from (*run.inputs, *run.generator.needs)
        # A tree's own generator names its scripts in the command, where they cannot be told apart.
        if run.generator.provider == package.root:
            yield from _named_below(package.root, run.generator.command)


def _named_below(root: str, command: Iterable[str]) -> Iterator[str]:
    for word in (word for text in command for word in text.split()):
        for start in ("{root}", "{provider}"):
            if start in word:
                yield root + word.partition(start)[2]


def _read_for(product: Product) -> Iterator[str]:
    yield from (source.path for source in product.sources)
    yield from (*product.flags.include_dirs, *product.run.inputs)
    yield from filter(None, [product.run.script])


def _downstream(project: Project, changed: set[str]) -> set[str]:
    """What a package's tests use does not reach its dependants."""
    users: dict[str, list[str]] = {name: [] for name in project.packages}
    for name, package in project.packages.items():
        built = [
            d for product in package.products if product.kind != "test" for d in product.depends
        ]
        for need in (*package.depends, *built):
            if not need.test:
                users[need.name].append(name)
    reached = reachable(users, changed)
    return reached | {
        n for n, needs in project.graph.edges.items() if not reached.isdisjoint(needs)
    }

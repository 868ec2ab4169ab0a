"""The packages whose tests a change to some files can affect."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping

from ctenv.disk import CONTENT
from ctenv.formats import paths
from ctenv.formats.layers import DEFAULTS
from ctenv.model.graph import reachable
from ctenv.model.package import Package, Product
from ctenv.model.project import Project
from ctenv.project.includers import INCLUDABLE, Includers
from ctenv.project.origins import Origins, Setting

_INCLUDABLE = (*INCLUDABLE, ".cmake")
_ELSEWHERE = re.compile(r"(?<!\$)\{(root|provider|package:([^{}\n]+))\}")
_END_OF_WORD = re.compile(r"""[\s'",;:|&<>()`]""")


# What the last build saw a package read, or its tests alone: real paths, and packages' names.
Observed = Mapping[tuple[str, bool], set[str]]


def affected(
    origins: Origins, files: Collection[str], facts: Iterable[str], observed: Observed | None = None
) -> set[str]:
    """The packages whose tests may now end differently. `facts` were read to describe them."""
    if not files:
        return set()
    project = origins.project
    root, readers = project.settings.root, _Readers(origins)
    homes = {
        readers.real(p.folder if p.folder.startswith("/") else f"{p.root}/{p.name}"): p.name
        for p in (*project.disabled.values(), *project.packages.values())
        if p.folder and not p.prebuilt
    }
    defaults = {readers.real(f"{source}/{DEFAULTS}") for source in project.settings.sources}
    described = {readers.real(key[1:]) for key in facts if key[0] == CONTENT}
    changed: set[str] = set()
    tested: set[str] = set()
    redescribed: set[str] = set()
    for path in files:
        above = list(_ancestors(path))
        home = next((homes[folder] for folder in above if folder in homes), None)
        if not home and f"{path}/".startswith(f"{root}/build/"):
            continue
        shared = path in described or (path.endswith(_INCLUDABLE) and root not in above)
        if path in defaults or (shared and not home):
            return set(project.packages)
        changed |= readers.of(above, tests=False)
        tested |= readers.of(above, tests=True)
        # A submodule is listed as one path.
        inside = {name for folder, name in homes.items() if folder.startswith(f"{path}/")}
        changed |= inside
        redescribed |= inside
        if home and home not in readers.named[True].get(path, ()):
            changed.add(home)
        if home and (path in described or not os.path.isfile(path)):
            redescribed.add(home)
    changed |= _going_without(project, redescribed)
    changed &= project.packages.keys()

    # A package may read another's files without declaring it.
    enabled = {f: project.packages[name] for f, name in homes.items() if name in project.packages}
    includers = Includers(
        origins.context.disk, enabled, [f for f in files if not os.path.exists(f)]
    )
    while True:
        reached, before = _dependants(project, changed), set(changed)
        made = (h.path for n in reached for h in project.packages[n].headers if h.path[:1] != "/")
        touched = includers.of([*files, *map(readers.real, filter(None, made))])
        for path in touched & includers.owners.keys():
            name = includers.owners[path]
            (tested if name in readers.named[True].get(path, ()) else changed).add(name)
        for (name, by_tests), read in (observed or {}).items():
            if name in project.packages and not (
                read.isdisjoint(files) and read.isdisjoint(reached)
            ):
                (tested if by_tests else changed).add(name)
        if changed == before:
            users = (n for n, needs in project.graph.edges.items() if not reached.isdisjoint(needs))
            return tested.union(reached, users)


class _Readers:
    """The packages that read a file or folder: for their tests alone, or for anything else."""

    def __init__(self, origins: Origins) -> None:
        project = self.project = origins.project
        self.named: dict[bool, dict[str, set[str]]] = {False: {}, True: {}}
        self.globs: list[tuple[str, str, bool, str]] = []
        self.every = {**project.disabled, **project.packages}
        groups = {place.file for p in self.every.values() for _, place, _ in p.dependency_groups}
        for name, package in project.packages.items():
            self.add(name, _read_by(package), tests=False)
            for test in (product for product in package.products if product.is_test_only):
                self.add(name, _read_for(test), tests=True)
            if package.folder and not (package.prebuilt or package.cmake):
                # Only the description still tells of a deleted file, or of a group left empty.
                for setting in origins.own(origins.read(package)[0]):
                    self.take(package, setting, groups)
        # An optional package that has been deleted now looks like an external that is off.
        for user, need in _unsupported(project):
            if need not in project.disabled:
                self.add(user, (f"{top}/{need}" for top in project.settings.sources), tests=False)

    def real(self, path: str) -> str:
        return os.path.realpath(os.path.join(self.project.settings.root, path))

    def add(self, name: str, files: Iterable[str], tests: bool) -> None:
        for path in files:
            self.named[tests].setdefault(self.real(path), set()).add(name)

    def take(self, package: Package, setting: Setting, groups: Iterable[str]) -> None:
        """Note what one value of a description names outside its package."""
        key, of_tree = setting.key, os.path.basename(setting.place.file) == DEFAULTS
        text = setting.value["from"] if _is_published(setting.value) else setting.value
        if (
            not isinstance(text, str)
            or key.startswith(("actions.", "aliases."))
            or key.endswith(".exclude")
        ):
            return
        if of_tree and key.startswith("generators."):
            runs = package.generations
            if not any(key.startswith(f"generators.{run.generator.name}.") for run in runs):
                return
        tests = key.startswith(("test.", "test_"))
        if text.startswith("@"):
            self.add(package.name, groups, tests)
        for match in _ELSEWHERE.finditer(text):
            top = package.root
            if match[2] and (other := self.every.get(match[2])):
                top = other.folder
            elif match[2] or (match[1] == "provider" and not of_tree):
                continue
            # The value may be one path with spaces in it, or a command line.
            whole = text[match.end() :].lstrip("/")
            for rest in {whole, _END_OF_WORD.split(whole)[0]}:
                self.add(package.name, [f"{top}/{rest}"], tests)
                if paths.is_glob(rest):
                    self.globs.append((f"{self.real(top)}/", rest, tests, package.name))

    def of(self, above: list[str], tests: bool) -> set[str]:
        """`above` is a path and then its folders."""
        path, named = above[0], self.named[tests]
        return {name for folder in above for name in named.get(folder, ())} | {
            name
            for top, glob, for_tests, name in self.globs
            if for_tests == tests and path.startswith(top) and paths.matches(path[len(top) :], glob)
        }


def _is_published(value: object) -> bool:
    return isinstance(value, dict) and "from" in value


def _ancestors(path: str) -> Iterator[str]:
    while path != "/":
        yield path
        path = os.path.dirname(path)


def _unsupported(project: Project) -> Iterator[tuple[str, str]]:
    """Each enabled package with an optional dependency that is off."""
    for about, name, on, _ in project.choice.decisions:
        if about == "support" and not on:
            user, _, need = name.partition(":")
            yield user, need


def _going_without(project: Project, redescribed: set[str]) -> set[str]:
    """The packages that may have lost an optional dependency, as its description turned it off."""
    spreads: dict[str, list[str]] = {name: [] for name in project.disabled}
    for name, package in project.disabled.items():
        spreads[name] += (part for part in package.subpackages if part in spreads)
        for need in package.all_depends:
            spreads.get(need.name, []).append(name)
    off = reachable(spreads, redescribed & spreads.keys())
    return {user for user, need in _unsupported(project) if need in off}


def _read_by(package: Package) -> Iterator[str]:
    """The files and folders that a package's products other than its tests are made from."""
    yield from (*package.flags.include_dirs, *package.export.include_dirs)
    yield from (file.path for file in (*package.headers, *package.scripts, *package.data))
    yield from (need.place.file for need in package.depends if need.place.file)
    for product in package.products:
        if not product.is_test_only:
            yield from _read_for(product)
    for run in package.generations:
        yield from (*run.inputs, *run.generator.needs)


def _read_for(product: Product) -> Iterator[str]:
    yield from (source.path for source in product.sources)
    yield from (path for dictionary in product.dictionaries for path in dictionary.files)
    yield from (*product.flags.include_dirs, *product.run.inputs)
    yield from filter(None, [product.run.working_folder])
    yield from filter(None, [product.run.script])


def _dependants(project: Project, changed: set[str]) -> set[str]:
    """What a package's tests use does not reach its dependants."""
    users: dict[str, list[str]] = {name: [] for name in project.packages}
    for name, package in project.packages.items():
        built = [
            d for product in package.products if not product.is_test_only for d in product.depends
        ]
        for need in (*package.depends, *built):
            if not need.test:
                users[need.name].append(name)
    return reachable(users, changed)

"""The table of operations that the setup scripts work from."""

import os.path
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple

from ctenv.errors import refusal
from ctenv.model.environment import Operation
from ctenv.model.external_setup import ExternalSetup
from ctenv.model.graph import reachable
from ctenv.model.package import External, Located, Package
from ctenv.model.project import Project
from ctenv.shell import operations

ALIAS_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.+-]*")
_LIBRARY_FOLDER = re.compile(r"lib(?:64|/[^/]*-linux-[^/]*)?(/.*|)")

# Whether the external must be where it was at build time, or elsewhere; `found` also asks that
# the operation's folder exists there, and is not the system's.
When = Literal["always", "unmoved", "moved", "found"]


class Row(NamedTuple):
    """With `libraries`, the script must see whether the folder clashes with the system's."""

    operation: Operation
    when: When = "always"
    libraries: bool = False


class Lookup(NamedTuple):
    """How a script finds an external. `version` and `prefix` are those seen at build time.

    One that is there only because others were built against it has those packages as `users`.
    """

    name: str
    optional: bool
    version: str
    constraint: str
    prefix: str
    bundled: str
    users: tuple[str, ...] = ()


class Section(NamedTuple):
    """Operations with one anchor: the external of `lookup`, or else the installation."""

    package: str
    lookup: Lookup | None
    rows: tuple[Row, ...]


def sections(project: Project, bundled: Mapping[str, str]) -> Iterator[Section]:
    layout = project.settings.layout
    for_tests = _only_for_tests(project)
    processors = sorted({each.machine.partition("-")[0] for each in project.compilers.values()})
    usual = ("lib", "lib64", *(f"lib/{processor}-linux-gnu" for processor in processors))

    def unmoved(located: Located | None, setup: ExternalSetup) -> Iterator[Row]:
        if located and located.prefix:
            for operation in operations.of_location(located, setup, project, layout):
                yield Row(operation, "unmoved")

    users: dict[str, list[str]] = {}
    for name in project.packages:
        for key in operations.beneath(project, [name]):
            users.setdefault(key, []).append(name)
    for key, (need, setup) in operations.beneath(project, project.packages).items():
        name = need.external.name
        carried = bundled.get(name, "")
        lookup = Lookup(name, True, need.version, "", need.prefix, carried, tuple(users[key]))
        rows = *unmoved(need, setup), *_external_rows(need.external, need.external, usual)
        yield Section(key, lookup, rows)
    for name, package in project.packages.items():
        located = project.externals.get(name)
        if external := located.external if located else package.external:
            lookup = Lookup(
                external.name,
                external.optional_run or name in for_tests,
                located.version if located else "",
                external.constraint,
                located.prefix if located else "",
                bundled.get(external.name, ""),
            )
            rows = (
                *unmoved(located, project.setups.get(name, ExternalSetup())),
                *_external_rows(external, package.external or external, usual),
            )
            yield Section(name, lookup, rows)
        if package.environment:
            _check_aliases(package)
            own = operations.of_package(package, project, layout)
            yield Section(name, None, tuple(map(Row, own)))
    # Looking costs a process, and a name with no version is hardly ever the system's.
    may_clash = bool(project.clashing) or any(
        package.cmake or any(product.soversion for product in package.products)
        for package in project.packages.values()
    )
    folders = operations.of_folders(project, layout, "")
    last = (Row(each, libraries=may_clash and each.name == "LD_LIBRARY_PATH") for each in folders)
    yield Section("", None, tuple(last))


def _external_rows(seen: External, described: External, usual: tuple[str, ...]) -> Iterator[Row]:
    """What is `lib` on one machine is `lib64` on the next, so a moved external is looked over."""

    def rows(name: str, folders: Iterable[str], when: When) -> list[Row]:
        changes = [operations.on_folder("prepend", name, folder) for folder in folders]
        return [Row(change, when, name == "LD_LIBRARY_PATH") for change in reversed(changes)]

    stated = () if seen.bare else described.libdirs
    starts = [*seen.libdirs, "lib"] if seen.bare else stated
    possible = list(seen.libdirs)
    for folder in starts:
        if match := _LIBRARY_FOLDER.fullmatch(os.path.normpath(folder)):
            possible += [head + match[1] for head in usual]
    others = [folder for folder in dict.fromkeys(possible) if folder not in stated]
    yield from rows("LD_LIBRARY_PATH", others, "found")
    yield from rows("LD_LIBRARY_PATH", stated, "moved")
    parents = dict.fromkeys([*seen.libdirs, *usual, "share"])
    yield from rows("PKG_CONFIG_PATH", (f"{parent}/pkgconfig" for parent in parents), "found")
    yield from rows("CMAKE_PREFIX_PATH", ["."], "found")
    if seen.bare and "bin" not in seen.bindirs:
        yield from rows("PATH", ["bin"], "found")
    yield from map(Row, operations.of_external(seen))


def _check_aliases(package: Package) -> None:
    for operation in package.environment:
        if operation.action == "alias" and not ALIAS_NAME.fullmatch(operation.name):
            raise refusal(
                f"'{operation.name}' cannot be the name of an alias",
                "use letters, digits and _ . + -",
                package.place,
            )


def _run_needs(package: Package) -> list[str]:
    """What the package's installed products use directly."""
    products = (product for product in package.products if not product.is_test_only)
    depends = (*package.depends, *(need for product in products for need in product.depends))
    return [need.name for need in depends if not need.test]


def _only_for_tests(project: Project) -> set[str]:
    """The packages that are there for tests alone: a batch node need not have their externals."""
    used = {need for name in project.packages for need in project.graph.edges[name]}
    ends = [
        name
        for name, package in project.packages.items()
        if name not in used or package.products or not (package.external or package.prebuilt)
    ]
    edges = {name: _run_needs(package) for name, package in project.packages.items()}
    return set(project.packages) - reachable(edges, ends)


def externals_used(project: Project) -> dict[str, list[str]]:
    """For each package, the externals that it runs with, in the order of its FULLDEPS."""
    packages = project.packages
    knotted = {name for members in project.graph.cyclic_sets for name in members}
    inherited: dict[str, list[str]] = {}

    def through(needs: Iterable[str], name: str) -> list[str]:
        found = [external for need in needs for external in inherited[need]]
        return list(dict.fromkeys([*found, name] if packages[name].external else found))

    # Joining the dependencies' lists gives what a walk from each package would, in one pass.
    for name in filter(packages.__contains__, project.graph.order):
        if name in knotted:
            inherited[name] = [n for n in (*project.fulldeps(name), name) if packages[n].external]
        else:
            inherited[name] = through(project.needs[name], name)
    return {n: through([*project.needs[n], *_run_needs(p)], n) for n, p in packages.items()}

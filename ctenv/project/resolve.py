"""Finds the externals on this machine, and checks the versions that dependencies ask for."""

import dataclasses
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence

from ctenv.disk import ABSENT, FOLDER, Disk
from ctenv.errors import Fault, Speller
from ctenv.externals import locate, registry
from ctenv.externals.indirect import with_indirect_libraries
from ctenv.externals.tools import Tools
from ctenv.model import versions
from ctenv.model.package import Dependency, External, Located, Package, Published
from ctenv.model.settings import Settings
from ctenv.project.dependencies import rewritten
from ctenv.project.search_order import unshadowed

_WIDEN = "widen the range, or put a root with a suitable version first in --source"

Find = Callable[[Disk, External, Sequence[registry.Entry], Tools | None], Located | None]
Use = tuple[Package, Dependency]


def resolve(
    disk: Disk,
    settings: Settings,
    given: Mapping[str, Package],
    asked: Collection[str],
    known: Collection[str],
    find: Find = locate.locate,
    tools: Tools | None = None,
) -> tuple[dict[str, Package], dict[str, Located]]:
    """The packages, and the externals that were found, by package name.

    What is missing becomes a blocker, so that the project can still be shown. An optional
    dependency on it is dropped instead, unless the user `asked` for it. `known` is for hints.
    """
    entries = registry.entries(disk, settings.registries)
    registered = {entry.name for entry in entries}
    packages = dict(given)
    users: dict[str, list[Use]] = {}
    wholes = {n: p.depends[0].name for n, p in given.items() if p.external and p.external.component}
    for package in given.values():
        for dependency in () if package.name in wholes else package.all_depends:
            users.setdefault(dependency.name, []).append((package, dependency))
            if whole := wholes.get(dependency.name):
                users.setdefault(whole, []).append((package, dependency._replace(name=whole)))

    found: dict[str, Located] = {}
    absent, speller = set(), Speller([*known, *sorted(registered)])
    for name, package in given.items():
        if package.external is None or name in wholes:
            continue
        uses = users.get(name, [])
        ranges = [package.external.constraint, settings.pins.get(package.external.name, "")]
        if not package.version:
            ranges += [dependency.constraint for _, dependency in uses]
        constraint = ",".join(dict.fromkeys(filter(None, ranges)))
        external = package.external._replace(constraint=constraint)
        package = dataclasses.replace(package, external=external)
        choices = list(entries)
        if external.location and external.name not in registered:
            choices.append(registry.Entry(external.name, package.version, external.location))
        located = find(disk, external, choices, tools)
        if not located and tools and external.bare and name not in registered:
            located = locate.implied(disk, external, entries, tools)
        if located:
            found[name] = located
            packages[name] = _with_data(disk, package, located)
            continue
        if external.optional_build or name not in asked:
            absent.add(name)
        # CMake looks for its projects' externals by itself.
        uses = [(user, need) for user, need in uses if not user.cmake]
        if external.bare and name not in registered and name not in asked:
            package = _blocked(
                package, [_unknown(*use, speller) for use in uses if not use[1].optional]
            )
        elif not external.optional_build and (uses or not external.bare):
            package = _blocked(package, [_with_ranges(locate.missing(external, entries), uses)])
        packages[name] = package

    for name, whole in wholes.items():
        located, packages[name] = _component(
            disk, packages[name], packages[whole], found.get(whole), entries, tools
        )
        if located:
            found[name] = located
        elif name not in asked:
            absent.add(name)

    linked = {need.name for p in packages.values() for need in p.all_depends if not need.run}
    for name, package in packages.items():
        if name in found and found[name].doubts and name in linked:
            doubts = (Fault(package.place, *doubt.split("\n", 1)) for doubt in found[name].doubts)
            package = dataclasses.replace(package, warnings=(*package.warnings, *doubts))
        if absent and not package.cmake:
            package = rewritten(
                package,
                lambda depends: (d for d in depends if not (d.optional and d.name in absent)),
            )
        if conflicts := list(_version_conflicts(package, packages, users)):
            package = _blocked(package, conflicts)
        packages[name] = package
    used = {need.name for n, p in packages.items() if n not in wholes for need in p.all_depends}
    used |= {whole for name, whole in wholes.items() if name in used}
    kept = {name: package for name, package in packages.items() if package.folder or name in used}
    found = {n: with_indirect_libraries(disk, at, entries) for n, at in found.items() if n in kept}
    return unshadowed(disk, kept, found)


def _component(
    disk: Disk,
    package: Package,
    whole: Package,
    at: Located | None,
    entries: Sequence[registry.Entry],
    tools: Tools | None,
) -> tuple[Located | None, Package]:
    """A component where its external is. If that is missing, its own fault says so."""
    assert package.external
    if not whole.external:
        cause = f"'{whole.name}' is a package, and only externals have components"
        return None, _blocked(package, [Fault(package.place, cause, f"write '{whole.name}'")])
    # Setup scripts must choose the same copy for both.
    external = package.external._replace(
        constraint=whole.external.constraint, optional_run=whole.external.optional_run
    )
    package = dataclasses.replace(package, external=external)
    located = at and locate.component(disk, external, at, entries, tools)
    if at and not located:
        cause = f"{external.name} at {at.prefix} has no component '{external.component}'"
        remedy = "a component is one of its CMake targets, pkg-config modules or libraries"
        package = _blocked(package, [Fault(package.place, cause, remedy)])
    if located and located.stands_alone:
        package = dataclasses.replace(package, depends=(package.depends[0]._replace(run=True),))
    return located, package


def _ranges(uses: Iterable[Use]) -> list[str]:
    return [f"{d.place}: '{p.name}' needs {d.name}{d.constraint}" for p, d in uses if d.constraint]


def _with_ranges(fault: Fault, uses: Sequence[Use]) -> Fault:
    return fault._replace(remedy="\n".join([*_ranges(uses), fault.remedy]))


def _blocked(package: Package, faults: Iterable[Fault]) -> Package:
    return dataclasses.replace(package, blockers=(*package.blockers, *faults))


def _unknown(user: Package, dependency: Dependency, speller: Speller) -> Fault:
    name = dependency.name
    hint = speller.hint(name)
    if not hint and name in user.subpackages:
        hint = f"a subpackage is a folder below '{user.name}' with a description of its own"
    elif not hint:
        hint = "add the folder that holds it with `ctenv config --source DIR`"
        if "/" not in name:
            hint = (
                f"for an external, run `ctenv pkg add {name} PREFIX` "
                f"or `ctenv pkg install --missing`;\nfor a package, {hint}"
            )
    return Fault(dependency.place, f"no package or external named '{name}'", hint)


def _version_conflicts(
    package: Package, packages: Mapping[str, Package], users: Mapping[str, list[Use]]
) -> Iterator[Fault]:
    for dependency in package.all_depends:
        other = packages[dependency.name]
        # An external with no version of its own is held to the range when it is looked up.
        if not dependency.constraint or (other.external and not other.version):
            continue
        if not versions.satisfies(other.version, dependency.constraint):
            has = f"is version {other.version}" if other.version else "states no version"
            others = _ranges(use for use in users[other.name] if use[1] != dependency)
            yield Fault(
                dependency.place,
                f"'{package.name}' needs {other.name}{dependency.constraint}, "
                f"but {other.place} {has}",
                "\n".join([*others[:10], _WIDEN]),
            )


def _with_data(disk: Disk, package: Package, located: Located) -> Package:
    """Add the external's DATA, which is looked for at its location and then in the package."""
    data, faults = list(package.data), []
    for name, place in located.external.data:
        folders = (located.prefix, f"{package.folder}/external", package.folder)
        paths = (os.path.normpath(f"{folder}/{name}") for folder in folders)
        path = next((path for path in paths if disk.kind(path) != ABSENT), None)
        if path is None:
            cause = f"there is no {name} in {located.prefix}, nor in the package"
            faults.append(Fault(place, cause, "correct the name, or take it off the list"))
        elif disk.kind(path) == FOLDER:
            top = os.path.basename(path)
            data += [Published(f"{path}/{f}", f"{top}/{f}", place) for f in disk.walk(path)]
        else:
            data.append(Published(path, os.path.basename(path), place))
    return _blocked(dataclasses.replace(package, data=tuple(data)), faults)

"""Gives every dependency its package or external, and finds the externals on this machine."""

import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from ctenv.disk import ABSENT, FOLDER, Disk
from ctenv.errors import Fault, did_you_mean
from ctenv.externals import locate, registry
from ctenv.model import versions
from ctenv.model.package import Dependency, External, Located, Package, Published
from ctenv.model.settings import Settings


def resolve(
    disk: Disk,
    settings: Settings,
    given: Mapping[str, Package],
    find: Callable[[Disk, External, Sequence[registry.Entry]], Located | None] = locate.locate,
) -> tuple[dict[str, Package], dict[str, Located]]:
    """The packages, with one more for each bare external, and the externals that were found.

    What is missing becomes a blocker, so that the project can still be shown.
    """
    entries = registry.entries(disk, settings.registries)
    registered = {entry.name for entry in entries}
    packages = dict(given)
    users: dict[str, list[tuple[Package, Dependency]]] = {}
    for package in given.values():
        for dependency in package.all_depends:
            name = dependency.name
            users.setdefault(name, []).append((package, dependency))
            if name not in packages:
                external = External(name, dependency.place, bare=True)
                packages[name] = Package(name, name, place=dependency.place, external=external)

    found: dict[str, Located] = {}
    for name, package in packages.items():
        uses = users.get(name, [])
        if package.external is None:
            packages[name] = package
            continue
        ranges = [package.external.constraint, settings.pins.get(package.external.name, "")]
        if package.external.bare:
            ranges += [dependency.constraint for _, dependency in uses]
        constraint = ",".join(dict.fromkeys(filter(None, ranges)))
        external = package.external._replace(constraint=constraint)
        package = dataclasses.replace(package, external=external)
        if located := find(disk, external, entries):
            found[name] = located
            package = _with_data(disk, package, located)
        elif external.bare and name not in registered:
            known = [*given, *registered]
            unknown = [_unknown(need, known) for _, need in uses if not need.optional]
            package = _blocked(package, unknown)
        elif not external.optional_build:
            package = _blocked(package, [locate.missing(external, entries)])
        packages[name] = package

    absent = {n for n, p in packages.items() if p.external and n not in found and p.blockers}
    absent |= packages.keys() - given.keys() - found.keys()
    for name, package in packages.items():
        kept = tuple(d for d in package.depends if not (d.optional and d.name in absent))
        package = dataclasses.replace(package, depends=kept)
        packages[name] = _blocked(package, _version_conflicts(package, packages))
    used = {need.name for package in packages.values() for need in package.all_depends}
    return {n: p for n, p in packages.items() if n in given or n in used}, found


def _blocked(package: Package, faults: Iterable[Fault]) -> Package:
    return dataclasses.replace(package, blockers=(*package.blockers, *faults))


def _unknown(dependency: Dependency, known: Sequence[str]) -> Fault:
    name = dependency.name
    hint = did_you_mean(name, known)
    if not hint:
        hint = "add the folder that holds it with `ctenv config --source DIR`"
        if "/" not in name:
            hint = (
                f"for an external, run `ctenv pkg add {name} PREFIX` "
                f"or `ctenv pkg install --missing`;\nfor a package, {hint}"
            )
    return Fault(dependency.place, f"no package or external named '{name}'", hint)


def _version_conflicts(package: Package, packages: Mapping[str, Package]) -> Iterator[Fault]:
    for dependency in package.all_depends:
        other = packages[dependency.name]
        if other.folder and not versions.satisfies(other.version, dependency.constraint):
            has = f"is version {other.version}" if other.version else "states no version"
            yield Fault(
                dependency.place,
                f"'{package.name}' needs {other.name}{dependency.constraint}, "
                f"but {other.place} {has}",
                "widen the range, or put a root with a suitable version first in --source",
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

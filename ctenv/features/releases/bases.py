"""Adds the packages of the releases that an installation is built on."""

import dataclasses
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ctenv.disk import FOLDER, Disk
from ctenv.errors import CtenvError, Fault, Place
from ctenv.externals import locate
from ctenv.externals.registry import Entry
from ctenv.externals.tools import Tools
from ctenv.features.releases.mismatches import of_compilers, of_externals
from ctenv.formats import discover
from ctenv.formats.description import Candidate
from ctenv.installation import releases
from ctenv.installation.manifest import Record
from ctenv.installation.releases import Release
from ctenv.model import versions
from ctenv.model.languages import LANGUAGES
from ctenv.model.layout import Layout
from ctenv.model.package import External, Located, Package, Published
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings
from ctenv.toolchain import detection

WITHDRAWN = os.path.join(os.path.dirname(os.path.abspath(__file__)), "withdrawn.h")
WITHDRAWN_COMMAND = WITHDRAWN.removesuffix(".h") + ".sh"


class Released(NamedTuple):
    """`packages` are the local and the released ones together; `records` the released ones'.

    `externals` has those that the releases were built with by name, and whether each is bundled.
    """

    packages: dict[str, Package]
    layouts: dict[str, Layout]
    records: Sequence[Record]
    externals: Mapping[str, tuple[Located, bool]]
    superseded: Mapping[str, Sequence[Package]]

    def locate(
        self, disk: Disk, external: External, entries: Sequence[Entry], tools: Tools | None
    ) -> Located | None:
        """As a release's setup script would: its own copy, the registry, then the old place."""
        then, bundled = self.externals.get(external.name, (None, False))
        if not then or not versions.satisfies(then.version, external.constraint):
            return locate.locate(disk, external, entries, tools)
        if not bundled:
            same_first = sorted(entries, key=lambda entry: entry.version != then.version)
            if located := locate.locate(disk, external, same_first, tools):
                return located
        if disk.kind(then.prefix) != FOLDER:
            return None
        if external.bare:
            found = then.external._replace(place=external.place, constraint=external.constraint)
            return then._replace(external=found)
        return then._replace(external=external._replace(libdirs=then.external.libdirs))

    def settled(self, package: Package) -> Package:
        if not package.generations:
            return package
        headers, scripts = map(_without_needless_stops, (package.headers, package.scripts))
        return dataclasses.replace(package, headers=headers, scripts=scripts)

    def mismatches(
        self,
        settings: Settings,
        compilers: Mapping[str, CompilerInfo],
        externals: Mapping[str, Located],
    ) -> list[Fault]:
        return [
            *of_compilers(self.records, settings, compilers),
            *of_externals(self.records, externals),
        ]


def with_rebuilt(
    disk: Disk, settings: Settings, local: Mapping[str, Candidate]
) -> dict[str, Candidate]:
    """The local packages, and the released ones that are to be built here from their sources."""
    if not settings.rebuild:
        return dict(local)
    stack = releases.stack(disk, settings)
    names = releases.full_names(settings, "rebuild", releases.nearest(stack))
    wanted = [name for name in names if name not in local]
    return {
        **local,
        **sources(disk, stack, wanted, ",\nor give it up with `ctenv config --rebuild ''`"),
    }


def sources(
    disk: Disk, stack: Sequence[Release], names: Sequence[str], other_remedy: str = ""
) -> dict[str, Candidate]:
    """Where the releases built these packages from. An error names those that are gone."""
    found: dict[str, Candidate] = {}
    homes: dict[str, Release] = {}
    for release in stack:
        homes.update({n: release for n in names if n in release.records and n not in homes})
        # A release may itself have rebuilt a package, from the sources of one below it.
        if wanted := [name for name in homes if name not in found]:
            roots = tuple(root for root in release.settings.sources if disk.kind(root) == FOLDER)
            there = discover.find_packages(
                disk, dataclasses.replace(release.settings, sources=roots)
            )
            for name in wanted:
                own = homes[name].settings
                borrowed = {name, homes[name].records[name].package.base} & set(own.rebuild)
                if name in there and (homes[name] is release or borrowed):
                    found[name] = there[name]
    faults = [
        Fault(
            Place(homes[name].root),
            f"cannot rebuild '{name}': this release's sources for it are gone or closed to you",
            f"copy the package to {name} below a --source folder of the work area{other_remedy}",
        )
        for name in names
        if name not in found
    ]
    if faults:
        raise CtenvError(*faults)
    return found


def attach(disk: Disk, settings: Settings, local: Mapping[str, Package]) -> Released:
    stack = releases.stack(disk, settings)
    records = releases.nearest(stack)
    taken = releases.upstream(records, releases.full_names(settings, "prebuilt", records))
    own = {name: package for name, package in local.items() if name not in taken}
    records = {name: record for name, record in records.items() if name not in own}
    if faults := [*_misplaced(own.values(), records), *_split(own.values(), taken)]:
        raise CtenvError(*faults)
    packages = {**{name: record.package for name, record in records.items()}, **own}
    superseded: dict[str, list[Package]] = {}
    for release in stack:
        for name in sorted(own.keys() & release.records.keys()):
            superseded.setdefault(name, []).append(release.records[name].package)
    if stack:
        packages.update(_hiding_dropped(own, packages, superseded))
    layouts = {release.root: release.layout for release in stack}
    externals = {
        located.external.name: (located, name in record.bundled)
        for release in reversed(stack)
        for record in release.records.values()
        for name, located in record.externals.items()
        if not located.external.component
    }
    return Released(packages, layouts, list(records.values()), externals, superseded)


def released_sources(disk: Disk, settings: Settings) -> dict[str, Candidate]:
    found: dict[str, Candidate] = {}
    for release in reversed(releases.stack(disk, settings)):
        roots = tuple(root for root in release.settings.sources if disk.kind(root) == FOLDER)
        there = discover.find_packages(disk, dataclasses.replace(release.settings, sources=roots))
        found.update({name: there[name] for name in there if name in release.records})
    return found


def mismatches_in_advance(settings: Settings) -> list[Fault]:
    """Before any source has been read: for every language that the releases have."""
    disk = Disk()
    records = releases.nearest(releases.stack(disk, settings)).values()
    languages = {language for record in records for language in record.toolchains}
    probed = {n: detection.probe(disk, settings, n) for n in languages & LANGUAGES.keys()}
    compilers = {language: c for language, c in probed.items() if not isinstance(c, Fault)}
    return list(of_compilers(records, settings, compilers))


def _misplaced(local: Iterable[Package], records: Mapping[str, Record]) -> Iterator[Fault]:
    by_base = {record.package.base: record.package for record in records.values()}
    for package in local:
        if other := by_base.get(package.base):
            yield Fault(
                package.place,
                f"'{package.name}' has the base name of '{other.name}' in {other.prebuilt}",
                f"to override that package, move this one to {package.root}/{other.name};\n"
                "otherwise rename it",
            )


def _split(local: Iterable[Package], taken: set[str]) -> Iterator[Fault]:
    """Given one ready-made subpackage, TriBITS would build none of the others, and not fail."""
    for package in local:
        parts = sorted(taken.intersection(package.subpackages))
        if parts and package.is_part_of_project:
            yield Fault(
                package.place,
                f"'{parts[0]}' is prebuilt, and TriBITS takes all of '{package.name}' or none",
                f"add {package.name} to `ctenv config --prebuilt`, or take nothing prebuilt "
                "that needs a part of it",
            )


def _hiding_dropped(
    local: Mapping[str, Package],
    packages: Mapping[str, Package],
    superseded: Mapping[str, Sequence[Package]],
) -> Iterator[tuple[str, Package]]:
    """What an override no longer has would still be found in the release, so a stop goes first.

    A command's stop is a script, which a program of that name that CMake builds comes before.
    """
    headers = {name for package in packages.values() for name in _headers(package)}
    commands = {name for package in packages.values() for name in _commands(package)}
    for name, package in local.items():
        before = superseded.get(name, ())
        lost_headers = sorted({file for old in before for file in _headers(old)} - headers)
        lost_commands = sorted({file for old in before for file in _commands(old)} - commands)
        if lost_headers or lost_commands:
            headers.update(lost_headers)
            commands.update(lost_commands)
            errors = (Published(WITHDRAWN, file, package.place) for file in lost_headers)
            stops = (Published(WITHDRAWN_COMMAND, file, package.place) for file in lost_commands)
            both = (*package.headers, *errors), (*package.scripts, *stops)
            yield name, dataclasses.replace(package, headers=both[0], scripts=both[1])


def is_stop(path: str) -> bool:
    return path in (WITHDRAWN, WITHDRAWN_COMMAND)


def _without_needless_stops(published: Iterable[Published]) -> tuple[Published, ...]:
    """What seemed to be dropped may turn out to be among the generated files."""
    files = tuple(published)
    real = {file.name for file in files if not is_stop(file.path)}
    return tuple(file for file in files if not is_stop(file.path) or file.name not in real)


def _headers(package: Package) -> Iterator[str]:
    return (header.name for header in package.headers)


def _commands(package: Package) -> Iterator[str]:
    yield from (script.name for script in package.scripts)
    for product in package.products:
        if product.is_program:
            yield from (product.file, *product.also)

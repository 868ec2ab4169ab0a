"""Gathers what an archive holds, from the installed tree and its records alone.

An archive always has the usual layout, whatever `--dest` said, so the files that describe the
products are made anew for it.
"""

import dataclasses
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.errors import Fault, Place, some
from ctenv.externals import registry
from ctenv.externals.setups import survey_externals
from ctenv.features.releases import bundle, export_files, overrides
from ctenv.features.releases.archive import Copy, Link, Member
from ctenv.features.releases.bundle import Bundle
from ctenv.features.releases.released_project import from_records
from ctenv.installation import manifest, plain, releases, unpacked
from ctenv.installation import settings as stored
from ctenv.installation.manifest import Record
from ctenv.installation.places import SETTINGS
from ctenv.installation.releases import Release
from ctenv.model.external_setup import ExternalSetup
from ctenv.model.languages import BY_FLAGS, CONFIGURABLE, OPTION_KEYS
from ctenv.model.layout import BUILD
from ctenv.model.package import Located, Package, Words
from ctenv.model.project import Project
from ctenv.model.settings import Settings
from ctenv.plan.extensions import Extensions
from ctenv.shell.setup import scripts
from ctenv.toolchain.options import PREFIX_MAP

# Stands for wherever the archive is unpacked. It appears in no file.
HERE = "/.ctenv-archive"
_KEPT_SETTINGS = (*(language.setting for language in CONFIGURABLE), "profile", "tags")
_KEPT_FLAGS = (*BY_FLAGS, "ldflags")


class Contents(NamedTuple):
    """`bundled` and `needed` name the externals that it carries, and those that it looks up."""

    members: dict[str, Member]
    packages: list[str]
    bundled: list[str]
    needed: list[str]
    warnings: list[Fault]


def gather(
    root: str, with_externals: bool, thin: bool, archive: str, scratch: str, extensions: Extensions
) -> Contents:
    """A work area takes along what it uses of its releases, unless the archive is to be `thin`."""
    disk = Disk()
    stack = releases.stack(disk, Settings(root, uses=(root,)))
    carried = {release.root: release for release in (stack[:1] if thin else stack)}
    original = stack[0].settings
    kept = {name: getattr(original, name) for name in _KEPT_SETTINGS}
    kept.update({name: _without_maps(getattr(original, name)) for name in _KEPT_FLAGS})
    settings = Settings(
        HERE,
        uses=original.uses if thin else (),
        allow_cycles=any(release.settings.allow_cycles for release in stack),
        **kept,
    )
    records = releases.nearest(stack)
    warnings = list(out_of_step(disk, stack, extensions))
    copies = _bundle(disk, list(carried.values()), records, with_externals)
    members: dict[str, Member] = dict(copies.members((root, archive), scratch))
    seen = {name: at for record in records.values() for name, at in record.externals.items()}
    packed = []
    for name, record in records.items():
        release = carried.get(record.package.prebuilt)
        records[name] = moved(record, release, copies)
        if release:
            packed.append(name)
            warnings += _left_behind(release, record.package)
            members.update(products(release, record))
    bases = {release.root: release.layout for release in stack if release.root not in carried}
    project = from_records(settings, records, bases)
    for name in packed:
        package = project.packages[name]
        data = manifest.record_data(records[name], HERE, settings.layout)
        members[manifest.record_path(package)] = manifest.as_text(data)
        members.update(export_files.files(project, package, records[name].files, disk))
    members.update(_setup_scripts(project, survey_externals(disk, seen), copies))
    members[manifest.MANIFEST] = manifest.as_text(manifest.manifest_data(settings.layout))
    members[SETTINGS] = stored.as_text(settings)
    members[unpacked.MARK] = "This tree came from `ctenv pack`. It has no build area.\n"
    externals = {at.external.name: _is_carried(at) for at in project.externals.values()}
    return Contents(
        members,
        sorted(packed),
        sorted(os.path.basename(folder) for folder in copies.folders.values()),
        sorted(name for name, is_carried in externals.items() if not is_carried),
        [*warnings, *copies.warnings],
    )


def out_of_step(disk: Disk, stack: Sequence[Release], extensions: Extensions) -> Iterator[Fault]:
    """An archive is the last place where a stale package can be noticed."""
    top, layouts = stack[0], {release.root: release.layout for release in stack}
    project = from_records(top.settings, releases.nearest(stack), layouts)
    if stale := overrides.compare(disk, project, stack, extensions).stale:
        names = some([package.name for package in stale])
        remedy = "run `ctenv install`, and pack again"
        if any(package.release != top.root for package in stale):
            remedy = "run `ctenv stale --rebuild` and `ctenv install`, and pack again"
        yield Fault(
            Place(top.root), f"stale, as what they were built with has changed: {names}", remedy
        )


def _left_behind(release: Release, package: Package) -> Iterator[Fault]:
    """Dependants get these flags word for word, wherever they are built."""
    folders = (*release.settings.sources, f"{release.root}/{BUILD}")
    inside = re.compile("|".join(rf"{re.escape(folder)}(?![\w.+-])" for folder in folders))
    for flags in (package.export, *(product.flags for product in package.products)):
        words = [word for key in OPTION_KEYS for word in getattr(flags, key)]
        for word in filter(inside.search, words):
            cause = f"'{package.name}' passes on {word}, and the archive has no such path"
            remedy = "export include_dirs, or name a published header: -include BASE/x.h"
            yield Fault(Place(release.root), cause, remedy)


def products(release: Release, record: Record) -> Iterator[tuple[str, Member]]:
    for file, digest in record.files.items():
        path = manifest.file_path(release.layout, release.root, file)
        # As from libx.so to libx.so.2.
        target = os.readlink(path) if os.path.islink(path) else "/"
        is_own = record.files.get(f"{os.path.dirname(file)}/{target}") == digest
        yield file, Link(target) if is_own else Copy(path, digest)


def _bundle(
    disk: Disk, carried: Sequence[Release], records: Mapping[str, Record], everything: bool
) -> Bundle:
    copies = Bundle()
    for release in carried:
        # What an unpacked tree carries is part of it, and may be nowhere else.
        if unpacked.is_unpacked(release.root):
            for name in disk.listing(f"{release.root}/{bundle.FOLDER}"):
                copies.add_prefix(name, f"{release.root}/{bundle.FOLDER}/{name}")
    if everything:
        entries = registry.entries(disk, unpacked.as_seen_here(carried[0].settings).registries)
        for name in sorted(records):
            for located in records[name].externals.values():
                copies.add(disk, located, entries)
    return copies


def moved(record: Record, release: Release | None, copies: Bundle) -> Record:
    moves = {prefix: f"{HERE}/{folder}" for prefix, folder in copies.folders.items()}
    externals = {
        name: plain.moved(copies.finding_its_needs(located), moves)
        for name, located in record.externals.items()
    }
    bundled = tuple(name for name, located in externals.items() if _is_carried(located))
    record = record._replace(externals=externals, bundled=bundled)
    if not release:
        return record
    moves = {release.root: HERE, release.layout.include: f"{HERE}/include"}
    toolchains = {
        language: plain.moved(used._replace(flags=_without_maps(used.flags)), moves)
        for language, used in record.toolchains.items()
    }
    record = record._replace(package=plain.moved(record.package, moves), toolchains=toolchains)
    return manifest.released_in(record, HERE)


def _without_maps(flags: Words) -> Words:
    """These keep a folder's name out of the products, and must not bring it into the archive."""
    return tuple(flag for flag in flags if not PREFIX_MAP.match(flag))


def _is_carried(located: Located) -> bool:
    return located.prefix.startswith(f"{HERE}/")


def _setup_scripts(
    project: Project, setups: Mapping[str, ExternalSetup], copies: Bundle
) -> Iterator[tuple[str, str]]:
    """To the scripts, the archive's packages are its own, and a bundled external has no past."""
    carried = {name: at for name, at in project.externals.items() if _is_carried(at)}
    folders = {at.external.name: os.path.relpath(at.prefix, HERE) for at in carried.values()}

    def as_packed(need: Located, setup: ExternalSetup) -> tuple[Located, ExternalSetup]:
        if need.prefix not in copies.folders:
            return need, setup
        folders.setdefault(need.external.name, copies.folders[need.prefix])
        return need._replace(prefix=""), setup

    view = dataclasses.replace(
        project,
        setups={
            name: setup._replace(beneath=tuple(as_packed(*need) for need in setup.beneath))
            for name, setup in setups.items()
        },
        packages={
            name: dataclasses.replace(p, prebuilt="") if p.prebuilt == HERE else p
            for name, p in project.packages.items()
        },
        externals={**project.externals, **{n: at._replace(prefix="") for n, at in carried.items()}},
    )
    return ((f"sbin/{name}", text) for name, text in scripts(view, folders).items())

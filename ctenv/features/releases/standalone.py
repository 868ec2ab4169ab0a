"""Gathers what `install --prefix` writes: the installed products, made to do without ctenv.

As for an archive, it works from the installed tree and its records alone.
"""

import os
import re
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from ctenv import elf, patchelf
from ctenv.disk import CONTENT, Disk, plain_digest
from ctenv.errors import Fault, Place, refusal, some
from ctenv.features.releases import bases, export_files, packing
from ctenv.features.releases.archive import Link
from ctenv.features.releases.bundle import Bundle
from ctenv.features.releases.released_project import from_records
from ctenv.files import is_within, replace
from ctenv.installation import manifest, releases
from ctenv.installation.manifest import Record
from ctenv.installation.prefixes import Offer
from ctenv.installation.releases import Release
from ctenv.model.layout import BUILD, is_system
from ctenv.model.settings import Settings
from ctenv.plan.extensions import Extensions

# Larger files are data, and are not searched for paths.
_LONGEST_TEXT = 1 << 20


class Contents(NamedTuple):
    """`offers` are by path below the prefix. `others` are installed, but were not asked for.
    `needed` gives the place of each external that is not the system's.
    """

    offers: dict[str, Offer]
    packages: list[str]
    others: set[str]
    needed: dict[str, str]
    warnings: list[Fault]


def gather(
    root: str, names: Collection[str], libdir: str, scratch: str, extensions: Extensions
) -> Contents:
    """The named packages and all that they need, from releases too. What is not a plain copy is
    made in the folder `scratch`.
    """
    disk = Disk()
    stack = releases.stack(disk, Settings(root, uses=(root,)))
    every, homes = releases.nearest(stack), {release.root: release for release in stack}
    wanted = sorted(releases.upstream(every, filter(every.__contains__, names)))
    drafts = _Drafts(disk, stack, libdir, scratch)
    moved = {}
    for name in wanted:
        record, home = every[name], homes[every[name].package.prebuilt]
        drafts.add_products(home, record)
        moved[name] = packing.moved(record, home, Bundle())
    allow_cycles = any(release.settings.allow_cycles for release in stack)
    settings = Settings(packing.HERE, dest={"lib": libdir}, allow_cycles=allow_cycles)
    project = from_records(settings, moved, {})
    for name, record in moved.items():
        for file, text in export_files.files(project, record.package, record.files, disk).items():
            replace(drafts.new(drafts.place(file), name), text)
    needed = {
        at.external.name: at.prefix
        for at in project.externals.values()
        if not is_system(f"{at.prefix}/lib")
    }
    warnings = [*packing.out_of_step(disk, stack, extensions), *drafts.ties()]
    return Contents(drafts.offers, wanted, set(every).difference(wanted), needed, warnings)


class _Drafts:
    def __init__(self, disk: Disk, stack: Sequence[Release], libdir: str, scratch: str) -> None:
        self.disk, self.stack, self.scratch = disk, stack, scratch
        self.folders = {
            "include": "include",
            "lib": libdir,
            "bin": "bin",
            "scripts": "bin",
            "data": "share",
        }
        self.offers: dict[str, Offer] = {}
        self.outside: dict[str, str] = {}
        stops = (bases.WITHDRAWN, bases.WITHDRAWN_COMMAND)
        self.stops = {plain_digest(disk.value(CONTENT + path)) for path in stops}

    def place(self, file: str, is_cmake: bool = False) -> str:
        """Where a record's file goes. What CMake put elsewhere is kept as data, by its path."""
        kind, _, name = file.partition("/")
        return name if is_cmake and kind == "data" else f"{self.folders[kind]}/{name}"

    def offer(self, name: str, path: str, package: str) -> None:
        if other := self.offers.get(name):
            cause = f"'{other.package}' and '{package}' would both have {name} in the prefix"
            raise refusal(cause, "scripts go into bin there, so rename one of the two")
        self.offers[name] = Offer(path, package)

    def new(self, name: str, package: str) -> str:
        path = f"{self.scratch}/{len(self.offers)}"
        self.offer(name, path, package)
        return path

    def add_products(self, release: Release, record: Record) -> None:
        package = record.package
        for file, member in packing.products(release, record):
            if file.partition("/")[0] not in self.folders or record.files[file] in self.stops:
                continue
            name = self.place(file, bool(package.cmake))
            if isinstance(member, Link):
                os.symlink(member.target, self.new(name, package.name))
                continue
            path = manifest.file_path(release.layout, release.root, file)
            if plain_digest(self.disk.value(CONTENT + path)) != record.files[file]:
                remedy = f"delete it, and run `ctenv -C {release.root} install` to put it back"
                raise refusal("is not what was installed", remedy, Place(path))
            binary = elf.dynamic_section(path)
            entries = self.runpath(binary, path, name) if binary else None
            if entries is None:
                self.offer(name, os.path.realpath(path), package.name)
            else:
                draft = shutil.copy(path, self.new(name, package.name))
                change = ("--set-rpath", ":".join(entries)) if entries else ("--remove-rpath",)
                patchelf.change(draft, [change], path, self.stack[0].settings.program_path)

    def runpath(self, binary: elf.Binary, path: str, name: str) -> list[str] | None:
        """The folders that the binary is to search in the prefix; None if it does so already."""
        before = binary.search_path("$ORIGIN/file")
        after = []
        for entry, folder in zip(before, binary.search_path(path), strict=True):
            if inside := self.moved(os.path.realpath(folder)):
                steps = os.path.relpath(inside, os.path.dirname(name))
                after.append(f"$ORIGIN/{steps}".removesuffix("/."))
            elif not (entry.startswith("$ORIGIN") or self.is_built(folder)):
                after.append(entry)
                self.outside.setdefault(entry, name)
        after = list(dict.fromkeys(after))
        return None if after == before else after

    def moved(self, folder: str) -> str:
        """Where a folder of an installed tree is below the prefix; empty for any other."""
        for release in self.stack:
            for kind, place in self.folders.items():
                top = os.path.realpath(getattr(release.layout, kind))
                if is_within(folder, top) and (folder == top or not is_system(top)):
                    return place + folder[len(top) :]
        return ""

    def is_built(self, folder: str) -> bool:
        return any(is_within(folder, f"{release.root}/{BUILD}") for release in self.stack)

    def ties(self) -> Iterator[Fault]:
        """Files that will not work once the installation and the sources are gone."""
        tops = [top for release in self.stack for top in (release.root, *release.settings.sources)]
        tied: dict[str, list[str]] = {}
        pattern = re.compile("|".join(rf"{re.escape(top)}(?![\w.+-])" for top in tops))
        for name, text in (*((n, f) for f, n in self.outside.items()), *_texts(self.offers)):
            if match := pattern.search(text):
                tied.setdefault(match[0], []).append(name)
        for top, names in tied.items():
            cause = f"is named in {some(sorted(set(names)))}, so the prefix may not work without it"
            remedy = "export include_dirs and no flags with paths, and keep externals elsewhere"
            yield Fault(Place(top), cause, remedy)


def _texts(offers: Mapping[str, Offer]) -> Iterator[tuple[str, str]]:
    """A binary may name the sources for a debugger or in a message, which does no harm."""
    for name, (path, _) in offers.items():
        if not os.path.islink(path) and os.path.getsize(path) <= _LONGEST_TEXT:
            with open(path, "rb") as stream:
                if b"\0" not in (content := stream.read()):
                    yield name, os.fsdecode(content)

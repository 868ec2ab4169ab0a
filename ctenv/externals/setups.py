"""Looks over the externals for what setting them up must know."""

import functools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ctenv import elf
from ctenv.disk import ABSENT, CONTENT, FILE, LINK, Disk
from ctenv.externals import infer_layout, layout
from ctenv.externals.registry import Entry
from ctenv.externals.store import manifest
from ctenv.model.external_setup import ExternalSetup
from ctenv.model.layout import BUILD, Layout, is_system
from ctenv.model.package import External, Located, Package, Words


def survey_externals(disk: Disk, externals: Mapping[str, Located]) -> dict[str, ExternalSetup]:
    clashes = functools.cache(functools.partial(_clashes, disk))
    needed: dict[Entry, tuple[Located, ExternalSetup]] = {}

    def alone(located: Located) -> ExternalSetup:
        prefix = located.prefix
        clashing = [f for f in located.external.libdirs if clashes(os.path.join(prefix, f))]
        # Its pkg-config file may require those of the libraries that it links.
        parents = (*located.external.libdirs, *layout.library_folders(), "share")
        others = (*parents, *located.flags.lib_dirs)
        wanted = (f for f in others if not is_system(os.path.join(prefix, f)))
        pkgconfig = layout.present(disk, prefix, (f"{folder}/pkgconfig" for folder in wanted))
        finds_itself = all(_finds_itself(disk, located, folder) for folder in clashing)
        return ExternalSetup(tuple(clashing), finds_itself, tuple(pkgconfig))

    def whole(located: Located) -> ExternalSetup:
        entries = manifest.beneath(disk, located.prefix)
        for entry in entries:
            if entry not in needed:
                need = infer_layout.discovered(
                    disk, External(entry.name, bare=True), entry, entries
                )
                needed[entry] = need, alone(need)
        return alone(located)._replace(beneath=tuple(needed[e] for e in reversed(entries)))

    return {name: whole(located) for name, located in externals.items()}


def clashing_trees(disk: Disk, packages: Iterable[Package], bases: Mapping[str, Layout]) -> Words:
    """BUILD, and the roots of the bases, if their own libraries would hide the system's."""
    own = (
        p.soname for each in packages if not each.prebuilt for p in each.products if p.is_library
    )
    trees = [BUILD] if any(next(_of_system(disk, name), "") for name in own) else []
    return (*trees, *(root for root, folders in bases.items() if _clashes(disk, folders.lib)))


def _clashes(disk: Disk, folder: str) -> bool:
    """Whether the system's programs would load a library from here in place of their own.

    `shell/templates/libraries.awk` asks the same where the setup scripts are sourced.
    """
    names = () if is_system(folder) else disk.listing(folder)
    return any(
        not os.path.samefile(path, f"{folder}/{name}")
        for name in names
        for path in _of_system(disk, name)
    )


def _of_system(disk: Disk, soname: str) -> Iterator[str]:
    """The system's libraries that are loaded by this name."""
    for path in (f"{top}/{soname}" for top in _system_folders() if ".so." in f"{soname}."):
        # A libz.so that is a link is only for the linker.
        if disk.kind(path) == FILE and (".so." in soname or not _is_link(disk, path)):
            yield path


@functools.cache
def _system_folders() -> Words:
    folders = (f"{top}/{lib}" for top in ("", "/usr") for lib in layout.library_folders())
    return tuple(dict.fromkeys(map(os.path.realpath, folders)))


def _is_link(disk: Disk, path: str) -> bool:
    return disk.value(LINK + path) != ABSENT


def _finds_itself(disk: Disk, located: Located, libdir: str) -> bool:
    """A product's RUNPATH leads to the libraries that it links, but not on to theirs."""
    prefix, external = located.prefix, located.external
    folder = os.path.join(prefix, libdir)
    pending = [layout.library_file(disk, [folder], name) for name in external.libs]
    # Conda gives all that it installs a search path, and has too many files to read them all.
    is_conda = bool(layout.present(disk, prefix, ["conda-meta"]))
    for bindir in () if is_conda else (os.path.join(prefix, f) for f in external.bindirs):
        pending += [f"{bindir}/{name}" for name in disk.listing(bindir) if not is_system(bindir)]
    seen, there = set(pending), disk.listing(folder)
    while pending:
        path = pending.pop()
        needed, searched = needs_and_search_path(disk, path)
        siblings = {f"{folder}/{name}" for name in needed if name in there}
        if siblings and os.path.realpath(folder) not in map(os.path.realpath, searched):
            return False
        pending += () if is_conda else sorted(siblings - seen)
        seen |= siblings
    return True


def needs_and_search_path(disk: Disk, path: str) -> tuple[Sequence[str], Sequence[str]]:
    """The libraries that a file needs, and the folders where it looks for them."""
    if path and disk.value(CONTENT + path) != ABSENT and (binary := elf.dynamic_section(path)):
        return binary.needed, binary.search_path(os.path.realpath(path))
    return (), ()

"""Works out the layout of an external that was only named."""

import os
import re
from collections.abc import Sequence

from ctenv.disk import FILE, Disk
from ctenv.externals import recipes
from ctenv.externals.layout import (
    SYSTEM_PREFIXES,
    holding,
    library_file,
    library_folders,
    present,
)
from ctenv.externals.recipes import Recipe
from ctenv.externals.registry import Entry
from ctenv.externals.sources.pkgconfig import PkgConfigSource
from ctenv.externals.sources.protocol import ExternalSource, Usage
from ctenv.externals.sources.registry import RegistrySource
from ctenv.externals.store import manifest
from ctenv.files import is_within
from ctenv.model.environment import Operation
from ctenv.model.layout import is_system
from ctenv.model.package import External, Located, Words

# The first of these that can tell what using an external takes is believed.
DESCRIBING: tuple[type[ExternalSource], ...] = (PkgConfigSource, RegistrySource)

# A prefix with more libraries than this is taken to hold more than one external.
_MAX_GUESSED = 8


def recipe_of(disk: Disk, entry: Entry) -> Recipe | None:
    if built := manifest.read(disk, entry.prefix):
        return built.recipe if built.recipe.name == entry.name else None
    paths = filter(None, (entry.recipe, recipes.shipped_path(entry.name)))
    path = next((path for path in paths if disk.kind(path) == FILE), None)
    return recipes.load(disk, path) if path else None


def discovered(
    disk: Disk,
    external: External,
    entry: Entry,
    others: Sequence[Entry],
    recipe: Recipe | None = None,
) -> Located:
    """A bare external's layout: from its recipe, its pkg-config file and the usual folders."""
    prefix, recipe = entry.prefix, recipe or recipe_of(disk, entry)
    provides = recipe.data.get("provides", {}) if recipe else {}
    usages = (source.usage(disk, entry, recipe, others) for source in DESCRIBING)
    usage = next(filter(None, usages), Usage())
    flags = usage.flags
    own_incdirs, other_incdirs = _divided(flags.include_dirs, prefix)
    own_libdirs, other_libdirs = _divided(flags.lib_dirs, prefix)
    incdirs = present(disk, prefix, [*provides.get("incdirs", ()), *own_incdirs, "include"])
    stated = present(disk, prefix, [*provides.get("libdirs", ()), *own_libdirs])
    usual = present(disk, prefix, library_folders())
    if "libs" in provides:
        libs = tuple(provides["libs"])
    else:
        known = usage.names_all_libs or flags.libs
        libs = flags.libs if known else _guessed(disk, entry, [*stated, *usual])
    libdirs = [*stated, *(holding(disk, prefix, usual, libs) or ([] if stated else usual))]
    envs = [Operation(**fields) for fields in provides.get("envs", ())]
    filled = external._replace(
        incdirs=tuple(incdirs),
        libdirs=tuple(dict.fromkeys(libdirs)),
        bindirs=tuple(present(disk, prefix, provides.get("bindirs", ["bin"]))),
        libs=libs,
        envs=(*envs, *external.envs),
    )
    flags = flags._replace(
        cppflags=(*flags.cppflags, *provides.get("cppflags", ())),
        include_dirs=other_incdirs,
        lib_dirs=other_libdirs,
        libs=(),
    )
    return Located(filled, prefix, entry.version, flags)


def _divided(folders: Words, prefix: str) -> tuple[Words, Words]:
    """The folders below the prefix, relative to it, and the others that are not the system's."""
    own = tuple(os.path.relpath(f, prefix) for f in folders if is_within(f, prefix))
    return own, tuple(f for f in folders if not is_within(f, prefix) and not is_system(f))


def _guessed(disk: Disk, entry: Entry, libdirs: list[str]) -> Words:
    """The library that has the external's name, or else all those in a prefix of its own."""
    folders = [os.path.join(entry.prefix, folder) for folder in libdirs]
    for name in (entry.name, entry.name.lower(), entry.name.upper()):
        for stem in (name, name.removeprefix("lib")):
            if library_file(disk, folders, stem):
                return (stem,)
    if entry.prefix in SYSTEM_PREFIXES or present(disk, entry.prefix, ["conda-meta"]):
        return ()
    files = (file for folder in folders for file in disk.listing(folder))
    names = {match[1] for file in files if (match := re.fullmatch(r"lib(.+)\.(so|a)", file))}
    # Longest first: libx_extra usually needs libx, and a static library must follow its users.
    return tuple(sorted(names, key=lambda n: (-len(n), n))) if len(names) <= _MAX_GUESSED else ()

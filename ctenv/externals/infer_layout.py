"""Works out the layout of an external that was only named."""

import itertools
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
from ctenv.externals.sources import builtin
from ctenv.externals.sources.cmake import CMakeSource
from ctenv.externals.sources.conda.usage import CondaFilesSource
from ctenv.externals.sources.mpi import MpiSource
from ctenv.externals.sources.pkgconfig import PkgConfigSource
from ctenv.externals.sources.protocol import ExternalSource, Query, Usage
from ctenv.externals.sources.registry import RegistrySource
from ctenv.externals.sources.rootconfig import RootConfigSource
from ctenv.externals.store import conda_record, manifest
from ctenv.externals.tools import Tools
from ctenv.files import is_within
from ctenv.model.environment import Operation
from ctenv.model.layout import is_system
from ctenv.model.package import External, Flags, Located, Words
from ctenv.toolchain.link_items import Line

# The first of these that can tell what using an external takes is believed.
DESCRIBING: tuple[type[ExternalSource], ...] = (
    builtin.CompilerSource,
    builtin.LinearAlgebraSource,
    MpiSource,
    RootConfigSource,
    PkgConfigSource,
    RegistrySource,
    CMakeSource,
    CondaFilesSource,
)
implied_entry = builtin.implied_entry

# A prefix with more libraries than this is taken to hold more than one external.
_MAX_GUESSED = 8


def recipe_of(disk: Disk, entry: Entry) -> Recipe | None:
    built = manifest.read(disk, entry.prefix)
    if built and disk.kind(f"{entry.prefix}/{conda_record.FILE}") != FILE:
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
    tools: Tools | None = None,
) -> Located:
    """A bare external's layout: from its recipe, its own description and the usual folders."""
    prefix, recipe = entry.prefix, recipe or recipe_of(disk, entry)
    provides = recipe.data.get("provides", {}) if recipe else {}
    usage = _asked(Query(disk, entry, recipe, others, tools=tools)) or Usage()
    flags = usage.flags
    own_incdirs, other_incdirs = _divided(flags.include_dirs, prefix, in_order=True)
    own_libdirs, other_libdirs = _divided(flags.lib_dirs, prefix)
    incdirs = present(disk, prefix, [*provides.get("incdirs", ()), *own_incdirs, "include"])
    stated = present(disk, prefix, [*provides.get("libdirs", ()), *own_libdirs])
    usual = present(disk, prefix, library_folders())
    if "libs" in provides and not usage.overrules_recipe:
        libs = tuple(provides["libs"])
    else:
        known = usage.names_all_libs or Line.of(flags).items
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
    located = Located(filled, prefix, entry.version, flags, doubts=usage.doubts)
    return conda_record.activated(disk, located)


def component(
    disk: Disk,
    external: External,
    whole: Located,
    entry: Entry,
    others: Sequence[Entry],
    tools: Tools | None,
) -> Located | None:
    """A part of the external `whole`: what its description says, or else a library of that name."""
    part, prefix = external.component, entry.prefix
    usage = _asked(Query(disk, entry, recipe_of(disk, entry), others, part, tools))
    if not usage or usage.doubts:
        folders = [os.path.join(prefix, f) for f in (*whole.external.libdirs, *library_folders())]
        names = (f"{name}_{part}" for name in (entry.name, entry.name.lower()))
        for name in (*names, entry.name + part, part):
            if path := library_file(disk, folders, name):
                flags = Flags(lib_dirs=(os.path.dirname(path),), libs=(name,))
                usage = Usage(flags, doubts=usage.doubts if usage else ())
                break
        else:
            return None
    incdirs, include_dirs = _divided(usage.flags.include_dirs, prefix, in_order=True)
    libdirs, lib_dirs = _divided(usage.flags.lib_dirs, prefix)
    return Located(
        external._replace(incdirs=incdirs, libdirs=libdirs, libs=usage.flags.libs),
        prefix,
        whole.version,
        usage.flags._replace(include_dirs=include_dirs, lib_dirs=lib_dirs, libs=()),
        doubts=usage.doubts,
        stands_alone=usage.stands_alone,
    )


def is_described(disk: Disk, entry: Entry) -> bool:
    return bool(_asked(Query(disk, entry)))


def _asked(query: Query) -> Usage | None:
    return next(filter(None, (source.usage(query) for source in DESCRIBING)), None)


def _divided(folders: Words, prefix: str, in_order: bool = False) -> tuple[Words, Words]:
    """The folders below the prefix, relative to it, and the others that are not the system's.

    The former are searched first. So `in_order`, they end at the first of the latter.
    """
    folders = tuple(f for f in folders if is_within(f, prefix) or not is_system(f))
    select = itertools.takewhile if in_order else filter
    own = list(select(lambda folder: is_within(folder, prefix), folders))
    others = tuple(f for f in folders if f not in own and not is_system(f))
    return tuple(os.path.relpath(folder, prefix) for folder in own), others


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

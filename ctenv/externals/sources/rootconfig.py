"""Asks `root-config` what using ROOT takes."""

import os
import re
from collections.abc import Sequence

from ctenv import elf
from ctenv.disk import ABSENT, CONTENT, FILE, Disk
from ctenv.externals.layout import library_file
from ctenv.externals.sources.protocol import ExternalSource, Query, Usage
from ctenv.model.graph import depth_first
from ctenv.model.package import Flags, Words
from ctenv.model.settings import SYSTEM_PATH
from ctenv.toolchain.printed_flags import sorted_flags

# Keeps a prefix with a space in one piece, as root-config quotes nothing.
_PREFIX = "/\x01"
_FOR_ANY_LANGUAGE = ("-D", "-U", "-pthread")
_SECONDS = 120


class RootConfigSource(ExternalSource):
    @staticmethod
    def usage(query: Query) -> Usage | None:
        if query.entry.name.lower() != "root":
            return None
        flags = root_flags(query.disk, query.entry.prefix)
        if flags and query.component:
            libs = _with_needed(query.disk, flags.lib_dirs, query.component)
            further = tuple(name for name in libs if name not in flags.libs)
            return Usage(Flags(lib_dirs=flags.lib_dirs, libs=further)) if libs else None
        return flags and Usage(flags, names_all_libs=True, overrules_recipe=True)


def ask(disk: Disk, prefix: str, option: str) -> Words:
    """The words that root-config prints; none if it is absent or fails."""
    program = os.path.join(prefix, "bin/root-config")
    if not disk.value(CONTENT + program).endswith("+x"):
        return ()
    import subprocess

    from ctenv.processes import Group

    environment = {"PATH": ":".join(SYSTEM_PATH), "LC_ALL": "C"}
    try:
        with Group() as group:
            status, said = group.run([program, option], "/", environment, timeout=_SECONDS)
    except (OSError, subprocess.TimeoutExpired):
        return ()
    line = "" if status else said.strip().rpartition("\n")[2]
    # It follows links to find itself, and the registry's name for the place is the one to keep.
    for spelling in sorted({prefix, os.path.realpath(prefix)} - {"/"}, key=len, reverse=True):
        line = re.sub(re.escape(spelling) + r"(?![^/\s])", _PREFIX, line)
    return tuple(word.replace(_PREFIX, prefix) for word in line.split())


def root_flags(disk: Disk, prefix: str) -> Flags | None:
    compiling = ask(disk, prefix, "--cflags")
    # A product's own search path already follows its externals, wherever they are.
    linking = [word for word in ask(disk, prefix, "--libs") if not word.startswith("-Wl,-rpath")]
    if not (compiling and linking):
        return None
    flags = sorted_flags(compiling, [linking])
    shared = tuple(flag for flag in flags.cppflags if flag.startswith(_FOR_ANY_LANGUAGE))
    own = (flag for flag in flags.cppflags if flag not in shared)
    return flags._replace(cppflags=shared, cxxflags=(*own, *flags.cxxflags))


def _with_needed(disk: Disk, folders: Sequence[str], name: str) -> list[str]:
    """A library and those of ROOT's that it links: the user of RooFit calls RooFitCore too."""
    edges: dict[str, list[str]] = {}
    pending = [name] if library_file(disk, folders, name) else []
    while pending:
        if (each := pending.pop()) not in edges:
            edges[each] = _needed(disk, library_file(disk, folders, each))
            pending += edges[each]
    return depth_first(edges, [name])[::-1] if edges else []


def _needed(disk: Disk, path: str) -> list[str]:
    """ROOT may share its folder with other software, but only its own libraries have modules."""
    binary = elf.dynamic_section(path) if path and disk.value(CONTENT + path) != ABSENT else None
    folder, files = os.path.dirname(path), binary.needed if binary else []
    names = (file.removeprefix("lib").partition(".so")[0] for file in files)
    marks = ("lib{}_rdict.pcm", "lib{}.rootmap", "{}.pcm")
    return [
        name
        for name in names
        if any(disk.kind(f"{folder}/{mark.format(name)}") == FILE for mark in marks)
    ]

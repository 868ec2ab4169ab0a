"""MPI, as its compiler wrappers describe it.

The wrappers are asked and never used, so that the installation keeps its own compilers. One MPI
serves all three languages: a product needs only those of its libraries that it calls.
"""

import os
import re
import shlex
import subprocess

from ctenv.disk import CONTENT, Disk
from ctenv.externals.layout import library_file, system_library_folders
from ctenv.externals.sources.protocol import ExternalSource, Query, Usage
from ctenv.externals.tools import Tools
from ctenv.model.languages import Flags, Words
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings
from ctenv.processes import Group
from ctenv.toolchain.link_items import Line, libraries
from ctenv.toolchain.printed_flags import rpaths_as_folders, sorted_flags

# Debian keeps several MPIs in one prefix, and gives each one's programs a suffix.
NAMES = {"mpi": ("",), "openmpi": (".openmpi", ""), "mpich": (".mpich", "")}
_WRAPPERS = {"c": ("mpicc",), "cxx": ("mpicxx", "mpic++"), "fortran": ("mpifort", "mpif90")}
_IS_WRAPPER = re.compile(r"mpi(?:cc|cxx|c\+\+|CC|fort|f90|f77)(\.\w+)?")
# A wrapper also repeats the options that its MPI happened to be built with.
_COMPILING = re.compile(r"-[ID].+|-pthread")
_LINKING = re.compile(r"-[lL].+|-pthread|/.*\.(a|so[.\d]*)")
# MPICH's Fortran 77 interface takes buffers of any type, which gfortran 10 began to refuse.
_LENIENT = "-fallow-"
_SECONDS = 60


class MpiSource(ExternalSource):
    @staticmethod
    def usage(query: Query) -> Usage | None:
        disk, entry, tools = query.disk, query.entry, query.tools
        if entry.name not in NAMES or query.component or not tools:
            return None
        wrappers = _wrappers(disk, tools.settings, entry.name, os.path.join(entry.prefix, "bin"))
        if "c" not in wrappers:
            return None
        said = {language: _shown(disk, tools, path) for language, path in wrappers.items()}
        if not said["c"]:
            return None
        parts = {language: _sorted(words) for language, words in said.items()}
        usable = [said[n] for n, part in parts.items() if n == "c" or _is_whole(disk, part)]
        flags = _sorted(*usable)
        fortran = tools.compiler("fortran")
        if isinstance(fortran, CompilerInfo) and fortran.family == "gcc":
            lenient = (word for word in said.get("fortran", ()) if word.startswith(_LENIENT))
            flags = flags._replace(fflags=tuple(lenient))
        return Usage(flags, names_all_libs=True)


def home(disk: Disk, settings: Settings, name: str) -> str:
    """The prefix of the MPI that the installation's compilers and programs belong to, if any."""
    chosen = _chosen_wrapper(settings)
    folders = (*([os.path.dirname(chosen)] if "/" in chosen else ()), *settings.program_path)
    found = program(disk, name, "mpicc", folders)
    return os.path.dirname(os.path.dirname(found)) if found else ""


def program(disk: Disk, name: str, stem: str, folders: Words) -> str:
    """Its `mpicc` or `mpiexec`, if `name` is an MPI."""
    paths = (disk.which(stem + suffix, folders) for suffix in NAMES.get(name, ()))
    path = next(filter(None, paths), "")
    is_another = name != "mpi" and ("opal_wrapper" in os.path.realpath(path)) != (name == "openmpi")
    return "" if stem == "mpicc" and is_another else path


def _chosen_wrapper(settings: Settings) -> str:
    compilers = map(settings.compiler, _WRAPPERS)
    return next((path for path in compilers if _IS_WRAPPER.fullmatch(os.path.basename(path))), "")


def _suffixes(settings: Settings, name: str) -> Words:
    """With `--cc mpicc.mpich`, plain `mpi` must not bring a second MPI into the same program."""
    suffix = os.path.splitext(_chosen_wrapper(settings))[1]
    return (suffix, "") if suffix and name == "mpi" else NAMES[name]


def _wrappers(disk: Disk, settings: Settings, name: str, folder: str) -> dict[str, str]:
    for suffix in _suffixes(settings, name):
        if disk.which(f"mpicc{suffix}", (folder,)):
            return {
                language: path
                for language, programs in _WRAPPERS.items()
                for program in programs[::-1]
                if (path := disk.which(program + suffix, (folder,)))
            }
    return {}


def _shown(disk: Disk, tools: Tools, wrapper: str) -> Words:
    """What a wrapper adds to its compiler's command; nothing if it fails."""
    environment = tools.settings.step_environment

    def ask() -> Words:
        disk.value(CONTENT + wrapper)
        # Open MPI's wrappers are one program, which reads its answers from these files.
        top = os.path.dirname(os.path.dirname(os.path.realpath(wrapper)))
        for file in disk.listing(f"{top}/share/openmpi"):
            if file.endswith("-wrapper-data.txt"):
                disk.value(f"{CONTENT}{top}/share/openmpi/{file}")
        # A wrapper may need its own libraries to start.
        variables = {"LD_LIBRARY_PATH": f"{top}/lib:{top}/lib64", **environment}
        try:
            with Group() as group:
                status, said = group.run([wrapper, "-show"], "/", variables, timeout=_SECONDS)
            return () if status else tuple(shlex.split(said.strip().split("\n")[-1])[1:])
        except (OSError, ValueError, subprocess.TimeoutExpired):
            return ()

    words: Words = tools.remember(f"mpi {wrapper}", repr(environment), ask)
    return words


def _sorted(*commands: Words) -> Flags:
    compiling = dict.fromkeys(w for words in commands for w in words if _COMPILING.fullmatch(w))
    lines = [list(filter(_LINKING.fullmatch, rpaths_as_folders(words))) for words in commands]
    flags = sorted_flags(compiling, lines)
    return flags._replace(ldflags=tuple(dict.fromkeys(flags.ldflags)))


def _is_whole(disk: Disk, flags: Flags) -> bool:
    """An MPI may have a wrapper for a language whose libraries are not installed."""
    folders = [*flags.lib_dirs, *system_library_folders()]
    names = [word[2:] for word in libraries(Line.of(flags).items) if word.startswith("-l")]
    return all(library_file(disk, folders, name) for name in names)

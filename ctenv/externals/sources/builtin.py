"""The externals that need no registration: OpenMP, threads, MPI, BLAS and LAPACK.

Each is an interface with several makers, so its name alone says nothing of its files.
"""

import os
from collections.abc import Sequence
from typing import Any

from ctenv.disk import Disk
from ctenv.externals import layout
from ctenv.externals.registry import FOUND, Entry
from ctenv.externals.sources import mpi, pkgconfig
from ctenv.externals.sources.protocol import ExternalSource, Query, Usage
from ctenv.externals.tools import OF_COMPILERS, Tools
from ctenv.model.languages import CORE, Flags
from ctenv.model.layout import is_system
from ctenv.model.project import CompilerInfo
from ctenv.toolchain.families import compiler_of
from ctenv.toolchain.link_items import Line
from ctenv.toolchain.merging import nearest_wins

# The libraries that may provide each, the one that the machine's owner chose first.
_BOTH = ("flexiblas", "openblas", "mkl_rt")
_LIBRARIES = {"blas": ("blas", *_BOTH, "blis"), "lapack": ("lapack", *_BOTH)}
# Registered externals that stand in for each.
_PROVIDERS = {
    "blas": ("lapack", "flexiblas", "openblas", "mkl", "blis"),
    "lapack": ("blas", "flexiblas", "openblas", "mkl"),
    "mpi": ("openmpi", "mpich"),
}
_SYSTEM = "/usr"


def implied_entry(disk: Disk, name: str, entries: Sequence[Entry], tools: Tools) -> Entry | None:
    """For a name that no registry has: a registered provider's place, or else the machine's."""
    registered = [e.prefix for e in entries if e.name in _PROVIDERS.get(name, ())]
    if name in OF_COMPILERS:
        prefixes = [_SYSTEM]
    elif name in mpi.NAMES:
        wrapped = [prefix for prefix in registered if disk.which(f"{prefix}/bin/mpicc", ())]
        prefixes = [*wrapped, mpi.home(disk, tools.settings, name)]
    elif name in _LIBRARIES:
        searched = map(os.path.dirname, tools.settings.path.get("lib", ()))
        places = (*registered, *searched, *layout.SYSTEM_PREFIXES)
        prefixes = [prefix for prefix in places if _library(disk, name, prefix)]
    else:
        return None
    return next((Entry(name, "", prefix, FOUND) for prefix in prefixes if prefix), None)


class CompilerSource(ExternalSource):
    @staticmethod
    def usage(query: Query) -> Usage | None:
        name, tools = query.entry.name, query.tools
        if name not in OF_COMPILERS or query.entry.prefix != _SYSTEM or query.component:
            return None
        found = {row: tools.compiler(row.name) for row in CORE} if tools else {}
        infos = {row: info for row, info in found.items() if isinstance(info, CompilerInfo)}
        own: dict[str, Any] = {
            row.flags: getattr(compiler_of(info), name) for row, info in infos.items()
        }
        flags = Flags(**own, ldflags=next(iter(own.values()), ()))
        if name == "openmp":
            flags = nearest_wins([flags, _one_runtime([*infos.values()])])
        return Usage(flags, names_all_libs=True)


def _one_runtime(compilers: Sequence[CompilerInfo]) -> Flags:
    """Two OpenMP libraries in one program would each count its threads alone.

    LLVM's and Intel's also serve code from GCC, whose own serves nobody else's.
    """
    paths = [info.openmp_library for info in compilers if info.openmp_library]
    path = next((p for p in paths if "libgomp" not in os.path.basename(p)), "".join(paths[:1]))
    folder = os.path.dirname(path)
    return Flags(
        ldflags=(path,) if len(set(map(os.path.basename, paths))) > 1 else (),
        lib_dirs=(folder,) if folder and not is_system(folder) else (),
    )


class LinearAlgebraSource(ExternalSource):
    @staticmethod
    def usage(query: Query) -> Usage | None:
        disk, entry = query.disk, query.entry
        if entry.name not in _LIBRARIES or query.component or entry.pkgconfig or entry.flags:
            return None
        if not (stem := _library(disk, entry.name, entry.prefix)):
            return None
        parts = [_flags(query, stem)]
        # Whoever calls LAPACK calls BLAS too, and the reference LAPACK leaves that to others.
        if stem == "lapack":
            registered = (other.prefix for other in query.others if other.name == "blas")
            # A shared LAPACK from elsewhere has its own BLAS, which the system's would displace.
            file = layout.library_file(disk, _folders(entry.prefix), stem)
            system = layout.SYSTEM_PREFIXES if file.endswith(".a") else ()
            for prefix in (*registered, entry.prefix, *system):
                if beneath := _library(disk, "blas", prefix):
                    there = query._replace(entry=entry._replace(prefix=prefix))
                    parts.insert(0, _flags(there, beneath))
                    break
        return Usage(nearest_wins(parts), names_all_libs=True)


def _folders(prefix: str) -> list[str]:
    return [os.path.join(prefix, name) for name in (*layout.library_folders(), "lib/intel64")]


def _library(disk: Disk, name: str, prefix: str) -> str:
    return next((n for n in _LIBRARIES[name] if layout.library_file(disk, _folders(prefix), n)), "")


def _flags(query: Query, stem: str) -> Flags:
    disk, tools = query.disk, query.tools
    path = layout.library_file(disk, _folders(query.entry.prefix), stem)
    module = pkgconfig.module_named(disk, query.entry, [stem])
    plain = Flags(lib_dirs=(os.path.dirname(path),), libs=(stem,))
    flags = pkgconfig.flags(query, module) if module else plain
    fortran = tools.compiler("fortran") if tools and path.endswith(".a") else None
    if isinstance(fortran, CompilerInfo):
        runtime = Line.of(Flags(ldflags=fortran.runtime)).stored_in(Flags())
        return nearest_wins([runtime, flags])
    return flags

"""The folders of a prefix. Every build that runs a step imports this, so it stays light."""

import functools
import os
from collections.abc import Iterable

from ctenv.disk import FILE, FOLDER, Disk
from ctenv.model.layout import is_system
from ctenv.model.package import External, Flags, Located, Words

SYSTEM_PREFIXES = ("/usr/local", "/usr", "/")


@functools.cache
def library_folders() -> Words:
    import sysconfig

    multiarch = sysconfig.get_config_var("MULTIARCH") or f"{os.uname().machine}-linux-gnu"
    return ("lib", "lib64", f"lib/{multiarch}")


def system_library_folders() -> list[str]:
    return [os.path.join(prefix, name) for prefix in SYSTEM_PREFIXES for name in library_folders()]


def pkgconfig_folders(prefixes: Iterable[str]) -> list[str]:
    parents = (*library_folders(), "share")
    return [os.path.join(prefix, parent, "pkgconfig") for prefix in prefixes for parent in parents]


def cmake_package_name(file: str) -> str:
    """The name of the CMake package that a file configures, if it does."""
    ends = (end for end in ("Config.cmake", "-config.cmake") if file.endswith(end))
    return next(map(file.removesuffix, ends), "")


def library_file(disk: Disk, folders: Iterable[str], name: str) -> str:
    """The file that `-l<name>` finds in these folders, if any."""
    files = [name[1:]] if name.startswith(":") else [f"lib{name}.so", f"lib{name}.a"]
    paths = (os.path.join(folder, file) for folder in folders for file in files)
    return next((path for path in paths if disk.kind(path) == FILE), "")


def header_file(disk: Disk, folders: Iterable[str], name: str) -> str:
    """The file that `#include <name>` finds in these folders, or in their multiarch ones."""
    multiarch = os.path.basename(library_folders()[-1])
    paths = (os.path.join(folder, below, name) for folder in folders for below in ("", multiarch))
    return next((path for path in paths if disk.kind(path) == FILE), "")


def reconciled(disk: Disk, external: External, prefix: str) -> External:
    """A described external, with `lib` read as `lib64` or the multiarch folder where it is so."""
    libdirs: list[str] = []
    for folder in external.libdirs:
        head, slash, tail = os.path.normpath(folder).partition("/")
        others = [f"{name}{slash}{tail}" for name in library_folders() if head in ("lib", "lib64")]
        there = present(disk, prefix, [os.path.normpath(folder), *others])
        libdirs += holding(disk, prefix, there, external.libs) or there or [folder]
    return external._replace(libdirs=tuple(dict.fromkeys(libdirs)))


def whole(located: Located) -> Flags:
    """All that a user of the external needs, with absolute folders and none of the system's."""

    def absolute(own: Words, others: Words) -> Words:
        folders = [os.path.normpath(os.path.join(located.prefix, f)) for f in own] + list(others)
        return tuple(folder for folder in dict.fromkeys(folders) if not is_system(folder))

    external, flags = located.external, located.flags
    return flags._replace(
        include_dirs=absolute(external.incdirs, flags.include_dirs),
        lib_dirs=absolute(external.libdirs, flags.lib_dirs),
        libs=external.libs + flags.libs,
    )


def present(disk: Disk, prefix: str, folders: Iterable[str]) -> list[str]:
    return [f for f in dict.fromkeys(folders) if disk.kind(os.path.join(prefix, f)) == FOLDER]


def holding(disk: Disk, prefix: str, folders: list[str], libs: Words) -> list[str]:
    """The folders in which the libraries are first found."""
    paths = {os.path.join(prefix, folder): folder for folder in folders}
    homes = {os.path.dirname(library_file(disk, paths, name)) for name in libs}
    return [folder for path, folder in paths.items() if path in homes]

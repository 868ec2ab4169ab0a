"""The libraries that a compiler's driver adds to every link."""

import os

from ctenv.disk import FILE
from ctenv.model.languages import Words
from ctenv.model.layout import is_system
from ctenv.toolchain import linker
from ctenv.toolchain.inquiry import Inquiry, commands

# These go with the loader. A compiler's sysroot has copies that are only for linking.
_OF_THE_C_LIBRARY = ("c", "m", "pthread", "dl", "rt", "util")
# Every driver links these itself.
_OF_ANY_DRIVER = ("c", "gcc", "gcc_s", "gcc_eh")


def libraries(inquiry: Inquiry, *flags: str) -> dict[str, str]:
    """Each name that the driver gives with -l, and its file if that is in the driver's folders."""
    plan = commands(inquiry.ask(*inquiry.settings.ldflags, *flags, "-###", os.devnull))
    words = plan[-1] if plan else []
    given = linker.libraries_named(inquiry.settings.ldflags)
    folders = [folder for folder in linker.folders_named(words) if folder.startswith("/")]

    def file(name: str) -> str:
        # libgcc_s.so is a script for the linker, and need not lie beside the library.
        ends = (".so.1", ".so") if name == "gcc_s" else (".so", ".a")
        paths = (f"{folder.rstrip('/')}/lib{name}{end}" for folder in folders for end in ends)
        return next((path for path in paths if inquiry.disk.kind(path) == FILE), "")

    return {name: file(name) for name in linker.libraries_named(words) if name not in given}


def for_another_driver(found: dict[str, str]) -> Words:
    """By path, as another driver may have other folders."""
    return tuple(
        os.path.normpath(path) if path and name not in _OF_THE_C_LIBRARY else linker.library(name)
        for name, path in found.items()
        if name not in _OF_ANY_DRIVER
    )


def folders(found: dict[str, str]) -> Words:
    """Those where the loader would not look by itself: a site's compiler has its own libstdc++."""
    always = (path for n, path in found.items() if n not in _OF_THE_C_LIBRARY and "omp" not in n)
    shared = (path for path in always if ".so" in path)
    real = (os.path.realpath(path) for path in shared)
    homes = (os.path.dirname(path) for path in real if ".so." in os.path.basename(path))
    return tuple(folder for folder in dict.fromkeys(homes) if not is_system(folder))


def openmp_library(found: dict[str, str]) -> str:
    paths = (path for name, path in found.items() if "omp" in name and path)
    return next(map(os.path.realpath, paths), "")

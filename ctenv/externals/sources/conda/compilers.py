"""Says when a conda prefix has compilers of its own, and when it cannot do without them."""

import glob
import gzip
import os
import re
import shlex
import tempfile
from collections.abc import Iterator

from ctenv.errors import Fault, Place
from ctenv.externals.toolchain import Toolchain
from ctenv.files import is_within, replace
from ctenv.model.languages import LANGUAGES
from ctenv.processes import Group

_PROGRAMS = {
    "c": ("gcc", "*-conda-linux-gnu-gcc", "clang"),
    "cxx": ("g++", "*-conda-linux-gnu-g++", "clang++"),
    "fortran": ("gfortran", "*-conda-linux-gnu-gfortran", "flang"),
}


def advice(prefix: str, toolchain: Toolchain) -> Iterator[Fault]:
    """They are never chosen unasked: they do not see the machine's own headers and libraries."""
    own = {language: path for language in _PROGRAMS if (path := _program(prefix, language))}
    options = " ".join(
        f"--{LANGUAGES[language].setting} {shlex.quote(path)}"
        for language, path in own.items()
        if not is_within("".join(toolchain.command(language)[:1]) or "/", prefix)
    )
    switch = f"ctenv config {options}"
    if module := _unreadable_module(prefix, toolchain):
        cause = f"warning: {toolchain.command('fortran')[0]} cannot read this Fortran module"
        remedy = "to use it, name gfortran in this command too, which brings the right compiler"
        yield Fault(Place(module), cause, switch if "fortran" in own else remedy)
    elif options:
        cause = "the prefix has compilers of its own; to build with them:"
        yield Fault(Place("conda"), cause, switch)


def _program(prefix: str, language: str) -> str:
    patterns = (f"{glob.escape(prefix)}/bin/{name}" for name in _PROGRAMS[language])
    return next((path for pattern in patterns for path in sorted(glob.glob(pattern))), "")


def _unreadable_module(prefix: str, toolchain: Toolchain) -> str:
    """One that a gfortran wrote, in another format than the compiler in use writes."""
    paths = (p for f in ("include", "lib") for p in glob.glob(f"{glob.escape(prefix)}/{f}/*.mod"))
    formats = {path: version for path in sorted(paths) if (version := _module_format(path))}
    if not (formats and (command := toolchain.command("fortran"))):
        return ""
    with tempfile.TemporaryDirectory() as folder, Group() as group:
        replace(f"{folder}/sample.f90", "module sample\nend module\n")
        group.run([*command, "-c", "sample.f90"], folder, {"PATH": toolchain.path})
        if not os.path.exists(f"{folder}/sample.mod"):
            return ""
        written = _module_format(f"{folder}/sample.mod")
    return next((path for path, version in formats.items() if version != written), "")


def _module_format(path: str) -> str:
    try:
        with gzip.open(path) as stream:
            match = re.match(rb"GFORTRAN module version '(\d+)'", stream.read(40))
    except (OSError, EOFError):
        return ""
    return match[1].decode() if match else ""

"""The languages that ctenv compiles, and the settings that belong to each.

A new language is a row of `LANGUAGES`, with a field below for each key that the row names.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

Words = tuple[str, ...]


class Flags(NamedTuple):
    """A package's compiler and linker settings. `libs` and `first_libs` are names, as after -l."""

    cppflags: Words = ()
    cxxflags: Words = ()
    cflags: Words = ()
    fflags: Words = ()
    ldflags: Words = ()
    include_dirs: Words = ()
    lib_dirs: Words = ()
    libs: Words = ()
    first_libs: Words = ()
    program_ldflags: Words = ()
    cudaflags: Words = ()


@dataclass(frozen=True, kw_only=True)
class CompilerSettings:
    """An installation's compilers and their flags."""

    cxx: str = "g++"
    cc: str = "gcc"
    fc: str = "gfortran"
    cxxflags: Words = ()
    cflags: Words = ()
    fflags: Words = ()
    nvcc: str = "nvcc"
    cudaflags: Words = ()


class Language(NamedTuple):
    name: str
    title: str
    suffixes: Words
    # The setting that names its compiler, and the key for its flags. In upper case they are the
    # variables that make and configure read.
    setting: str
    flags: str
    # The compilers to look for, best first, and Debian's package for the first of them.
    programs: Words
    package: str
    cmake: str
    # A program that only a complete compiler can build.
    sample: str = ""
    # The compiler with the highest rank links a product. One without any leaves it to its `host`.
    link_rank: int = 0
    host: str = ""
    # What a foreign build system must link for an archive in this language.
    runtime: Words = ()
    # Whether ccache and distcc see all that a compilation reads.
    cacheable: bool = False
    # Whether every installation has a compiler for it, to give to makes, CMake and recipes.
    core: bool = False
    # Those that only a module's interface has. No older format implies them.
    module_suffixes: Words = ()


_ROWS = (
    Language(
        name="cxx",
        title="C++",
        suffixes=(".cxx", ".cpp", ".cc", ".C", ".c++"),
        module_suffixes=(".cppm", ".ixx", ".cxxm", ".ccm", ".c++m", ".mpp"),
        setting="cxx",
        flags="cxxflags",
        programs=("g++", "clang++", "c++"),
        package="g++",
        cmake="CXX",
        sample="#include <new>\nint main() {}\n",
        link_rank=3,
        runtime=("stdc++", "m"),
        cacheable=True,
        core=True,
    ),
    Language(
        name="c",
        title="C",
        suffixes=(".c",),
        setting="cc",
        flags="cflags",
        programs=("gcc", "clang", "cc"),
        package="gcc",
        cmake="C",
        sample="#include <stdio.h>\nint main(void) { return 0; }\n",
        link_rank=1,
        cacheable=True,
        core=True,
    ),
    Language(
        name="fortran",
        title="Fortran",
        suffixes=(
            *(".f", ".for", ".ftn", ".f77", ".f90", ".f95", ".f03", ".f08"),
            *(".F", ".FOR", ".FTN", ".fpp", ".FPP", ".F90", ".F95", ".F03", ".F08"),
        ),
        setting="fc",
        flags="fflags",
        programs=("gfortran", "flang", "flang-new"),
        package="gfortran",
        cmake="Fortran",
        sample="      end\n",
        link_rank=2,
        runtime=("gfortran", "m"),
        core=True,
    ),
    Language(
        name="asm",
        title="assembler",
        suffixes=(".S", ".s"),
        setting="cc",
        flags="cflags",
        programs=("gcc", "clang", "cc"),
        package="gcc",
        cmake="ASM",
        host="c",
    ),
    Language(
        name="cuda",
        title="CUDA",
        suffixes=(".cu",),
        setting="nvcc",
        flags="cudaflags",
        programs=("nvcc", "/usr/local/cuda/bin/nvcc"),
        package="nvidia-cuda-toolkit",
        cmake="CUDA",
        sample="__global__ void kernel() {}\nint main() {}\n",
        host="cxx",
    ),
)

LANGUAGES = {row.name: row for row in _ROWS}
CORE = tuple(row for row in _ROWS if row.core)
# Those with a compiler and flags of their own. The others borrow their host's.
CONFIGURABLE = tuple(r for r in _ROWS if not r.host or r.setting != LANGUAGES[r.host].setting)
BY_FLAGS = {row.flags: row for row in CONFIGURABLE}
# The keys of `Flags` that hold options, in which order and repetition matter.
OPTION_KEYS = ("cppflags", *BY_FLAGS, "ldflags")
# The name of each suffix's language. Older formats imply sources only in the core languages.
SUFFIXES = {suffix: row.name for row in _ROWS for suffix in row.suffixes}
SUFFIXES |= {suffix: row.name for row in _ROWS for suffix in row.module_suffixes}
CORE_SUFFIXES = {suffix: row.name for row in CORE for suffix in row.suffixes}


def own_flags(holder: Flags | CompilerSettings, language: str) -> Words:
    """What a package or an installation has under the language's key."""
    words: Words = getattr(holder, LANGUAGES[language].flags)
    return words


def with_hosts(names: Collection[str]) -> set[str]:
    hosts = (LANGUAGES[name].host for name in names if name in LANGUAGES)
    return {*names, *filter(None, hosts)}


def linking_language(names: Collection[str]) -> str:
    return max(names, key=lambda name: LANGUAGES[name].link_rank)

"""The table of compilers."""

import re

from ctenv.model.project import CompilerInfo
from ctenv.toolchain.clang import Clang
from ctenv.toolchain.compiler import Compiler
from ctenv.toolchain.flang import Flang
from ctenv.toolchain.fortran import FortranCompiler
from ctenv.toolchain.gcc import Gcc, Gfortran
from ctenv.toolchain.nvcc import Nvcc

# The last one for a language serves for a compiler that none recognises.
FAMILIES: tuple[type[Compiler], ...] = (
    Gcc,
    Clang,
    Compiler,
    Gfortran,
    Flang,
    FortranCompiler,
    Nvcc,
)


def recognise(language: str, said: str = "") -> type[Compiler]:
    """The class for a compiler that introduced itself with these words."""
    able = [family for family in FAMILIES if language in family.languages]
    return next((family for family in able if re.search(family.banner, said, re.M)), able[-1])


def compiler_of(info: CompilerInfo) -> Compiler:
    for family in FAMILIES:
        if family.family == info.family and info.language in family.languages:
            return family(info)
    return recognise(info.language)(info)


def fortran_compiler(info: CompilerInfo) -> FortranCompiler:
    compiler = compiler_of(info)
    assert isinstance(compiler, FortranCompiler)
    return compiler

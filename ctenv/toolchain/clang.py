"""LLVM's compiler for C and C++."""

from collections.abc import Mapping

from ctenv.toolchain.compiler import Compiler


class Clang(Compiler):
    family = "clang"
    banner = r"^.*\bclang version (\S+).*"
    colour = ("-fdiagnostics-color=always",)
    own_runtimes: Mapping[str, str] = {"cxx": r"(std)?c\+\+"}

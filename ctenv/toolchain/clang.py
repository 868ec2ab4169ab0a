"""LLVM's compiler for C and C++."""

from ctenv.toolchain.compiler import Compiler


class Clang(Compiler):
    family = "clang"
    banner = r"^.*\bclang version (\S+).*"
    colour = ("-fdiagnostics-color=always",)

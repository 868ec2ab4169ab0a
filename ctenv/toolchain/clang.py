"""LLVM's compiler for C and C++."""

from collections.abc import Mapping

from ctenv.model.languages import Words
from ctenv.toolchain.compiler import Compiler


class Clang(Compiler):
    family = "clang"
    banner = r"^.*\bclang version (\S+).*"
    colour = ("-fdiagnostics-color=always",)
    own_runtimes: Mapping[str, str] = {"cxx": r"(std)?c\+\+"}

    def reporting(self, depfile: str) -> Words:
        # It would warn of each preprocessor option that a plain assembler source has no use for.
        quiet = ("-Qunused-arguments",) if self.info.language == "asm" else ()
        return (*super().reporting(depfile), *quiet)

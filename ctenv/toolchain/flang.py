"""LLVM's Fortran compiler. It knows few of GCC's options, and writes no make rule."""

import os
from collections.abc import Iterable, Sequence

from ctenv.model.languages import Words
from ctenv.toolchain import linker, options
from ctenv.toolchain.fortran import Dialect, FortranCompiler, dialect_of
from ctenv.toolchain.inquiry import Inquiry, commands

_UNKNOWN_SUFFIXES = (".f77", ".ftn", ".FTN")
_RUNTIME = ("Fortran", "flang_rt", "omp")


class Flang(FortranCompiler):
    family = "flang"
    banner = r"^.*\bflang(?:-new)? version (\S+).*"
    colour = ("-fcolor-diagnostics",)
    has_complete_modules = False

    @classmethod
    def accepted(cls, flags: Iterable[str]) -> Words:
        words = iter(flag for flag in flags if not options.PREFIX_MAP.match(flag))
        return tuple(f"-Wl,{next(words, '')}" if word == "-Xlinker" else word for word in words)

    def reporting(self, depfile: str) -> Words:
        return ()

    @staticmethod
    def submodule_file(ancestor: str, name: str = "") -> str:
        return f"{ancestor}-{name}.mod" if name else f"{ancestor}.mod"

    def dialect(self, path: str, flags: Sequence[str]) -> Dialect:
        # It obeys directives in every source.
        return dialect_of(path, flags)._replace(preprocessed=True)

    def preprocessed_dialect(self, dialect: Dialect) -> Dialect:
        # Its output is valid in both forms, and has the INCLUDE files in it.
        return Dialect()

    def source_options(self, path: str, flags: Words) -> Words:
        if not path.endswith(_UNKNOWN_SUFFIXES):
            return ()
        form = () if "-ffree-form" in flags else ("-ffixed-form",)
        return (*form, "-x", self.languages["fortran"])

    def scanning(self, argv: Words, depfile: str, output: str) -> Words:
        # With -E, newer releases would heed -D where a compilation does not.
        flags = options.without(argv[1:-2], ("-x",), ("-x",))
        macros = "-cpp" if dialect_of(argv[-1], flags).preprocessed else "-nocpp"
        return super().scanning((argv[0], macros, *argv[1:]), depfile, output)

    @classmethod
    def introduce(cls, inquiry: Inquiry) -> tuple[int, str]:
        # It refuses to read /dev/null by name.
        language = ("-x", cls.languages["fortran"])
        return inquiry.run(inquiry.path, *inquiry.flags, "-w", "-v", "-E", *language, "-")

    @classmethod
    def tools(cls, inquiry: Inquiry) -> tuple[str, str, list[str]]:
        link = _link(inquiry)
        return "", link[0], linker.folders_named(link)

    @classmethod
    def runtime(cls, inquiry: Inquiry) -> Words:
        """By path, so that no other library is taken from LLVM's folder."""
        link = _link(inquiry)
        names = (name for name in linker.libraries_named(link) if name.startswith(_RUNTIME))
        found = []
        for name in dict.fromkeys(names):
            paths = (f"{f}/lib{name}.{e}" for f in linker.folders_named(link) for e in ("so", "a"))
            found.append(next(filter(os.path.isfile, paths), linker.library(name)))
        return (*found, linker.library("m"))

    def foreign_runtime(self) -> Words:
        # A release's record does not say where its compiler was.
        names = ("FortranRuntime", "FortranDecimal", "m")
        return self.info.runtime or tuple(map(linker.library, names))


def _link(inquiry: Inquiry) -> list[str]:
    """The command by which it would link."""
    return ([["ld"], *commands(inquiry.ask(*inquiry.settings.ldflags, "-###", os.devnull))])[-1]

"""The GNU compilers."""

from collections.abc import Callable, Mapping, Sequence

from ctenv.model.languages import Words
from ctenv.toolchain.compiler import COVERAGE, Compiler
from ctenv.toolchain.fortran import FortranCompiler

_PREPROCESSING = ("-I", "-D", "-U", "-isystem")


class _Gnu(Compiler):
    family = "gcc"
    banner = r"^.*\bgcc version (\S+).*"
    colour = ("-fdiagnostics-color=always",)
    own_runtimes: Mapping[str, str] = {"cxx": r"(std)?c\+\+", "fortran": "gfortran"}

    def repeatable(self, words: Words, product: str) -> Words:
        # The names of LTO sections are random, and coverage notes bear the time.
        varies = self.is_given(words, ("-flto", *COVERAGE))
        is_seeded = self.is_given(words, ("-frandom-seed",))
        return (f"-frandom-seed={product}",) if varies and not is_seeded else ()


class Gcc(_Gnu):
    def reporting(self, depfile: str) -> Words:
        # Otherwise a header is reported by its real path, and a link that is moved goes unseen.
        return (*super().reporting(depfile), "-fno-canonical-system-headers")

    def shortened(self, argv: Words, response_file: Callable[[Sequence[str]], str]) -> Words:
        """Hand the preprocessor its options in a file of its own.

        The driver copies those that it sees into one variable, which Linux limits to 128 KiB.
        """
        kept, moved = [], []
        words = iter(argv)
        for word in words:
            if word in _PREPROCESSING:
                moved += [word, next(words, "")]
            elif word.startswith(_PREPROCESSING):
                moved.append(word)
            else:
                kept.append(word)
        return (*kept, "-Wp," + response_file(moved))


class Gfortran(_Gnu, FortranCompiler):
    def source_options(self, path: str, flags: Words) -> Words:
        # The folders for published files are there only once something is published.
        return ("-Wno-missing-include-dirs", *super().source_options(path, flags))

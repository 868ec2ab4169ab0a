"""The further questions that a Fortran compiler answers. The answers here are gfortran's."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ctenv.model.languages import Words
from ctenv.toolchain import options
from ctenv.toolchain.compiler import Compiler

FIXED_FORM = (".f", ".for", ".ftn", ".fpp", ".f77")
_CONDITIONAL = ("openmp", "openmp-simd")
_LINE_LENGTH = "-ffixed-line-length-"


class Dialect(NamedTuple):
    """`width` is the last column of fixed form, or 0 for no limit. With `openmp`, lines that
    start with `!$` are code; with `debug_lines`, those that start with `D`.
    """

    fixed: bool = False
    width: int = 72
    preprocessed: bool = False
    openmp: bool = False
    debug_lines: bool = False


class FortranCompiler(Compiler):
    languages: Mapping[str, str] = {"fortran": "f95-cpp-input"}
    system_include = "-I"
    reads_headers = False
    # Whether a module file has all that it needs of the modules that it uses.
    has_complete_modules = True

    @staticmethod
    def submodule_file(ancestor: str, name: str = "") -> str:
        """The file that the children of a submodule read, or without a `name` those of a module."""
        return f"{ancestor}@{name}.smod" if name else f"{ancestor}.smod"

    def unforeseen_file(self, module_file: str) -> str:
        """What it may write beside a module's file although no scan can tell.

        A module has a file for submodules if it merely uses one that declares their procedures.
        """
        folder, name = os.path.split(module_file)
        return os.path.join(folder, self.submodule_file(name.removesuffix(".mod")))

    def dialect(self, path: str, flags: Sequence[str]) -> Dialect:
        return dialect_of(path, flags)

    def preprocessed_dialect(self, dialect: Dialect) -> Dialect:
        """How to read what `scanning` made of a source."""
        return dialect

    def completed(self, argv: Words, system_folders: Iterable[str]) -> Words:
        """A planned command, with the system's folders, which it would not search by itself."""
        searched = map(options.include, dict.fromkeys(system_folders))
        return (*argv[:-2], *searched, *self.source_options(argv[-1], argv), *argv[-2:])

    def source_options(self, path: str, flags: Words) -> Words:
        """What it needs to be told beside the flags, such as the meaning of a rare suffix."""
        return ("-x", "f77") if path.endswith(".f77") else ()

    def module_path(self, words: Words) -> Words:
        """Where a command looks for INCLUDE files, and after the working directory for modules."""
        intrinsic = options.values(words[:-1], "-fintrinsic-modules-path")
        given = (os.path.dirname(words[-1]), *options.include_folders(words[:-1]))
        return (*given, *(folder.removeprefix("=") for folder in intrinsic))

    def searching_first(self, argv: Words, folders: Iterable[str]) -> Words:
        return (argv[0], *map(options.include, folders), *argv[1:])

    def scanning(self, argv: Words, depfile: str, output: str) -> Words:
        """A planned command, changed to write the preprocessed source."""
        own = _without_outputs(argv)
        return self.writing((*own[:-2], "-E", own[-1], *self.reporting(depfile)), output)

    def making_modules(self, argv: Words, folder: str, alias: tuple[str, str] | None) -> Words:
        """A planned command as it is run. `alias` is the folder that it runs in, and the name that
        this is to have in debug information.
        """
        remap = self.accepted([f"-fdebug-prefix-map={'='.join(alias)}"] if alias else ())
        return (argv[0], *self.colour, *_without_outputs(argv[1:]), *remap, f"-J{folder}")


def _without_outputs(argv: Words) -> Words:
    """Flags taken from a makefile often say where dependencies and module files are to go."""
    folders = ("-J", "-module-dir")
    return options.without(options.without_depfile(argv), folders, folders)


def dialect_of(path: str, flags: Sequence[str]) -> Dialect:
    """How a source will be read, given its name and the flags."""
    suffix = os.path.splitext(path)[1]
    fixed, preprocessed = suffix.lower() in FIXED_FORM, suffix == ".fpp" or suffix[1:2] == "F"
    switches: dict[str, bool] = {}
    width = 72
    for before, flag in zip(("", *flags), flags, strict=False):
        language = flag if before == "-x" else flag[2:] if flag.startswith("-x") else ""
        if language.startswith(("f77", "f95")):
            fixed, preprocessed = fixed or language[:3] == "f77", language.endswith("cpp-input")
        elif flag in ("-ffixed-form", "-ffree-form"):
            switches["fixed"] = flag == "-ffixed-form"
        elif flag in ("-cpp", "-nocpp"):
            switches["preprocessed"] = flag == "-cpp"
        elif (feature := flag.removeprefix("-f").removeprefix("no-")) in _CONDITIONAL:
            switches[feature] = not flag.startswith("-fno-")
        elif flag in ("-fd-lines-as-code", "-fd-lines-as-comments"):
            switches["debug_lines"] = flag == "-fd-lines-as-code"
        elif flag.startswith(_LINE_LENGTH):
            value = flag.removeprefix(_LINE_LENGTH)
            width = int(value) if value.isdecimal() else 0
    return Dialect(
        fixed=switches.get("fixed", fixed),
        width=width,
        preprocessed=switches.get("preprocessed", preprocessed),
        openmp=any(map(switches.get, _CONDITIONAL)),
        debug_lines=switches.get("debug_lines", False),
    )

"""Asks each compiler what it is, which programs it runs and where it searches."""

import os
import re
import shlex

from ctenv.disk import CONTENT, Disk, digest
from ctenv.errors import Fault, Place
from ctenv.model.package import Words
from ctenv.model.project import Compiler
from ctenv.model.settings import Settings
from ctenv.processes import Group

# For each language: its name, its setting, the compiler's word for it, and its Debian package.
LANGUAGE_TOOLS = {
    "cxx": ("C++", "cxx", "c++", "g++"),
    "c": ("C", "cc", "c", "gcc"),
    "fortran": ("Fortran", "fc", "f95-cpp-input", "gfortran"),
}
_SEARCH_OPTIONS = ("-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros")
_DEPFILE_VALUES = ("-MF", "-MT", "-MQ")
_DEPFILE_OPTIONS = ("-MD", "-MMD", "-MP", "-Wp,-MD,", "-Wp,-MMD,", *_DEPFILE_VALUES)


def probe(disk: Disk, settings: Settings, language: str) -> Compiler | Fault:
    title, setting, word, package = LANGUAGE_TOOLS[language]
    place = Place(f"{settings.root}/installation.toml")
    path = disk.which(getattr(settings, setting), settings.program_path)
    if path is None:
        return Fault(
            place,
            f"the {title} compiler '{getattr(settings, setting)}' was not found",
            f"install it (on Debian: apt-get install {package}), "
            f"or name another with `ctenv config --{setting} PATH`",
        )
    flags = _without_search_options(without_depfile_options(settings.flags(language)))
    with Group() as group:

        def ask(*argv: str) -> tuple[int, str]:
            try:
                return group.run(argv, settings.root, settings.step_environment)
            except OSError as error:
                return 1, str(error)

        status, verbose = ask(path, *flags, "-w", "-v", "-E", "-x", word, os.devnull)
        if status:
            complaints = [line for line in verbose.splitlines() if "error" in line.lower()]
            return Fault(
                place,
                f"the {title} compiler {path} does not run with these settings",
                "\n".join([*(complaints or verbose.splitlines())[-5:], "see `ctenv config`"]),
            )
        chosen = [flag.partition("=")[2] for flag in settings.ldflags if flag[:9] == "-fuse-ld="]
        tools = ("as", f"ld.{chosen[-1]}" if chosen else "ld")
        named = [ask(path, *flags, f"-print-prog-name={tool}")[1].strip() for tool in tools]
        assembler, linker = (disk.which(name, settings.program_path) for name in named)
        searched = ask(path, *flags, *settings.ldflags, "-print-search-dirs")[1]
        linker_help = ask(linker, "--help")[1] + ask(linker, "--verbose")[1] if linker else ""
        runtime = ""
        if language == "fortran":
            runtime = ask(path, *flags, "-print-file-name=libgfortran.so")[1].strip()

    inner = [shlex.split(line)[0] for line in re.findall(r'^ ("?/.* -E\b.*)', verbose, re.M)]
    programs = [path, *inner, *filter(None, (assembler, linker))]
    version = re.search(r"^.*\b(gcc|clang) version (\S+).*", verbose, re.M)
    machine = re.search(r"^Target: (\S+)", verbose, re.M)
    contents = [disk.value(CONTENT + program) for program in programs]
    # -march=native is spelled out in these lines, so another processor counts as another compiler.
    native = re.findall(r"(?:-march=|-target-cpu )\S+", verbose)
    listed = verbose.partition("<...> search starts here:\n")[2].partition("End of search")[0]
    lib_dirs = re.findall(r"^libraries: =?(.*)", searched, re.M)[:1]
    lib_dirs += re.findall(r'SEARCH_DIR\("=?([^"]+)"\)', linker_help)
    return Compiler(
        path=path,
        family=version[1] if version else "other",
        version=version[2] if version else "",
        machine=machine[1] if machine else "",
        identity=digest(repr((version and version[0], contents, native)).encode()),
        include_dirs=(
            *re.findall(r'^ignoring nonexistent directory "(/.*)"', verbose, re.M),
            *(line.strip() for line in listed.splitlines()),
        ),
        lib_dirs=tuple(
            dict.fromkeys(os.path.realpath(d) for d in ":".join(lib_dirs).split(":") if d)
        ),
        runtime=(os.path.normpath(runtime), "-lm") if runtime.startswith("/") else (),
        lists_link_inputs="--dependency-file" in linker_help,
    )


def without_depfile_options(flags: Words) -> Words:
    """Flags taken from a makefile often have these. -MMD would hide the system's headers."""
    return tuple(
        flag
        for before, flag in zip(("", *flags), flags, strict=False)
        if not flag.startswith(_DEPFILE_OPTIONS) and before not in _DEPFILE_VALUES
    )


def _without_search_options(flags: Words) -> list[str]:
    return [
        flag
        for before, flag in zip(("", *flags), flags, strict=False)
        if not flag.startswith(_SEARCH_OPTIONS) and before not in _SEARCH_OPTIONS
    ]

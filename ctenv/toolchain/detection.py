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
# Clang takes the C++ library and start-up files of the newest GCC that it finds.
_BORROWED = re.compile(r"^Selected GCC installation: (.+)", re.M)
_FULL_PATH = re.compile(r"(?<![\w/.})])/[\w.+@/-]+")
_TEMPORARY = re.compile(r"-fresolution=\S+")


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
    mentioned = _mentioned(disk, path)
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
        if not verbose.strip():
            return Fault(
                place,
                f"{path} is not a {title} compiler: it says nothing to `-v -E`",
                f"name one with `ctenv config --{setting} PATH`",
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
        drivers = re.findall(r"^COLLECT_GCC=(.+)", verbose, re.M)[:1]
        added = []
        if disk.read(path, 2) == b"#!" or drivers not in ([], [path]):
            # A wrapper adds options of its own, which may come from files that we cannot know.
            for words in (("-E", "-x", word), ()):
                commands = re.findall(r"^ .*", ask(path, "-###", *words, os.devnull)[1], re.M)
                added += [_TEMPORARY.sub("", c).replace(settings.root, ".") for c in commands]

    _watch_surroundings(disk, mentioned, verbose, searched)
    inner = [shlex.split(line)[0] for line in re.findall(r'^ ("?/.* -E\b.*)', verbose, re.M)]
    behind = [disk.which(name, settings.program_path) for name in drivers]
    configured = re.findall(r"^(?:Reading specs from|Configuration file:) (.+)", verbose, re.M)
    programs = [path, *inner, *filter(None, (*behind, assembler, linker)), *configured]
    version = re.search(r"^.*\b(gcc|clang) version (\S+).*", verbose, re.M)
    machine = re.search(r"^Target: (\S+)", verbose, re.M)
    contents = [disk.value(CONTENT + program) for program in programs]
    # -march=native is spelled out in these lines, so another processor counts as another compiler.
    native = re.findall(r"(?:-march=|-target-cpu )\S+", verbose)
    listed = verbose.partition("<...> search starts here:\n")[2].partition("End of search")[0]
    lib_dirs = re.findall(r"^libraries: =?(.*)", searched, re.M)[:1]
    lib_dirs += re.findall(r'SEARCH_DIR\("=?([^"]+)"\)', linker_help)
    include_dirs = (
        *re.findall(r'^ignoring nonexistent directory "(/.*)"', verbose, re.M),
        *(line.strip() for line in listed.splitlines()),
    )
    traits = version and version[0], contents, native, added, _BORROWED.findall(verbose)
    return Compiler(
        path=path,
        family=version[1] if version else "other",
        version=version[2] if version else "",
        machine=machine[1] if machine else "",
        identity=digest(repr((traits, sorted(set(include_dirs)))).encode()),
        include_dirs=include_dirs,
        lib_dirs=tuple(
            dict.fromkeys(os.path.realpath(d) for d in ":".join(lib_dirs).split(":") if d)
        ),
        runtime=(os.path.normpath(runtime), "-lm") if runtime.startswith("/") else (),
        lists_link_inputs="--dependency-file" in linker_help,
    )


def _mentioned(disk: Disk, program: str) -> dict[str, int | None]:
    """The files that a wrapper script names by their full paths, each with its last change."""
    text = disk.read(program, 2) == b"#!" and disk.read(program)
    return {path: _changed(path) for path in _FULL_PATH.findall(os.fsdecode(text or b""))}


def _changed(path: str) -> int | None:
    return os.stat(path).st_ctime_ns if os.path.isfile(path) else None


def _watch_surroundings(
    disk: Disk, mentioned: dict[str, int | None], verbose: str, searched: str
) -> None:
    """A change to these has the compiler asked again. Only another answer rebuilds anything."""
    for path, before in mentioned.items():
        # What changed as the wrapper ran is its log.
        if before and before == _changed(path):
            disk.value(CONTENT + path)
    for folder in re.findall(r"^install: (/.*)", searched, re.M):
        disk.kind(os.path.join(folder, "specs"))
    for folder in _BORROWED.findall(verbose):
        disk.listing(os.path.dirname(folder))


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

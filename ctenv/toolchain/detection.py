"""Finds compilers, and asks each what it is, which programs it runs and where it searches."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping

from ctenv.disk import CONTENT, Disk, digest
from ctenv.errors import NOWHERE, Fault, Place
from ctenv.model.languages import LANGUAGES, Language
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings
from ctenv.processes import Group
from ctenv.toolchain import options
from ctenv.toolchain.families import compiler_of, recognise
from ctenv.toolchain.inquiry import Inquiry, commands
from ctenv.toolchain.wrappers import Surroundings

_NO_RUNTIME = ("-nostdlib", "-nodefaultlibs")
_SECONDS = 60


def usual_program(language: Language) -> str:
    """The path of the best compiler on PATH. If there is none, the name of one that may come."""
    found = filter(None, map(shutil.which, language.programs))
    return next(map(os.path.abspath, found), language.programs[0])


def c_twin(cxx: str) -> str | None:
    """The C compiler that comes with a C++ one."""
    folder, name = os.path.split(cxx)
    twin = name.replace("clang++", "clang").replace("g++", "gcc").replace("c++", "cc")
    return shutil.which(os.path.join(folder, twin)) if twin != name else None


def probe(disk: Disk, settings: Settings, language: str) -> CompilerInfo | Fault:
    row = LANGUAGES[language]
    place = Place(f"{settings.root}/installation.toml")
    path = disk.which(settings.compiler(language), settings.program_path)
    if path is None:
        return Fault(
            place,
            f"the {row.title} compiler '{settings.compiler(language)}' was not found",
            f"install it (on Debian: apt-get install {row.package}), "
            f"or name another with `ctenv config --{row.setting} PATH`",
        )
    flags = options.without_searches(options.without_depfile(settings.flags(language)))
    surroundings = Surroundings(settings, path)
    with Group() as group:
        first = recognise(language)
        inquiry = Inquiry(disk, settings, language, path, first.accepted(flags), group, probe)
        status, said = first.introduce(inquiry)
        family = recognise(language, said)
        inquiry = inquiry._replace(flags=family.accepted(flags))
        if status and family is not first:
            # It may only have misunderstood a question that was meant for another family.
            status, said = family.introduce(inquiry)
        if status:
            complaints = [line for line in said.splitlines() if "error" in line.lower()]
            return Fault(
                place,
                f"the {row.title} compiler {path} does not run with these settings",
                "\n".join([*(complaints or said.splitlines())[-5:], "see `ctenv config`"]),
            )
        if not said.strip():
            return Fault(
                place,
                f"{path} is not a {row.title} compiler: it says nothing to `-v -E`",
                f"name one with `ctenv config --{row.setting} PATH`",
            )
        found = family.examine(inquiry, said)
    if isinstance(found, Fault):
        return found
    scripts = surroundings.watch(disk) if found.info.is_wrapper else []
    if misfit := wrong_driver(settings, language):
        return misfit._replace(place=place)
    contents = [*(disk.value(CONTENT + program) for program in (path, *found.programs)), *scripts]
    traits = found.traits, contents, sorted(set(found.info.include_dirs))
    return found.info._replace(identity=digest(repr(traits).encode()))


def wrong_driver(settings: Settings, language: str) -> Fault | None:
    """gcc compiles C++ and Fortran too, but then links them without their libraries."""
    row, program = LANGUAGES[language], settings.compiler(language)
    flags = (*settings.flags(language), *settings.ldflags)
    is_plain = re.search(r"\+\+|fortran", os.path.basename(program))
    if is_plain or not row.runtime or any(flag.startswith(_NO_RUNTIME) for flag in flags):
        return None
    with Group() as group:
        try:
            said = group.run([program, *flags, "-###", os.devnull], "/", settings.step_environment)[
                1
            ]
        except OSError:
            return None
    runtime, links = recognise(language, said).own_runtimes.get(language), commands(said)[-1:]
    if not (runtime and links):
        return None
    if any(re.fullmatch(rf"(-l|-l:lib|.*/lib){runtime}(\.a|\.so.*)?", word) for word in links[0]):
        return None
    return Fault(
        NOWHERE,
        f"{program} is not a {row.title} compiler: it does not link the {row.title} library",
        f"name the {row.title} driver, as in `--{row.setting} {row.programs[0]}`, "
        "or add that library with --ldflags",
    )


def portable_identity(program: str, environment: Mapping[str, str]) -> str:
    """What is the same for this compiler on every machine. Store builds are hashed with it."""
    with Group() as group:
        questions = ([program, option] for option in ("--version", "-dumpmachine"))
        return " ".join(group.run(q, "/", environment)[1].partition("\n")[0] for q in questions)


def try_out(settings: Settings, language: Language, path: str) -> str:
    """Why a compiler cannot build a program, if it cannot. One that starts may still lack its
    headers, its assembler or its linker.
    """
    with tempfile.TemporaryDirectory() as folder:
        file = f"t{language.suffixes[0]}"
        with open(f"{folder}/{file}", "w", encoding="ascii") as stream:
            stream.write(language.sample)
        compiler = compiler_of(CompilerInfo(path, language=language.name))
        flags = (*settings.flags(language.name), file, *settings.ldflags, "-w")
        environment = {**settings.step_environment, "TMPDIR": folder}
        command = compiler.writing(compiler.command(flags), "t")
        try:
            with Group() as group:
                status, said = group.run(command, folder, environment, timeout=_SECONDS)
        except (OSError, subprocess.TimeoutExpired) as error:
            return str(error)
    said = said.strip() or "it gave no reason"
    return "\n".join(said.splitlines()[-5:]) if status else ""

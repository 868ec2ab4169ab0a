"""Has CMake configure `cmake_probe.cmake`, and reads the result through CMake's file API."""

import glob
import json
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ctenv.disk import CONTENT, FILE, Disk
from ctenv.externals.layout import (
    SYSTEM_PREFIXES,
    cmake_package_name,
    library_file,
    library_folders,
)
from ctenv.files import replace
from ctenv.model.languages import LANGUAGES, Flags, Words, own_flags
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings
from ctenv.processes import Group
from ctenv.toolchain import abi, link_items, linker, options
from ctenv.toolchain.printed_flags import rpaths_as_folders, sorted_flags

_PROJECT = os.path.splitext(__file__)[0] + ".cmake"
_API = ".cmake/api/v1"
_SECONDS = 600


class Question(NamedTuple):
    """What the package at `config` needs is looked for in `prefixes`, and by name in `roots`."""

    config: str
    component: str
    compilers: tuple[CompilerInfo, ...]
    prefixes: Words
    roots: tuple[tuple[str, str], ...] = ()


class Answer(NamedTuple):
    """No `flags` if the package offers nothing by that name."""

    flags: Flags | None = None
    failure: str = ""


def settings_that_count(settings: Settings) -> object:
    return settings.step_environment, settings.path, [own_flags(settings, n) for n in LANGUAGES]


def ask(disk: Disk, settings: Settings, question: Question) -> Answer:
    """All that decides the answer is read through `disk`."""
    cmake = disk.which("cmake", settings.program_path)
    if not cmake:
        return Answer(
            failure="cmake was not found: install it (on Debian: apt-get install cmake), "
            "or name its folder with `ctenv config --path bin=DIR`"
        )
    _watch_search(disk, question)
    with tempfile.TemporaryDirectory(prefix="ctenv-cmake-") as top, Group() as group:
        tree = f"{top}/tree"
        os.makedirs(f"{tree}/{_API}/query")
        for kind in ("codemodel-v2", "cmakeFiles-v1"):
            replace(f"{tree}/{_API}/query/{kind}", "")
        shutil.copyfile(_PROJECT, f"{top}/CMakeLists.txt")
        argv = [cmake, "-S", top, "-B", tree, "-Wno-dev", *_arguments(disk, settings, question)]
        try:
            status, said = group.run(argv, top, settings.step_environment, timeout=_SECONDS)
        except (OSError, subprocess.TimeoutExpired) as error:
            return Answer(failure=str(error))
        if status:
            lines = [line for line in said[max(said.find("CMake Error"), 0) :].split("\n") if line]
            advice = "mend that, and run `ctenv refresh`"
            return Answer(failure="\n".join([*(f"| {line}" for line in lines[:8]), advice]))
        for entry in _replies(tree, "cmakeFiles")[0]["inputs"]:
            # CMake's own modules change only with CMake.
            if entry.get("isExternal") and not entry.get("isCMake"):
                disk.value(CONTENT + entry["path"])
                disk.listing(os.path.dirname(entry["path"]))
        if not os.path.exists(f"{tree}/answered"):
            return Answer()
        targets = {target["name"]: target for target in _replies(tree, "target")}
    return Answer(_flags(disk, targets, [info.language for info in question.compilers]))


def _watch_search(disk: Disk, question: Question) -> None:
    """The package's own files, which a failure does not list, and where others may appear."""
    home = os.path.dirname(question.config)
    for name, kind in disk.listing(home).items():
        if kind == FILE and name.endswith(".cmake"):
            disk.value(f"{CONTENT}{home}/{name}")
    for prefix in (*question.prefixes, *SYSTEM_PREFIXES[:2]):
        for parent in (*library_folders(), "share"):
            disk.listing(os.path.join(prefix, parent, "cmake"))


def _arguments(disk: Disk, settings: Settings, question: Question) -> Iterator[str]:
    folder, file = os.path.split(question.config)
    name = cmake_package_name(file)
    languages = [LANGUAGES[info.language] for info in question.compilers]
    variables = {
        **{f"{spelt}_ROOT": root for n, root in question.roots for spelt in (n, n.upper())},
        "PROBE_NAME": name,
        "PROBE_NAMESPACE": _pattern(name),
        "PROBE_FOLDER": folder,
        "PROBE_COMPONENT": question.component,
        "PROBE_TARGETS": ";".join(_target_patterns(name, question.component)),
        "PROBE_LANGUAGES": ";".join(language.cmake for language in languages),
        "PROBE_SUFFIXES": ";".join(language.suffixes[0] for language in languages),
        "CMAKE_BUILD_TYPE": "Release",
        "CMAKE_PREFIX_PATH": ";".join(p for p in question.prefixes if p not in SYSTEM_PREFIXES),
        "CMAKE_INCLUDE_PATH": ";".join(settings.path.get("include", ())),
        "CMAKE_LIBRARY_PATH": ";".join(settings.path.get("lib", ())),
        "CMAKE_FIND_USE_PACKAGE_REGISTRY": "OFF",
    }
    for info, language in zip(question.compilers, languages, strict=True):
        variables[f"CMAKE_{language.cmake}_COMPILER"] = info.path
        # With these CMake knows whether the package's standard is newer than ours.
        flags = abi.standard_and_platform(own_flags(settings, language.name))
        variables[f"CMAKE_{language.cmake}_FLAGS"] = shlex.join(flags)
    if not disk.which("make", settings.program_path):
        yield "-GNinja"
    yield from (f"-D{key}={value}" for key, value in variables.items())


def _pattern(name: str) -> str:
    return re.sub(r"[^a-z0-9_-]", r"[\g<0>]", name.lower())


def _target_patterns(name: str, component: str) -> list[str]:
    """What the wanted target may be called, the likeliest first."""
    space, stem = _pattern(name), _pattern(name.rstrip("0123456789") or name)
    if not component:
        own = f"(lib)?({space}|{stem})"
        return [f"{space}::{own}", own, f".*::{own}", f"{space}::headers"]
    part = _pattern(component)
    return [f"{space}::{part}", f"({space}::)?{stem}[-_]?{part}", part, f".*::{part}"]


def _replies(tree: str, kind: str) -> list[Any]:
    found = []
    for path in sorted(glob.glob(f"{glob.escape(tree)}/{_API}/reply/{kind}-*.json")):
        with open(path, "rb") as stream:
            found.append(json.load(stream))
    return found


def _flags(disk: Disk, targets: Mapping[str, Any], languages: Sequence[str]) -> Flags:
    """What the programs that use the package have, and the plain ones lack."""
    own: dict[str, Words] = {}
    defines: dict[str, Words] = {}
    includes, lines = [], []
    for language in languages:
        plain, using = (targets[f"{k}_{LANGUAGES[language].cmake}"] for k in ("plain", "using"))
        before, group = (_own_group(target) for target in (plain, using))
        own[language] = _added(before, group, "compileCommandFragments")
        defines[language] = tuple(options.define(d["define"]) for d in group.get("defines", ()))
        includes += [options.include(each["path"]) for each in group.get("includes", ())]
        linking = _added(plain["link"], using["link"], "commandFragments")
        lines.append([part for word in rpaths_as_folders(linking) for part in _named(disk, word)])
    shared = [d for d in defines[languages[0]] if all(d in each for each in defines.values())]
    common = own[languages[0]] if len(set(own.values())) == 1 else ()
    # Each language's line has nearly all of the others', and an option must not be given twice.
    parsed = [link_items.parse(tuple(line)) for line in lines]
    longest = max((line.options for line in parsed), key=len)
    items = [link_items.Line((), line.items).words() for line in parsed]
    flags = sorted_flags([*includes, *shared, *common], [longest, *items])
    for folder in flags.include_dirs:
        disk.kind(folder)
    for language in languages:
        words = (*(d for d in defines[language] if d not in shared), *own[language][len(common) :])
        given: dict[str, Any] = {LANGUAGES[language].flags: (*own_flags(flags, language), *words)}
        flags = flags._replace(**given)
    return flags


def _own_group(target: Mapping[str, Any]) -> Any:
    """A package may add sources of its own to its users."""
    return target["compileGroups"][target["sources"][0]["compileGroupIndex"]]


def _added(plain: Mapping[str, Any], using: Mapping[str, Any], key: str) -> Words:
    before, words = (
        [word for each in holder.get(key, ()) for word in shlex.split(each["fragment"])]
        for holder in (plain, using)
    )
    for word in filter(words.__contains__, before):
        words.remove(word)
    return tuple(words)


def _named(disk: Disk, word: str) -> Words:
    """A library by its folder and its name where that is the same file, so that it can move."""
    folder, file = os.path.split(word)
    match = re.fullmatch(r"lib(.+?)\.(a|so(\.\d+)*)", file)
    if match and word[0] == "/" and disk.kind(word) == FILE:
        found = library_file(disk, [folder], match[1])
        if found and os.path.samefile(found, word):
            return linker.search(folder), linker.library(match[1])
    return (word,)

"""The options that `create` and `config` share, and the settings that they make."""

import argparse
import dataclasses
import os
import re
import shlex
import shutil
from collections.abc import Collection
from typing import Any

from ctenv.engine.running.launcher import own_settings
from ctenv.errors import CtenvError, did_you_mean, refusal
from ctenv.externals.recipes import Need
from ctenv.files import is_within
from ctenv.model import versions
from ctenv.model.languages import CONFIGURABLE
from ctenv.model.layout import KINDS
from ctenv.model.settings import PROFILES, Settings
from ctenv.model.tags import is_tag
from ctenv.toolchain.detection import c_twin, wrong_driver

_COMPILERS = {language.setting: language.title for language in CONFIGURABLE}
_FLAGS = {**{language.flags: language.title for language in CONFIGURABLE}, "ldflags": "the linker"}
_FOLDER_LISTS = ("sources", "uses", "registries")
_CONTENTS = ("sources", "uses", "externals")


def add_options(parser: argparse.ArgumentParser) -> None:
    def repeated(option: str, name: str, metavar: str, text: str) -> None:
        parser.add_argument(option, dest=name, action="append", metavar=metavar, help=text)

    add = parser.add_argument
    add(
        "--source",
        dest="sources",
        action="extend",
        nargs="+",
        metavar="SRC",
        help="a folder of packages; the first that has a package wins",
    )
    add(
        "--external",
        dest="externals",
        action="extend",
        nargs="+",
        metavar="NAME",
        help="an external to set up, though no package needs it; or 'NAME>=1.2'",
    )
    repeated("--use", "uses", "BASE", "a release to build on")
    repeated("--prebuilt", "prebuilt", "PKG", "take a package from a base, though it has a source")
    repeated("--rebuild", "rebuild", "PKG", "build a released package here, from its own source")
    for name, language in _COMPILERS.items():
        add(f"--{name}", metavar="PROGRAM", help=f"the {language} compiler")
    for name, language in _FLAGS.items():
        repeated(f"--{name}", name, "FLAGS", f"flags for {language}; write --{name}=FLAGS")
    add("--python", metavar="PROGRAM", help="the interpreter for Python modules and extensions")
    profiles = "; ".join(f"{name} is {' '.join(flags)}" for name, flags in PROFILES.items())
    add("--profile", choices=PROFILES, help=f"{profiles}. The default is opt")
    repeated("--tag", "tags", "TAG", "a tag that settings can depend on")
    repeated("--dest", "dest", "KIND=PATH", f"where `install` puts one of: {', '.join(KINDS)}")
    repeated("--path", "path", "KIND=PATH", "a folder to search for include, lib or bin")
    repeated("--cmake-option", "cmake_options", "OPTION", "for TriBITS; write --cmake-option=-DA=B")
    repeated("--env", "environment", "NAME=VALUE", "a variable for every step and test")
    repeated("--registry", "registries", "FILE", "a registry of externals; the first match wins")
    repeated("--pin", "pins", "NAME=RANGE", "the versions of an external to accept")
    repeated("--launcher-env", "launcher_environment", "NAME=VALUE", "a launcher's own setting")
    add("--launcher", metavar="CMD", help="run C and C++ compilers through this, e.g. ccache")
    add(
        "--allow-cycles", action=argparse.BooleanOptionalAction, help="let packages need each other"
    )
    add("--test-timeout", type=float, metavar="SECONDS", help="each test's time limit (300)")
    add("--test-launcher", metavar="CMD", help="start tests through this, e.g. srun or valgrind")


def apply(settings: Settings, args: argparse.Namespace) -> Settings:
    """An option that is given replaces the stored value. An empty value clears it."""
    changes: dict[str, Any] = {}
    given = {name: value for name, value in vars(args).items() if value is not None}
    for name in given.keys() & set(_FOLDER_LISTS):
        changes[name] = tuple(dict.fromkeys(_absolute(path) for path in given[name] if path))
    for name in given.keys() & _FLAGS.keys():
        changes[name] = tuple(word for text in given[name] for word in _words(text, name))
    for name in given.keys() & _COMPILERS.keys():
        changes[name] = find_program(given[name], f"--{name}")
    for name in given.keys() & {"profile", "allow_cycles", "test_timeout"}:
        changes[name] = given[name]
    if "externals" in given:
        changes["externals"] = tuple(dict.fromkeys(map(_spec, filter(None, given["externals"]))))
    if given.keys() & _CONTENTS and not any(
        changes.get(name, getattr(settings, name)) for name in _CONTENTS
    ):
        remedy = "give --source a folder of packages, or --external a name"
        raise refusal("there would be no source and no base, and no external", remedy)
    if not 0 < changes.get("test_timeout", 1) < float("inf"):
        raise refusal("--test-timeout must be a number above 0", "give the time limit in seconds")
    if "cxx" in changes and "cc" not in changes and (twin := c_twin(changes["cxx"])):
        changes["cc"] = twin
    for name in given.keys() & {"tags", "prebuilt", "rebuild"}:
        changes[name] = tuple(word for text in given[name] for word in text.split(",") if word)
    for tag in changes.get("tags", ()):
        if not is_tag(tag):
            cause = f"--tag '{tag}': a tag has no spaces and none of & | ! ( )"
            raise refusal(cause, "give --tag once for each tag, or put commas between them")
    if "python" in given:
        changes["python"] = given["python"] and find_program(given["python"], "--python")
    if "cmake_options" in given:
        changes["cmake_options"] = tuple(filter(None, given["cmake_options"]))
    if "test_launcher" in given:
        words = _words(given["test_launcher"], "test-launcher")
        found = (find_program(word, "--test-launcher") for word in words[:1])
        changes["test_launcher"] = (*found, *words[1:])
    if "launcher" in given:
        changes["launcher"] = _launcher(given["launcher"])
        captured = {**settings.launcher_environment, **own_settings(os.environ)}
        settings = dataclasses.replace(
            settings, launcher_environment=captured if changes["launcher"] else {}
        )

    dest = {kind: _destination(path, settings) for kind, path in _pairs(given, "dest", KINDS)}
    paths: dict[str, tuple[str, ...]] = {}
    for kind, text in _pairs(given, "path", ("include", "lib", "bin")):
        paths[kind] = (*paths.get(kind, ()), *(_absolute(p) for p in text.split(":") if p))
    pins = {name: _range(text) for name, text in _pairs(given, "pins")}
    tables: dict[str, dict[str, Any]] = {"dest": dest, "path": paths, "pins": pins}
    tables |= {name: dict(_pairs(given, name)) for name in ("environment", "launcher_environment")}
    for name, table in tables.items():
        changes[name] = {k: v for k, v in {**getattr(settings, name), **table}.items() if v}
    settings = dataclasses.replace(settings, **changes)
    named = (language.name for language in CONFIGURABLE if language.setting in given)
    if faults := [fault for name in named if (fault := wrong_driver(settings, name))]:
        raise CtenvError(*faults)
    return settings


def find_program(name: str, option: str) -> str:
    found = shutil.which(os.path.expanduser(name))
    if found is None:
        raise refusal(
            f"{option}: there is no program '{name}'",
            "give the name of one program on PATH, or its full path, without flags",
        )
    return os.path.abspath(found)


def _launcher(text: str) -> tuple[str, ...]:
    return tuple(
        find_program(word, "--launcher") if index == 0 or word in ("ccache", "distcc") else word
        for index, word in enumerate(_words(text, "launcher"))
    )


def _absolute(path: str) -> str:
    return os.path.abspath(os.path.expanduser(path))


def _destination(path: str, settings: Settings) -> str:
    """One inside the installation is stored relative to it, so that the whole can move."""
    if not path:
        return ""
    real = os.path.realpath(_absolute(path))
    return os.path.relpath(real, settings.root) if is_within(real, settings.root) else real


def _words(text: str, option: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as error:
        raise refusal(f"--{option}: {error} in {text}", "quote as you would in a shell") from None


def _spec(text: str) -> str:
    """As a package would write it in `depends`."""
    name, constraint, _ = Need.parse(text)
    return name + "==" * constraint[:1].isalnum() + constraint


def _range(text: str) -> str:
    constraint = f"=={text.lstrip('=')}" if re.match(r"=*\w", text) else text
    try:
        versions.terms(constraint)
    except ValueError:
        raise refusal(f"--pin: cannot read '{text}'", "write NAME=1.2 or 'NAME=>=1.2,<2'") from None
    return constraint


def _pairs(given: dict[str, Any], name: str, kinds: Collection[str] = ()) -> list[tuple[str, str]]:
    pairs = []
    option = {"pins": "pin", "environment": "env", "launcher_environment": "launcher-env"}.get(
        name, name
    )
    for text in given.get(name, ()):
        key, equals, value = text.partition("=")
        if not equals or not key:
            form = "KIND=PATH" if kinds else "NAME=VALUE"
            lack = "no name before the '='" if equals else "no '='"
            raise refusal(f"--{option} {text}: there is {lack}", f"write --{option} {form}")
        if kinds and key not in kinds:
            hint = did_you_mean(key, kinds, "the kinds are " + ", ".join(kinds))
            raise refusal(f"--{option} {text}: no kind named '{key}'", hint)
        pairs.append((key, value))
    return pairs

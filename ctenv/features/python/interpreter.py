"""Chooses the installation's Python interpreter, and asks it how extensions are built."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ctenv.disk import CONTENT, FILE, Disk
from ctenv.errors import Fault, Place
from ctenv.installation.places import SETTINGS
from ctenv.model.layout import is_system
from ctenv.model.package import Located, Package, Words
from ctenv.model.settings import SYSTEM_PATH, Settings
from ctenv.processes import ANSWER, Group

PROGRAM = "python3"
CHOOSE = "choose one with `ctenv config --python PROGRAM`"
_MARK = "ctenv:"
# Any Python 3 can run this. The working folder is taken off its path before it imports a file.
_QUESTION = f"""
import sys
sys.path[:] = filter(None, sys.path)
import json, site, sysconfig
paths = sysconfig.get_paths()
print({_MARK!r} + json.dumps([
    sys.executable,
    sysconfig.get_config_var("EXT_SUFFIX") or ".so",
    [paths["include"], paths["platinclude"]],
    sys.path + [site.USER_SITE] * bool(site.ENABLE_USER_SITE),
    [sys.prefix, sys.base_prefix],
]))
"""


class Interpreter(NamedTuple):
    """`suffix` ends the file name of an extension, and `path` is where it finds modules."""

    program: str
    suffix: str
    include_dirs: Words
    path: Words
    prefixes: Words


def choose(
    disk: Disk, settings: Settings, packages: Iterable[Package], externals: Mapping[str, Located]
) -> str:
    """The one that was asked for, or else the one that the extensions will be used with."""
    if settings.python:
        return settings.python
    given = (folder for folder in settings.program_path if not is_system(folder))
    preferred = (*_of_releases(packages), *_of_externals(externals), *given)
    return (
        disk.which(PROGRAM, tuple(folder for folder in preferred if folder != "/usr/local/bin"))
        or (settings.usual_python and disk.which(settings.usual_python, ()))
        or disk.which(PROGRAM, SYSTEM_PATH)
        or PROGRAM
    )


def _of_releases(packages: Iterable[Package]) -> Iterator[str]:
    """A package with extensions ends its changes to the environment with its interpreter's."""
    for package in packages:
        if package.prebuilt and any(product.is_extension for product in package.products):
            yield from [change.value for change in package.environment if change.name == "PATH"][
                -1:
            ]


def _of_externals(externals: Mapping[str, Located]) -> Iterator[str]:
    for located in sorted(externals.values(), key=lambda each: each.external.name != "python"):
        for name in located.external.bindirs:
            folder = os.path.normpath(os.path.join(located.prefix, name))
            if located.external.name == "python" or not is_system(folder):
                yield folder


def examine(disk: Disk, settings: Settings, program: str) -> Interpreter | Fault:
    place = Place(f"{settings.root}/{SETTINGS}")
    if not disk.which(program, ()):
        return Fault(place, f"there is no Python interpreter {program}", CHOOSE)
    try:
        with Group() as group:
            argv = (program, "-c", _QUESTION)
            said = group.run(argv, settings.root, settings.step_environment, kept=ANSWER)[1]
    except OSError as error:
        said = str(error)
    try:
        real, suffix, *folders = json.loads(said.rpartition(_MARK)[2].partition("\n")[0])
        found = Interpreter(real or program, suffix, *(tuple(dict.fromkeys(f)) for f in folders))
    except (ValueError, TypeError):
        last = said.strip().rpartition("\n")[2][:200]
        cause = f"{program} does not work as a Python 3 interpreter" + f": {last}" * bool(last)
        return Fault(place, cause, CHOOSE)
    # The answer holds while the program, its virtual environment and its site folders stay.
    for path in (found.program, f"{found.prefixes[0]}/pyvenv.cfg"):
        disk.value(CONTENT + path)
    for folder in found.path:
        if folder.endswith("-packages"):
            for name in disk.listing(folder):
                if name.endswith(".pth"):
                    disk.value(f"{CONTENT}{folder}/{name}")
    if all(disk.kind(f"{folder}/Python.h") != FILE for folder in found.include_dirs):
        cause = f"{found.program} has no headers: there is no {found.include_dirs[0]}/Python.h"
        return Fault(place, cause, f"install them (on Debian, python3-dev), or {CHOOSE}")
    return found

"""Notices when the caller's LD_LIBRARY_PATH hides libraries that have just been built."""

import filecmp
import os
import shlex
from collections.abc import Iterator

from ctenv.errors import Fault, Place, some
from ctenv.model.layout import BUILD_AREA
from ctenv.model.settings import Settings


def hidden_libraries(settings: Settings, search_path: str) -> Iterator[Fault]:
    """The loader tries that variable before a program's RUNPATH, so a sourced release wins."""
    root = settings.root
    built, installed = BUILD_AREA.under(root), settings.layout.under(root)
    if not os.path.isdir(built.lib):
        return
    own = {os.path.realpath(built.lib), os.path.realpath(installed.lib)}
    names = {name for name in os.listdir(built.lib) if ".so." in f"{name}."}
    for folder in filter(os.path.isdir, search_path.split(":")):
        there = {name for name in names if os.path.isfile(f"{folder}/{name}")}
        names -= there
        if os.path.realpath(folder) in own:
            continue
        if hidden := sorted(n for n in there if _differ(f"{folder}/{n}", f"{built.lib}/{n}")):
            script = shlex.quote(f"{installed.sbin}/setup.sh")
            yield Fault(
                Place(folder),
                f"is on LD_LIBRARY_PATH, so in this shell its {some(hidden)} "
                "will be loaded in place of this installation's",
                f"start programs with `ctenv run -- CMD`, or install and source {script}",
            )


def _differ(one: str, other: str) -> bool:
    try:
        return not filecmp.cmp(one, other, shallow=False)
    except OSError:
        return False

"""Entries of LD_LIBRARY_PATH that only some programs can follow.

The loader replaces `$ORIGIN` in that variable by the folder of the program that it is starting.
An entry goes from there through a *gate*, a folder that lies beside our programs and no others,
then up to the top of the file system, and down to the libraries. For `ssh` it leads nowhere.
"""

import os.path

from ctenv.files import is_within
from ctenv.model.layout import BUILD, BUILD_AREA, Layout, package_area
from ctenv.model.project import Project

TO_TOP = "/.." * 32
_RECORDS, _BUILD_STATE = ".ctenv", f"{BUILD}/.state"


def entry(gate: str, folder: str) -> str:
    return gate + TO_TOP + os.path.normpath(folder)


def gates(project: Project, layout: Layout) -> list[str]:
    """For the programs in `layout`, and those of the project's bases."""
    if layout == BUILD_AREA:
        folders = layout.bin, f"{package_area('any')}/tests"
        own = [f"$ORIGIN/{os.path.relpath(_BUILD_STATE, folder)}" for folder in folders]
    else:
        own = [_gate(project.settings.root, layout.under(project.settings.root).bin)]
    theirs = (_gate(root, folders.bin) for root, folders in project.bases.items())
    return list(filter(None, dict.fromkeys([*own, *theirs])))


def gate_of_prefix(prefix: str) -> str:
    """For the programs in its `bin`. One at the top has none: /usr/bin would reach it too."""
    parent, name = os.path.split(os.path.normpath(prefix))
    return f"$ORIGIN/../../{name}" if parent.strip("/") else ""


def _gate(root: str, programs: str) -> str:
    if is_within(programs, root):
        return f"$ORIGIN/{os.path.relpath(os.path.join(root, _RECORDS), programs)}"
    parent, name = os.path.split(programs)
    return (gate := gate_of_prefix(parent)) and f"{gate}/{name}"

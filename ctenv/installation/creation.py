"""Makes an installation, and checks settings before they are stored."""

import contextlib
import json
import os
import shutil
from collections.abc import Iterator
from typing import Any

from ctenv.disk import Disk
from ctenv.errors import CtenvError, Fault, Place, did_you_mean
from ctenv.externals.registry import default_files
from ctenv.files import is_within, replace
from ctenv.installation import index, releases
from ctenv.installation import settings as stored
from ctenv.installation.inventory import LINKS, LINKS_FORMAT
from ctenv.installation.owned import CREATED, FOLDER, Owned
from ctenv.installation.places import DODO, LOCK, OWNED, SETTINGS
from ctenv.model.languages import CONFIGURABLE
from ctenv.model.layout import BUILD, KINDS, is_system
from ctenv.model.settings import Settings
from ctenv.sharing import open_to_group
from ctenv.toolchain.detection import usual_program

_IGNORE = ".gitignore"
_DODO = '''\
"""This installation's doit tasks. `doit list` shows them."""

import os

import ctenv

DOIT_CONFIG, task_ctenv = ctenv.doit_tasks(os.path.dirname(os.path.abspath(__file__)))
'''


def usual_settings(root: str, sources: tuple[str, ...] = ()) -> Settings:
    """The compilers are fixed now, so that no later PATH can change them."""
    programs: dict[str, Any] = {row.setting: usual_program(row) for row in CONFIGURABLE}
    if (python := shutil.which("python3")) and not is_system(os.path.dirname(python)):
        programs["usual_python"] = os.path.abspath(python)
    return Settings(root=root, sources=sources, registries=default_files(os.environ), **programs)


def create(settings: Settings) -> None:
    root = settings.root
    if faults := [*_in_the_way(root), *check(settings)]:
        raise CtenvError(*faults)
    made, folder = [], os.path.join(root, os.path.dirname(LOCK))
    while not os.path.isdir(folder):
        made.append(os.path.relpath(folder, root))
        folder = os.path.dirname(folder)
    own = (f"{root}/{name}" for name in (SETTINGS, DODO, LOCK, LINKS, OWNED, _IGNORE))
    new = [path for path in own if not os.path.lexists(path)]
    try:
        with open_to_group(root):
            _write(settings, made)
    except OSError:
        # As on a full disk. With no record, a later `remove` could not take these away.
        for path in (*new, *(os.path.normpath(f"{root}/{name}") for name in made)):
            with contextlib.suppress(OSError):
                (os.unlink if path in new else os.rmdir)(path)
        raise
    # A batch account may have no home to write to. The list is only a convenience.
    with contextlib.suppress(OSError):
        index.add(root)


def _write(settings: Settings, made: list[str]) -> None:
    root = settings.root
    # A folder that has other things in it too must stay visible to git.
    is_all_ours = not os.path.isdir(root) or not os.listdir(root)
    owned = Owned(root, OWNED)
    owned.claim(made if os.path.lexists(f"{root}/{BUILD}") else [*made, BUILD], FOLDER)
    # Links that lead from the installation to roomier disks are the only ones `remove` follows.
    places = (os.path.join(root, name) for name in (BUILD, *KINDS))
    if links := {os.path.basename(p): os.readlink(p) for p in places if os.path.islink(p)}:
        text = json.dumps({"format": LINKS_FORMAT, "links": links})
        replace(os.path.join(root, LINKS), text + "\n")
    owned.claim([SETTINGS, DODO, LOCK], CREATED)
    replace(os.path.join(root, LOCK), "")
    replace(os.path.join(root, DODO), _DODO)
    owned.note_contents([DODO])
    if is_all_ours:
        owned.claim([_IGNORE], CREATED)
        replace(os.path.join(root, _IGNORE), "# Made by ctenv, like all that is here.\n*\n")
        owned.note_contents([_IGNORE])
    stored.save(settings)


def check(settings: Settings) -> Iterator[Fault]:
    root = settings.root
    for source in settings.sources:
        if not os.path.isdir(source):
            parent, name = os.path.split(source)
            nearby = os.listdir(parent) if os.path.isdir(parent) else []
            hint = did_you_mean(name, nearby, "give --source the folder that holds the packages")
            yield Fault(Place(source), "no such source folder", hint)
        elif is_within(os.path.realpath(source), f"{root}/{BUILD}"):
            yield Fault(Place(source), "lies in the build area", "keep the sources elsewhere")
    try:
        yield from _clashes_with_bases(settings)
    except CtenvError as error:
        yield from error.faults
    destinations = dict(zip(KINDS, settings.layout.under(root), strict=True))
    for kind, folder in destinations.items():
        if is_within(folder, f"{root}/{BUILD}"):
            remedy = f"give --dest {kind}= a folder outside {BUILD}/"
            yield Fault(Place(folder), "a destination cannot lie in the build area", remedy)
        elif is_within(folder, f"{root}/{os.path.dirname(LOCK)}"):
            remedy = f"give --dest {kind}= another folder"
            yield Fault(Place(folder), "a destination cannot lie among ctenv's records", remedy)
        elif kind in settings.dest and (file := _file_in_the_way(folder)):
            yield Fault(Place(file), "is a file", f"give --dest {kind}= a folder")
    searched = [
        *destinations.values(),
        *settings.path.get("lib", ()),
        *settings.path.get("bin", ()),
    ]
    for folder in (root, *(f for f in searched if not is_within(f, root))):
        if ":" in folder or "\n" in folder:
            cause = "a folder with ':' or a line break in its name cannot go on a search path"
            yield Fault(Place(folder), cause, "choose another name")


def _file_in_the_way(folder: str) -> str:
    while not os.path.exists(folder):
        folder = os.path.dirname(folder)
    return "" if os.path.isdir(folder) else folder


def _clashes_with_bases(settings: Settings) -> Iterator[Fault]:
    stack = releases.stack(Disk(), settings, above=(settings.root,))
    own = settings.layout.under(settings.root)
    for release in stack:
        for kind, folder, theirs in zip(KINDS, own, release.layout, strict=True):
            if folder == theirs:
                remedy = f"give --dest {kind}= a folder of the work area's own"
                yield Fault(Place(folder), f"belongs to the base {release.root}", remedy)
        if ":" in release.root:
            cause = "a folder with ':' in its name cannot go on a search path"
            yield Fault(Place(release.root), cause, "move the release")
    for key in ("prebuilt", "rebuild"):
        releases.full_names(settings, key, releases.nearest(stack))


def _in_the_way(root: str) -> Iterator[Fault]:
    if os.path.lexists(root) and not os.path.isdir(root):
        yield Fault(Place(root), "is a file", "choose another folder")
    elif os.path.exists(os.path.join(root, SETTINGS)):
        remedy = f"change it with `ctenv -C {root} config`, or delete it with `ctenv remove {root}`"
        yield Fault(Place(root), "is an installation already", remedy)
    else:
        remedy = "move it away, or choose another folder"
        ours = Owned(root, OWNED).owners
        for name in (DODO, BUILD):
            path = os.path.join(root, name)
            empty = os.path.isdir(path) and name == BUILD and not os.listdir(path)
            if os.path.lexists(path) and name not in ours and not empty:
                yield Fault(Place(path), "would be overwritten", remedy)

"""Runs a package's makes in a mirror of it.

The mirror starts as a fresh copy, so that no make can write to a source or meet an old result.
Afterwards each file that was left alone becomes a link to its source, the file to edit.
"""

import contextlib
import filecmp
import json
import os
import re
import shutil
from typing import NamedTuple

from ctenv.disk import CONTENT, LISTING, Disk
from ctenv.engine.running.job import Job, StepFailed
from ctenv.files import delete_tree, is_within, replace

GATHERED = ".gathered"
_PLACEHOLDER = re.compile(rb"@(\w+)@")


class Orders(NamedTuple):
    """A step's `text`. Paths in `folders`, `files` and `where` are relative to `origin`.

    Each of `makefiles` is run in each folder of `where` that has it. `extra` is files to write
    first, and `values` what a Makefile.in has substituted. Messages name the `source` folder.
    `gathered` has the search paths that are too long to pass on, by the folder that stands in.
    """

    source: str
    origin: str
    folders: list[str]
    files: list[str]
    where: list[str]
    makefiles: list[str]
    extra: dict[str, str]
    values: dict[str, str]
    gathered: dict[str, list[str]]


def run_makes(job: Job) -> None:
    orders, disk = Orders(*json.loads(job.step.text)), job.disk
    mirror = job.step.outputs[0].rstrip("/")
    top = disk.absolute(mirror)
    try:
        with job.owned.lock:
            delete_tree(top)
            job.owned.make_folder(os.path.dirname(mirror))
            os.mkdir(top)
        _copy(disk.absolute(orders.origin), top, orders)
        for name, folders in orders.gathered.items():
            _gather(folders, f"{top}/{GATHERED}/{name}")
        for makefile in orders.makefiles:
            for folder in orders.where:
                _make(job, orders, os.path.join(mirror, folder), folder, makefile)
        delete_tree(f"{top}/{GATHERED}")
        _link_unchanged(disk.absolute(orders.origin), top, orders.files)
    finally:
        forget_below(disk, mirror)
    # A file of the mirror that is altered or lost is made again, as any product is.
    for folder, _, files in os.walk(top):
        relative = os.path.relpath(folder, job.root)
        for key in (LISTING + relative, *(f"{CONTENT}{relative}/{name}" for name in files)):
            job.facts[key] = disk.value(key)


def forget_below(disk: Disk, folder: str) -> None:
    with disk.lock:
        for path in [path for path in disk.signatures if is_within(path, folder)]:
            disk.wrote(path)


def _copy(origin: str, top: str, orders: Orders) -> None:
    for folder in orders.folders:
        os.makedirs(f"{top}/{folder}", exist_ok=True)
    for file in orders.files:
        status = os.stat(f"{origin}/{file}")
        shutil.copyfile(f"{origin}/{file}", f"{top}/{file}")
        os.chmod(f"{top}/{file}", status.st_mode & 0o777 | 0o600)
        # make compares dates, and must come to the same answers as in the source.
        os.utime(f"{top}/{file}", ns=(status.st_atime_ns, status.st_mtime_ns))
    for file, text in orders.extra.items():
        replace(f"{top}/{file}", text)


def _gather(folders: list[str], into: str) -> None:
    """Link to all that the folders hold. As in a search, the first to have a name wins."""
    os.makedirs(into)
    entries = {
        name: f"{folder}/{name}"
        for folder in filter(os.path.isdir, reversed(folders))
        for name in os.listdir(folder)
    }
    for name, path in entries.items():
        os.symlink(path, f"{into}/{name}")


def _make(job: Job, orders: Orders, cwd: str, folder: str, makefile: str) -> None:
    path = job.disk.absolute(os.path.join(cwd, makefile))
    shown = os.path.join(orders.source, folder, makefile)
    if makefile == "Makefile" and os.path.isfile(f"{path}.in"):
        _substitute(path, folder, orders.values)
        shown += ".in"
    if os.path.isfile(path):
        try:
            job.run([*job.step.argv, "-f", makefile], cwd=cwd)
        except StepFailed as failure:
            raise StepFailed(f"{shown}: {failure}") from None
        # What a make echoes is of interest only when it fails.
        job.output = ""


def _substitute(makefile: str, folder: str, given: dict[str, str]) -> None:
    """The mirror is both the source and the build folder. Unknown names are left as they are."""
    here = os.path.dirname(makefile)
    up = os.path.relpath(".", folder or ".")
    places = {"": ".", "top_": up, "abs_": here, "abs_top_": os.path.normpath(f"{here}/{up}")}
    values = {f"{how}{what}": p for how, p in places.items() for what in ("srcdir", "builddir")}
    values.update(given)

    def value(match: re.Match[bytes]) -> bytes:
        text = values.get(match[1].decode())
        return match[0] if text is None else os.fsencode(text.replace("$", "$$"))

    with open(f"{makefile}.in", "rb") as stream:
        replace(makefile, _PLACEHOLDER.sub(value, stream.read()))


def _link_unchanged(origin: str, top: str, files: list[str]) -> None:
    real_top = os.path.realpath(top)
    for file in files:
        source, copy = f"{origin}/{file}", f"{top}/{file}"
        # A make may have deleted the copy, or put a link to somewhere else in its way.
        with contextlib.suppress(FileNotFoundError, NotADirectoryError, PermissionError):
            if (
                os.path.realpath(copy) == f"{real_top}/{file}"
                and os.stat(source).st_mode & 0o111 == os.stat(copy).st_mode & 0o111
                and filecmp.cmp(source, copy, shallow=False)
            ):
                os.unlink(copy)
                os.symlink(source, copy)

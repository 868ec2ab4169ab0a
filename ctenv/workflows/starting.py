"""The first command in a source folder: finds the top of the tree, and makes `inst` there."""

import contextlib
import dataclasses
import fcntl
import os
import shlex
import stat
import sys
from collections.abc import Iterator

from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.formats import discover
from ctenv.installation import places
from ctenv.installation.creation import create, usual_settings


def ensure_installation(directory: str | None) -> None:
    """Do nothing if there is one. Refuse unless the folder is plainly a source tree."""
    start = os.path.realpath(directory or ".")
    if places.search(directory) or not os.path.isdir(start):
        return
    top = _top(disk := Disk(), start)
    source = discover.source_root(disk, top)
    root = os.path.join(top, places.USUAL)
    elsewhere = f"`ctenv create DIR --source {shlex.quote(source)}`, and use `ctenv -C DIR`"
    with _alone_in(top):
        if places.search(directory):
            return
        if os.path.isfile(f"{root}/{places.SETTINGS}"):
            remedy = f"name it with `ctenv -C {shlex.quote(root)}`, or make one with {elsewhere}"
            raise refusal("is an installation of other sources", remedy, Place(root))
        if os.path.lexists(root) and not (os.path.isdir(root) and not os.listdir(root)):
            remedy = f"make the installation somewhere else, with {elsewhere}"
            raise refusal("is in the way, and was left alone", remedy, Place(root))
        if not os.access(top, os.W_OK):
            remedy = f"make an installation somewhere else, with {elsewhere}"
            raise refusal("is read-only", remedy, Place(top))
        settings, note = usual_settings(os.path.realpath(root), sources=(source,)), ""
        if discover.expects_debug(disk, top):
            settings = dataclasses.replace(settings, profile="debug")
            note = " for debugging; `ctenv config --profile opt` optimises"
        create(settings)
    print(f"created {root}{note}", file=sys.stderr, flush=True)


def _top(disk: Disk, start: str) -> str:
    if _is_shared(start):
        if discover.is_top(disk, start):
            return start
        raise refusal(
            f"there is no installation at or above {start}, which is no project's own folder",
            "go to the folder of your sources, or name an installation with `ctenv -C DIR`",
        )
    top = discover.top_of_tree(disk, list(_within_one_project(start)))
    if top is None and not discover.has_described_package(disk, start):
        raise refusal(
            f"there is no installation at or above {start}, and no package in it",
            f"{discover.LOOKED_FOR};\n"
            "name an installation with `ctenv -C DIR`, or write a package with `ctenv new PKG`",
        )
    return top or start


def _within_one_project(folder: str) -> Iterator[str]:
    """A folder and those above it, as far as the top of its repository."""
    owner = os.stat(folder).st_uid
    while not _is_shared(folder) and os.stat(folder).st_uid == owner:
        yield folder
        if os.path.exists(f"{folder}/.git"):
            break
        folder = os.path.dirname(folder)


def _is_shared(folder: str) -> bool:
    """Home and /tmp hold all sorts of things, often in a folder called src."""
    is_public = os.stat(folder).st_mode & stat.S_ISVTX
    return bool(is_public) or folder in ("/", os.path.realpath(os.path.expanduser("~")))


@contextlib.contextmanager
def _alone_in(folder: str) -> Iterator[None]:
    """Two first builds may start together. A lock file would be written among the sources."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with contextlib.suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)

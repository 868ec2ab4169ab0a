"""Unpacks a source archive, letting no member leave its folder.

tarfile's own filter is missing from early Python 3.11 releases, and zipfile drops modes and links.
"""

import lzma
import os
import shutil
import stat
import tarfile
import time
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple

from ctenv.errors import BuildError, Fault, Place
from ctenv.files import is_within

# zipfile raises RuntimeError for a password, or for a compression that it does not know.
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OverflowError,
    RuntimeError,
    ValueError,
)


class _Member(NamedTuple):
    """`kind` is folder, file, symlink, hardlink or special."""

    name: str
    kind: str
    mode: int
    time: float
    link: str = ""
    content: IO[bytes] | None = None


class _Unsafe(Exception):
    pass


def unpack(archive: str, folder: str, label: str) -> str:
    """Returns the top of the source: `folder`, or the only folder in it."""
    os.makedirs(folder)
    root = os.path.realpath(folder)
    try:
        links = [path for member in _members(archive) if (path := _extract(member, root))]
        # Only now is it known where a link through other links leads.
        for path in links:
            if not is_within(os.path.realpath(path), root):
                raise _Unsafe(f"the link {os.path.relpath(path, root)!r} leads outside its folder")
    except _Unsafe as unsafe:
        cause = f"the archive of {label} is not safe to unpack: {unsafe}"
        raise BuildError(Fault(Place(), cause, "get the source from another place")) from None
    except _DAMAGE as error:
        reason = str(error).partition("\n")[0].rstrip(":") or "it is cut short"
        cause = f"the archive of {label} cannot be read: {reason}"
        remedy = "use a zip file, or a tar file that is plain or packed by gzip, bzip2 or xz"
        raise BuildError(Fault(Place(), cause, remedy)) from None
    # An archive made on macOS has a `._NAME` beside each name.
    names = [name for name in os.listdir(folder) if not name.startswith(("._", "__MACOSX"))]
    only = os.path.join(folder, names[0]) if len(names) == 1 else folder
    return only if os.path.isdir(only) else folder


def _inside(root: str, name: str) -> str:
    """Where a member goes, after following the links that are there already."""
    path = os.path.join(root, name).rstrip("/")
    parent, last = os.path.split(path)
    path = os.path.normpath(os.path.join(os.path.realpath(parent), last))
    if not is_within(path, root):
        raise _Unsafe(f"{name!r} lies outside its folder")
    return path


def _extract(member: _Member, root: str) -> str:
    """Returns the path if it is a symbolic link."""
    path = _inside(root, member.name)
    if member.kind == "special":
        raise _Unsafe(f"{member.name!r} is a device or a pipe")
    if os.path.islink(path) or os.path.isfile(path):
        os.unlink(path)
    os.makedirs(path if member.kind == "folder" else os.path.dirname(path), exist_ok=True)
    if member.kind == "symlink":
        os.symlink(member.link, path)
    elif member.kind == "hardlink":
        os.link(_inside(root, member.link), path, follow_symlinks=False)
    elif member.content:
        with member.content, open(path, "xb") as stream:
            shutil.copyfileobj(member.content, stream)
        os.chmod(path, 0o755 if member.mode & 0o100 else 0o644)
        # make would run autoconf again if `configure` looked older than its sources.
        os.utime(path, (member.time, member.time))
    return path if os.path.islink(path) else ""


def _members(archive: str) -> Iterator[_Member]:
    with open(archive, "rb") as stream:
        zipped = stream.read(4) == b"PK\3\4"
    return _zip_members(archive) if zipped else _tar_members(archive)


def _tar_members(archive: str) -> Iterator[_Member]:
    kinds = {tarfile.DIRTYPE: "folder", tarfile.SYMTYPE: "symlink", tarfile.LNKTYPE: "hardlink"}
    with tarfile.open(archive) as tar:
        for info in tar:
            kind = "file" if info.isreg() else kinds.get(info.type, "special")
            content = tar.extractfile(info) if kind == "file" else None
            yield _Member(info.name, kind, info.mode, info.mtime, info.linkname, content)


def _zip_members(archive: str) -> Iterator[_Member]:
    with zipfile.ZipFile(archive) as packed:
        for info in packed.infolist():
            mode, stamp = info.external_attr >> 16, time.mktime((*info.date_time, 0, 0, -1))
            member = _Member(info.filename, "folder", mode, stamp)
            if stat.S_ISLNK(mode):
                yield member._replace(kind="symlink", link=os.fsdecode(packed.read(info)))
            elif info.is_dir():
                yield member
            else:
                yield member._replace(kind="file", content=packed.open(info))

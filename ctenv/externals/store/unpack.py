"""Unpacks a source archive, letting no member leave its folder.

tarfile's own filter is missing from early Python 3.11 releases, and zipfile drops modes and links.
"""

import bz2
import contextlib
import errno
import gzip
import lzma
import os
import shutil
import stat
import subprocess
import sys
import tarfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple, cast

from ctenv import limits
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
    OSError,
)
_OUR_TROUBLE = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.EACCES, errno.EROFS, errno.EPERM)

# By a file's first bytes: what Python reads, and what tar too leaves to a program.
_MODULES: dict[bytes, Callable[[str], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
    b"]\0\0": lzma.open,
}
_PROGRAMS = {b"\x28\xb5\x2f\xfd": "zstd", b"LZIP": "lzip", b"\x1f\x9d": "gzip"}
_TAR_KINDS = {
    tarfile.DIRTYPE: "folder",
    tarfile.SYMTYPE: "symlink",
    tarfile.LNKTYPE: "hardlink",
    **dict.fromkeys((tarfile.CHRTYPE, tarfile.BLKTYPE, tarfile.FIFOTYPE), "special"),
}
_VOLUME_LABEL = b"V"


class _Member(NamedTuple):
    """`kind` is folder, file, symlink, hardlink or special."""

    name: str
    kind: str
    mode: int
    time: float
    size: int
    link: str = ""
    content: IO[bytes] | None = None


class _Unsafe(Exception):
    pass


def unpack(archive: str, folder: str, label: str) -> str:
    """Returns the top of the source: `folder`, or the only folder in it."""
    os.makedirs(folder)
    root = os.path.realpath(folder)
    try:
        links = _extract_all(_members(archive), root)
        # Only now is it known where a link through other links leads.
        for path in links:
            if not is_within(os.path.realpath(path), root):
                raise _Unsafe(f"the link {os.path.relpath(path, root)!r} leads outside its folder")
    except _Unsafe as unsafe:
        cause = f"the archive of {label} is not safe to unpack: {unsafe}"
        raise BuildError(Fault(Place(), cause, "get the source from another place")) from None
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.errno in _OUR_TROUBLE:
            raise
        reason = (
            str(error).replace(f"{root}/", "")[:300].partition("\n")[0].rstrip(":")
            or "it is cut short"
        )
        cause = f"the archive of {label} cannot be read: {reason}"
        remedy = "use a zip file, or a tar file that is plain or packed by gzip, bzip2, xz or zstd"
        raise BuildError(Fault(Place(), cause, remedy)) from None
    # An archive made on macOS has a `._NAME` beside each name.
    names = [name for name in os.listdir(folder) if not name.startswith(("._", "__MACOSX"))]
    only = os.path.join(folder, names[0]) if len(names) == 1 else folder
    return only if os.path.isdir(only) else folder


def _extract_all(members: Iterator[_Member], root: str) -> list[str]:
    """Returns the symbolic links."""
    size, links, folders = 0, [], {}
    for count, member in enumerate(members, 1):
        size += member.size
        _require(limits.ARCHIVE_MEMBERS, count)
        _require(limits.ARCHIVE_GIB, -(-size >> 30))
        _require(limits.ARCHIVE_DEPTH, member.name.count("/"))
        path = _inside(root, member.name)
        _extract(member, path, root)
        if os.path.islink(path):
            links.append(path)
        elif member.kind == "folder":
            folders[path] = member.time
    for path, date in folders.items():
        if os.path.isdir(path) and os.path.realpath(path) == path:
            os.utime(path, (date, date))
    return links


def _require(limit: limits.Limit, amount: int) -> None:
    if amount > limit.most:
        raise _Unsafe(limit.fault(Place()).cause)


def _inside(root: str, name: str) -> str:
    """Where a member goes, after following the links that are there already."""
    path = os.path.join(root, name).rstrip("/")
    parent, last = os.path.split(path)
    path = os.path.normpath(os.path.join(os.path.realpath(parent), last))
    if not is_within(path, root):
        raise _Unsafe(f"{name!r} lies outside its folder")
    return path


def _extract(member: _Member, path: str, root: str) -> None:
    """A later member takes the place of an earlier one of its name."""
    if member.kind == "special":
        raise _Unsafe(f"{member.name!r} is a device or a pipe")
    # tar stores a file that it was given twice as a link to itself.
    if member.kind == "hardlink" and _inside(root, member.link) == path and os.path.lexists(path):
        return
    if os.path.islink(path) or os.path.isfile(path):
        os.unlink(path)
    elif member.kind != "folder" and os.path.isdir(path) and path != root:
        os.rmdir(path)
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


def _members(archive: str) -> Iterator[_Member]:
    with open(archive, "rb") as stream:
        head = stream.read(tarfile.BLOCKSIZE)
    if head.startswith(b"PK\3\4"):
        yield from _zip_members(archive)
    else:
        with _decompressed(archive, head) as plain:
            yield from _tar_members(_Forward(plain))


@contextlib.contextmanager
def _decompressed(archive: str, head: bytes) -> Iterator[IO[bytes]]:
    # A plain tar starts with a member's name, which may look like anything.
    head = b"" if head[257:262] == b"ustar" else head
    program = next((name for mark, name in _PROGRAMS.items() if head.startswith(mark)), "")
    opener = next((call for mark, call in _MODULES.items() if head.startswith(mark)), None)
    if not program:
        with opener(archive) if opener else open(archive, "rb") as stream:
            yield stream
        return
    if not shutil.which(program):
        cause = f"the archive is packed by '{program}', which is not on PATH"
        raise BuildError(Fault(Place(archive), cause, "install it"))
    with (
        open(archive, "rb") as packed,
        subprocess.Popen([program, "-dc"], stdin=packed, stdout=subprocess.PIPE) as process,
    ):
        yield cast(IO[bytes], process.stdout)
    if process.returncode > 0:
        raise ValueError(f"{program} failed")


class _Forward:
    """What tarfile needs of a stream. It reads a header whole, whatever size that claims."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._position, self.last_read = stream, 0, b""

    def read(self, size: int) -> bytes:
        _require(limits.ARCHIVE_HEADER, size if size >= 0 else sys.maxsize)
        self.last_read = self._stream.read(size)
        self._position += len(self.last_read)
        _require(limits.ARCHIVE_GIB, self._position >> 30)
        return self.last_read

    def seek(self, position: int) -> None:
        if position < self._position:
            raise ValueError("a member has a negative size")
        while position > self._position and self.read(min(position - self._position, 1 << 16)):
            pass

    def tell(self) -> int:
        return self._position

    def seekable(self) -> bool:
        return True


def _tar_members(stream: _Forward) -> Iterator[_Member]:
    with tarfile.TarFile(fileobj=cast(IO[bytes], stream)) as tar:
        while info := tar.next():
            # As for tar, a kind that is not known is a file.
            kind = _TAR_KINDS.get(info.type, "file")
            content = tar.extractfile(info) if kind == "file" else None
            if info.type != _VOLUME_LABEL:
                size = info.size if content else 0
                yield _Member(info.name, kind, info.mode, info.mtime, size, info.linkname, content)
            # It would keep every header, and a small archive can have very large ones.
            vars(tar)["members"].clear()
    # tarfile takes a damaged header for the end.
    if any(stream.last_read):
        raise ValueError("a member's header is damaged or cut short")


def _zip_members(archive: str) -> Iterator[_Member]:
    with zipfile.ZipFile(archive) as packed:
        for info in packed.infolist():
            mode, stamp = info.external_attr >> 16, time.mktime((*info.date_time, 0, 0, -1))
            name = info.filename
            # zip on Unix stores a name's bytes as they are, and zipfile takes those for DOS text.
            if info.create_system == 3 and not info.flag_bits & 0x800:
                with contextlib.suppress(UnicodeEncodeError):
                    name = os.fsdecode(name.encode("cp437"))
            member = _Member(name, "folder", mode, stamp, info.file_size)
            if stat.S_ISLNK(mode):
                _require(limits.ARCHIVE_HEADER, info.file_size)
                yield member._replace(kind="symlink", link=os.fsdecode(packed.read(info)))
            elif info.is_dir():
                yield member
            else:
                yield member._replace(kind="file", content=packed.open(info))

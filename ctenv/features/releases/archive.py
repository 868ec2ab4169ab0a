"""Writes a gzipped tar file whose bytes depend on nothing but its members' names and content."""

import gzip
import hashlib
import io
import json
import os
import tarfile
from collections.abc import Callable, Mapping
from typing import BinaryIO, NamedTuple

from ctenv.errors import Place, refusal
from ctenv.installation import owned
from ctenv.installation.places import LOCK, OWNED
from ctenv.installation.receipts import CHECKSUMS, PACKED

# 1 January 2000. tar complains of a time of zero.
_TIME = 946684800


class Copy(NamedTuple):
    """A file on disk. Its SHA-256 must start with `digest`."""

    path: str
    digest: str = ""


class Link(NamedTuple):
    target: str


class _Counted(NamedTuple):
    source: BinaryIO
    advance: Callable[[int], None]

    def read(self, size: int = -1, /) -> bytes:
        block = self.source.read(size)
        self.advance(len(block))
        return block


# Text is a file's content, and None an empty folder.
Member = Copy | Link | str | None


def size(members: Mapping[str, Member]) -> int:
    """How many bytes of files on disk there are to pack."""
    paths = (member.path for member in members.values() if isinstance(member, Copy))
    return sum(os.path.getsize(path) for path in paths if os.path.isfile(path))


def write(
    path: str, top: str, members: Mapping[str, Member], advance: Callable[[int], None]
) -> str:
    """Adds the checksums, and the record that `remove` needs. Returns the archive's SHA-256.

    `advance` is told of each block of a file that has been packed.
    """
    entries: dict[str, Member] = {**members, LOCK: "", OWNED: "", CHECKSUMS: ""}
    for name in list(entries):
        while (name := os.path.dirname(name)) and name not in entries:
            entries[name] = None
    owners = [[n, owned.FOLDER if entries[n] is None else PACKED] for n in sorted(entries)]
    rows = [{"format": owned.FORMAT}, [".", owned.FOLDER], *owners]
    entries[OWNED] = "".join(json.dumps(row) + "\n" for row in rows)
    del entries[CHECKSUMS]

    draft = f"{path}.{os.urandom(4).hex()}.tmp"
    with open(draft, "x+b") as stream:
        try:
            _write(stream, top, entries, advance)
            stream.flush()
            os.fsync(stream.fileno())
            stream.seek(0)
            checksum = hashlib.file_digest(stream, "sha256").hexdigest()
            os.replace(draft, path)
        except BaseException:
            os.unlink(draft)
            raise
    return checksum


def _write(
    stream: BinaryIO, top: str, entries: Mapping[str, Member], advance: Callable[[int], None]
) -> None:
    with (
        gzip.GzipFile("", "wb", 6, stream, mtime=0) as packed,
        tarfile.open(fileobj=packed, mode="w", format=tarfile.GNU_FORMAT, encoding="utf-8") as tar,
    ):
        _add(tar, top, None, advance)
        lines = []
        for name in sorted(entries, key=lambda name: name.split("/")):
            if checksum := _add(tar, f"{top}/{name}", entries[name], advance):
                escaped = name.replace("\\", "\\\\").replace("\n", "\\n")
                lines.append("\\" * (escaped != name) + f"{checksum}  {escaped}\n")
        _add(tar, f"{top}/{CHECKSUMS}", "".join(lines), advance)


def _add(tar: tarfile.TarFile, name: str, member: Member, advance: Callable[[int], None]) -> str:
    """Returns a file's checksum."""
    info = tarfile.TarInfo(name)
    info.mtime = _TIME
    if member is None or isinstance(member, Link):
        info.type, info.mode = tarfile.SYMTYPE if member else tarfile.DIRTYPE, 0o755
        info.linkname = member.target if member else ""
        tar.addfile(info)
        return ""
    if isinstance(member, str):
        content = os.fsencode(member)
        info.size = len(content)
        tar.addfile(info, io.BytesIO(content))
        return hashlib.sha256(content).hexdigest()
    remedy = "run `ctenv install` there to put it back"
    if member.digest and not os.path.isfile(member.path):
        raise refusal("was installed, and is missing", remedy, Place(member.path))
    with open(member.path, "rb") as source:
        checksum = hashlib.file_digest(source, "sha256").hexdigest()
        if not checksum.startswith(member.digest):
            raise refusal("is not what was installed", remedy, Place(member.path))
        info.size = source.tell()
        info.mode = 0o755 if os.fstat(source.fileno()).st_mode & 0o111 else 0o644
        source.seek(0)
        tar.addfile(info, _Counted(source, advance))
    return checksum

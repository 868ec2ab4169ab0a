"""The one place where a description's bytes become text."""

import codecs
import contextlib
import os

from ctenv import limits
from ctenv.disk import Disk
from ctenv.errors import Place, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAVE_AGAIN = "save it as UTF-8 text"


def read_text(disk: Disk, path: str) -> str | None:
    """A text file with `\\n` line ends, however it was saved; None when there is no such file."""
    try:
        data = read_bytes(disk, path, limits.FILE_SIZE)
    except OSError as error:
        raise refusal(error.strerror or str(error), "make it readable", Place(path)) from None
    return None if data is None else decode(data, path)


def read_bytes(disk: Disk, path: str, limit: limits.Limit) -> bytes | None:
    # The Disk hashes the whole of a file, so a huge one is refused before that.
    with contextlib.suppress(OSError, ValueError):
        limit.require(os.stat(disk.absolute(path)).st_size, Place(path))
    return disk.read(path, limit.most)


def decode(data: bytes, path: str) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2] and len(data) > 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise refusal(f"not valid {encoding.upper()}", _SAVE_AGAIN, Place(path)) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise refusal("holds a NUL byte, so it is not text", _SAVE_AGAIN, Place(path, line))
    return text

"""Values in a file that may be cut short or damaged: each has its length and a checksum."""

import marshal
import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

_FRAME = struct.Struct("<II")


def frame(content: Any) -> bytes:
    return b"".join(framed([content]))


def framed(contents: Iterable[Any]) -> Iterator[bytes]:
    """A frame for each value, in pieces, so that a large file is never in memory all at once."""
    for content in contents:
        data = marshal.dumps(content, 2)
        yield _FRAME.pack(len(data), zlib.crc32(data))
        yield data
        del data


def frames(path: str) -> Iterator[Any]:
    """The frames of a file, up to the first that is damaged."""
    try:
        with open(path, "rb") as stream:
            data = memoryview(stream.read())
    except OSError:
        return
    while len(data) > _FRAME.size:
        length, checksum = _FRAME.unpack_from(data)
        body, data = data[_FRAME.size : _FRAME.size + length], data[_FRAME.size + length :]
        if not length or len(body) != length or zlib.crc32(body) != checksum:
            return
        yield marshal.loads(body)

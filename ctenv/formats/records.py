"""The JSON files that ctenv keeps, which may since have been damaged or replaced."""

import json
import os
import re
from typing import Any

from ctenv import limits
from ctenv.disk import Disk
from ctenv.errors import Place
from ctenv.formats.text import read_bytes

_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_SQUARED = bytes.maketrans(b"{}", b"[]")
_NO_BRACKETS = bytes(byte for byte in range(256) if byte not in b"[]{}")


def read_json(disk: Disk, path: str) -> bytes | None:
    """For `parse_json`. None when there is no such file."""
    return read_bytes(disk, path, limits.RECORD_SIZE)


def load_json(path: str) -> Any:
    """A record that decides no build. Raises OSError, or ValueError as `parse_json` does."""
    with open(path, "rb") as stream:
        if os.fstat(stream.fileno()).st_size > limits.RECORD_SIZE.most:
            raise ValueError(limits.RECORD_SIZE.fault(Place()).cause)
        return parse_json(stream.read())


def parse_json(content: bytes) -> Any:
    """Raises ValueError for what is not JSON, or is nested too deep for its readers."""
    too_deep = ValueError(limits.RECORD_NESTING.fault(Place()).cause)
    try:
        data = json.loads(content)
    except RecursionError:
        raise too_deep from None
    brackets = _STRING.sub(b"", content).translate(_SQUARED, _NO_BRACKETS)
    for _ in range(limits.RECORD_NESTING.most):
        # This takes away the innermost level, and is much faster than a walk through the data.
        brackets = brackets.replace(b"[]", b"")
    if brackets:
        raise too_deep
    return data

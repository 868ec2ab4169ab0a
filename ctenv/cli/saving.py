"""Writes a file that the user names, which may be a link, a pipe or standard output."""

import contextlib
import os
import sys

from ctenv.errors import Place, refusal
from ctenv.files import replace


def require_writable(path: str, option: str) -> None:
    """For use before long work, whose result would be lost."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise refusal("is not a file", f"give {option} the name of a file", Place(path))
    if _is_stream(path):
        return
    folder = os.path.dirname(os.path.realpath(path))
    while not os.path.lexists(folder):
        folder = os.path.dirname(folder)
    if not (os.path.isdir(folder) and os.access(folder, os.W_OK | os.X_OK)):
        cause = f"cannot be written, as {folder} is not a folder that you can write to"
        raise refusal(cause, f"give {option} another name", Place(path))


def save(path: str, content: bytes) -> None:
    if is_standard_output(path):
        sys.stdout.flush()
        sys.stdout.buffer.write(content)
    elif _is_stream(path):
        with open(path, "ab") as stream:
            stream.write(content)
    else:
        real = os.path.realpath(path)
        os.makedirs(os.path.dirname(real), exist_ok=True)
        replace(real, content)


def is_standard_output(path: str) -> bool:
    with contextlib.suppress(OSError):
        return os.path.samestat(os.stat(path), os.fstat(1))
    return False


def _is_stream(path: str) -> bool:
    return is_standard_output(path) or (os.path.exists(path) and not os.path.isfile(path))

"""Replacing and deleting files safely, and finding the files that we ship."""

import contextlib
import os
import stat
from collections.abc import Iterator


def replace(
    path: str, content: bytes | str | Iterator[bytes], mode: int = 0o666, durable: bool = False
) -> None:
    """Put `content` at `path` by rename. If anything fails, the old file is whole.

    `durable` also waits for the disk, for files that a build cannot make again.
    """
    data = content.encode("utf-8", "surrogateescape") if isinstance(content, str) else content
    draft = f"{path}.{os.urandom(4).hex()}.tmp"
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    try:
        with open(descriptor, "wb") as stream:
            stream.writelines([data] if isinstance(data, bytes) else data)
            if durable:
                stream.flush()
                os.fsync(descriptor)
        os.replace(draft, path)
    except BaseException as error:
        os.unlink(draft)
        if isinstance(error, OSError):
            # A failed write names no file, and a user must learn which disk is full.
            error.filename = error.filename or path
        raise


def delete_tree(path: str) -> bool:
    """Delete a scratch folder, read-only parts too, following no link. False if there was none."""
    if not os.path.lexists(path):
        return False
    pending, folders = [path], []
    while pending:
        entry = pending.pop()
        with contextlib.suppress(FileNotFoundError):
            if stat.S_ISDIR(os.lstat(entry).st_mode):
                # Another user's folder keeps its mode, and can still go if we may empty it.
                with contextlib.suppress(PermissionError):
                    os.chmod(entry, 0o700)
                folders.append(entry)
                pending += [os.path.join(entry, name) for name in os.listdir(entry)]
            else:
                os.unlink(entry)
    for folder in reversed(folders):
        os.rmdir(folder)
    return True


def is_within(path: str, folder: str) -> bool:
    """Whether `path` is `folder` or lies below it. Both must be normalised alike."""
    return path == folder or path.startswith(folder.rstrip("/") + "/")


def shipped(name: str) -> str:
    """The `schemas` or `recipes` folder: inside the package in a wheel, beside it in a checkout."""
    package = os.path.dirname(os.path.abspath(__file__))
    inside = os.path.join(package, name)
    return inside if os.path.isdir(inside) else os.path.join(os.path.dirname(package), name)

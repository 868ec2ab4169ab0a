"""Writing files so that a reader never sees half of one, and finding the files we ship."""

import os


def replace(path: str, content: bytes | str, mode: int = 0o666, durable: bool = False) -> None:
    """Put `content` at `path` by rename. If anything fails, the old file is whole.

    `durable` also waits for the disk, for files that a build cannot make again.
    """
    data = content.encode("utf-8", "surrogateescape") if isinstance(content, str) else content
    draft = f"{path}.{os.urandom(4).hex()}.tmp"
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    try:
        with open(descriptor, "wb") as stream:
            stream.write(data)
            if durable:
                stream.flush()
                os.fsync(descriptor)
        os.replace(draft, path)
    except BaseException:
        os.unlink(draft)
        raise


def is_within(path: str, folder: str) -> bool:
    """Whether `path` is `folder` or lies below it. Both must be normalised alike."""
    return path == folder or path.startswith(folder.rstrip("/") + "/")


def shipped(name: str) -> str:
    """The `schemas` or `recipes` folder: inside the package in a wheel, beside it in a checkout."""
    package = os.path.dirname(os.path.abspath(__file__))
    inside = os.path.join(package, name)
    return inside if os.path.isdir(inside) else os.path.join(os.path.dirname(package), name)

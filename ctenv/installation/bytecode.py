"""The compiled forms that Python leaves beside a module of ours when somebody imports it."""

import contextlib
import glob
import os

FOLDER = "__pycache__"


def of(path: str) -> list[str]:
    """One for each interpreter, level of optimisation and pytest that has read the file."""
    folder, name = os.path.split(path)
    if not name.endswith(".py") or not os.path.isdir(cache := f"{folder}/{FOLDER}"):
        return []
    if os.path.islink(cache):
        return []
    return glob.glob(f"{glob.escape(cache)}/{glob.escape(name.removesuffix('py'))}*.pyc")


def discard(path: str) -> None:
    """Python goes by a module's size and the second of its last change, so can miss a new one.

    And the folder, if left behind, would be imported as an empty package.
    """
    for compiled in of(path):
        with contextlib.suppress(OSError):
            os.unlink(compiled)
            os.rmdir(os.path.dirname(compiled))

"""Keeps the headers of a dictionary that `include` does not have under the names that it uses.

ROOT reads them again at run time, when the sources may be gone. They are copied to one tree, in
which their relative includes still hold. Beside that, a one-line file stands for each name under
which a search folder offers one of them, so that a single folder on the search path does for all.
"""

import os
from collections.abc import Iterable
from typing import Any

from ctenv.disk import Disk
from ctenv.files import is_within

_TREE = "_tree"


def contents(disk: Disk, order: dict[str, Any], read: Iterable[str]) -> dict[str, bytes]:
    """Each file of the folder, by its name there."""
    made: dict[str, bytes] = {}
    paths = [os.path.normpath(path) for path in read]
    for folder in map(os.path.normpath, order["searched"]):
        for path in (path for path in paths if is_within(path, folder)):
            name, kept = os.path.relpath(path, folder), _in_tree(path, order["top"])
            # A second copy of a published header would defeat its `#pragma once`.
            if published := _published_as(path, order):
                made[kept] = os.fsencode(f"#include <{published}>\n")
            else:
                with open(disk.absolute(path), "rb") as stream:
                    made[kept] = stream.read()
            if name != published:
                target = os.path.relpath(kept, os.path.dirname(name) or ".")
                made.setdefault(name, os.fsencode(f'#include "{target}"\n'))
    return made


def _in_tree(path: str, top: str) -> str:
    return f"{_TREE}/{os.path.relpath(path, top) if is_within(path, top) else path.lstrip('/')}"


def _published_as(path: str, order: dict[str, Any]) -> str:
    names = (os.path.relpath(path, top) for top in order["public"] if is_within(path, top))
    return str(next(names, order["published"].get(path, "")))

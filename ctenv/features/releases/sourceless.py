"""Tells when an installation's sources or its build area are out of reach."""

import itertools
import os

from ctenv.errors import Fault, Place
from ctenv.installation import unpacked
from ctenv.model.layout import BUILD


def what_it_lacks(root: str, is_remembered: bool) -> Fault | None:
    """A warning, if a query must make do with what is installed."""
    if unpacked.is_unpacked(root):
        return None
    lost, remedy = "", ""
    if not os.access(root, os.W_OK) and not _can_enter(f"{root}/{BUILD}"):
        lost = f"{root}/{BUILD}"
    elif not is_remembered:
        from ctenv.installation import settings as stored

        lost = next(itertools.filterfalse(_can_enter, stored.load(root).sources), "")
        remedy = "to build again, restore it or run `ctenv config --source DIR`"
    if not lost:
        return None
    from ctenv.installation.manifest import MANIFEST

    cause = "warning: this folder is gone or closed to you, so only what is installed counts"
    return Fault(Place(lost), cause, remedy) if os.path.isfile(f"{root}/{MANIFEST}") else None


def _can_enter(folder: str) -> bool:
    return os.path.isdir(folder) and os.access(folder, os.R_OK | os.X_OK)

"""Lets a query fall back on what is installed, when an installation's sources are out of reach."""

import contextlib
import functools
import itertools
import os
import sys
from collections.abc import Iterator

from ctenv.errors import Fault, Place
from ctenv.installation import places, unpacked
from ctenv.model.layout import BUILD
from ctenv.model.project import Project
from ctenv.session import Selection, Session, reading


class _Installed(Session):
    """Sees the installation as its work areas do. It is never saved."""

    @property
    def project(self) -> Project:
        return self._released

    @functools.cached_property
    def _released(self) -> Project:
        from ctenv.installation import settings as stored
        from ctenv.project.describe import describe

        return describe(unpacked.from_records(stored.load(self.root), self.selection), self)


@contextlib.contextmanager
def viewing(directory: str | None, selection: Selection | None = None) -> Iterator[Session]:
    """`reading`, for the commands that make sense with no sources."""
    root = places.find(directory)
    with reading(root, selection) as session:
        if not (lack := _what_it_lacks(root, session)):
            yield session
            return
    print(lack, file=sys.stderr)
    yield _Installed(root, selection)


def _what_it_lacks(root: str, session: Session) -> Fault | None:
    if unpacked.is_unpacked(root):
        return None
    lost, remedy = "", ""
    if not os.access(root, os.W_OK) and not _can_enter(f"{root}/{BUILD}"):
        lost = f"{root}/{BUILD}"
    elif not session.remembered_project():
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

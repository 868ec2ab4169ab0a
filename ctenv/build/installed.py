"""Lets a query fall back on what is installed, when an installation's sources are gone."""

import contextlib
import functools
import os
import sys
from collections.abc import Iterator

from ctenv.build.session import Selection, Session, reading
from ctenv.errors import Fault, Place
from ctenv.installation import places, unpacked
from ctenv.model.project import Project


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
        if session.remembered_project() or not (gone := _lost_source(root)):
            yield session
            return
    cause = "warning: this source folder is gone, so only what is installed counts"
    remedy = "to build again, restore it or run `ctenv config --source DIR`"
    print(Fault(Place(gone), cause, remedy), file=sys.stderr)
    yield _Installed(root, selection)


def _lost_source(root: str) -> str:
    from ctenv.installation import settings as stored
    from ctenv.installation.manifest import MANIFEST

    if unpacked.is_unpacked(root) or not os.path.isfile(f"{root}/{MANIFEST}"):
        return ""
    return next((folder for folder in stored.load(root).sources if not os.path.isdir(folder)), "")

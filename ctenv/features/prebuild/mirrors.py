"""Runs the makes that a package needs before it can be read, if the request needs the package."""

from typing import TYPE_CHECKING

from ctenv.disk import FILE, FOLDER
from ctenv.formats.description import Context
from ctenv.model.layout import BUILD

if TYPE_CHECKING:
    from ctenv.session import Session

MIRRORS = f"{BUILD}/mirror"


def prebuild(session: "Session", context: Context) -> Context:
    """The context with each package that has MAKEDIRS pointed at its mirror."""
    disk = context.disk
    names = [
        name
        for name, candidate in context.candidates.items()
        if candidate.format in ("ctest", "native")
        and disk.listing(candidate.folder).get("MAKEDIRS") == FILE
    ]
    with disk.unrecorded():
        if not names and disk.kind(MIRRORS) != FOLDER:
            return context
    from ctenv.features.prebuild.scope import with_needed_makes

    return with_needed_makes(session, context, names)

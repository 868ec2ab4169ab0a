"""Which packages have makes. Every reading of a project asks, so this stays light."""

from ctenv.disk import FOLDER
from ctenv.formats.description import Context
from ctenv.model.layout import BUILD

MIRRORS = f"{BUILD}/mirror"


def packages_with_makes(context: Context) -> list[str] | None:
    """None if there is neither such a package, nor a mirror left of one."""
    disk = context.disk
    names = [name for name, candidate in context.candidates.items() if candidate.makes]
    with disk.unrecorded():
        return names if names or disk.kind(MIRRORS) == FOLDER else None

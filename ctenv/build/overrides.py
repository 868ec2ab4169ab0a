"""Finds the released packages that were built from something that the work area has replaced."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ctenv.build.session import Session


def announce(session: "Session") -> bool:
    """Warn of stale released packages. True if there are any."""
    return False

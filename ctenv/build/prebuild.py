"""Runs the makes that a package needs before it can be read."""

from typing import TYPE_CHECKING

from ctenv.formats.description import Context

if TYPE_CHECKING:
    from ctenv.build.session import Session


def prebuild(session: "Session", context: Context) -> Context:
    return context

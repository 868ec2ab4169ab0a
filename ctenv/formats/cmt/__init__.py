"""Packages described by CMT requirements files."""

from ctenv.formats.cmt.projects import roots
from ctenv.formats.cmt.tree import find
from ctenv.formats.description import Candidate, Context, Description

__all__ = ["find", "read", "roots"]


def read(candidate: Candidate, context: Context) -> Description:
    # Every search asks `find`, but most trees have no CMT package to read.
    from ctenv.formats.cmt.translate import translate

    return translate(candidate, context)

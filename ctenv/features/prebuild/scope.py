"""Decides whose prebuild makes to run.

Which packages a request needs is known only from the project, and the project only from the makes.
So it is read on trial from the mirrors as they are, until none that is needed has a make due.
"""

import dataclasses
from typing import TYPE_CHECKING

from ctenv.errors import BuildError, CtenvError
from ctenv.features.prebuild.failed_makes import Setback
from ctenv.features.prebuild.makes import Makes, Progress
from ctenv.features.prebuild.mirrors import MIRRORS
from ctenv.formats.description import Context
from ctenv.project.describe import describe

if TYPE_CHECKING:
    from ctenv.session import Session


class _Trial:
    """A workshop in which no make runs."""

    def __init__(self, session: "Session", made: Context) -> None:
        self.disk, self.validated, self.remember = session.disk, session.validated, session.remember
        self.made = made

    def prebuild(self, context: Context) -> Context:
        return dataclasses.replace(
            context, candidates=self.made.candidates, unmade=self.made.unmade
        )


def with_needed_makes(session: "Session", context: Context, names: list[str]) -> Context:
    """A make that is needed and has failed stops a build. A query sees a blocked package."""
    progress = Progress(set(), set(), {}, set())
    # The facts of a trial are out of date once a make has run, and so must not be kept or cached.
    with session.disk.unrecorded():
        while True:
            makes = Makes(session, dataclasses.replace(context, cache={}, released=dict), progress)
            trial = makes.run(names)
            enabled, needed = _due(session, trial)
            whole = needed
            if session.depth == "dependencies":
                whole = set(filter(makes.may_gain_dependencies, needed))
            whole = whole | makes.awaited(whole)
            needed |= whole
            allowed = _named(session, whole) if session.options.only else whole
            if allowed <= progress.wanted and needed - whole <= progress.begun:
                break
            progress.wanted.update(allowed)
            progress.begun.update(needed - whole)
    if needed and session.named is not None:
        failed = {name: progress.failed[name] for name in sorted(needed & progress.failed.keys())}
        culprits = failed.keys() or needed - allowed or needed
        faults = {name: makes.why_unmade(name) for name in sorted(culprits)}
        if not (failed and session.options.keep_going and needed == allowed):
            raise BuildError(*faults.values())
        session.setback = Setback(needed, faults, list(failed.values()))
    made = Makes(session, context, progress).run(names)
    session.is_partial = bool(enabled)
    return made


def _due(session: "Session", made: Context) -> tuple[set[str], set[str]]:
    """Of the packages with a make due, those that are enabled, and those that the request needs."""
    due, selection = set(made.unmade), made.settings.selection
    if not due or session.depth == "names":
        return due, set()
    try:
        project = describe(made.settings, _Trial(session, made))
    except CtenvError:
        # An old mirror may be the cause, and if it is not, the real reading will say what is.
        return due, _named(session, due) if session.options.only else due
    enabled = due & project.packages.keys()
    if selection.get("forward"):
        # Any DepMakefile may yet make its package a dependant of one that is enabled.
        enabled |= due - set(selection.get("disable", ()))
    try:
        named = {project.find(word).name for word in session.named or session.asked}
    except CtenvError:
        if session.named:
            raise
        # A query may be about a product, and any make may be the one that lists it.
        named = set()
    if not named:
        return enabled, set(enabled)
    if session.installs:
        # Read with no mirror, an installed package would seem to need less, and lose the rest.
        installed = enabled.intersection(session.products.installed_packages())
        named |= {name for name in installed if made.candidates[name].folder != f"{MIRRORS}/{name}"}
    closure = project.graph.closure(named & project.packages.keys())
    return enabled, enabled & {*named, *closure}


def _named(session: "Session", names: set[str]) -> set[str]:
    words = {word.rstrip("/") for word in session.named or names}
    return {name for name in names if not words.isdisjoint((name, name.rpartition("/")[2]))}

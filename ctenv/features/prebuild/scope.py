"""Decides whose prebuild makes to run.

Which packages a request needs is known only from the project, and the project only from the makes.
So it is read on trial from the mirrors as they are, until none that is needed has a make due.
"""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ctenv.engine.core import Engine
from ctenv.engine.request import Request
from ctenv.errors import BuildError, CtenvError
from ctenv.features.prebuild.failed_makes import FailedMakes
from ctenv.features.prebuild.makes import Makes, Progress
from ctenv.features.prebuild.mirrors import MIRRORS
from ctenv.formats.description import Context
from ctenv.installation.checkouts import Checkouts
from ctenv.project.describe import describe
from ctenv.project.services import Bases, Services

T = TypeVar("T")


class Made(NamedTuple):
    """`context` points at the mirrors. It `is_partial` while an enabled package has a make due."""

    context: Context
    is_partial: bool
    failed: FailedMakes | None


class _Trial(Services):
    """Services under which no make runs. A trial only asks what depends on what."""

    def __init__(self, services: Services, made: Context) -> None:
        self.disk, self.validated = services.disk, services.validated
        self.services, self.made = services, made

    @property
    def bases(self) -> Bases:
        return self.services.bases

    @property
    def checkouts(self) -> Checkouts:
        return self.services.checkouts

    def remember(self, name: str, key: str, compute: Callable[[], T]) -> T:
        return self.services.remember(name, key, compute)

    def prepare(self, context: Context) -> Context:
        return dataclasses.replace(
            context, candidates=self.made.candidates, unmade=self.made.unmade
        )


def run_needed_makes(
    engine: Engine, services: Services, request: Request, context: Context, names: list[str]
) -> Made:
    """A make that is needed and has failed stops a build. A query sees a blocked package."""
    progress = Progress(set(), set(), {}, set(), {})
    confirmed: set[str] = set()
    # The facts of a trial are out of date once a make has run, and so must not be kept or cached.
    with engine.disk.unrecorded():
        while True:
            makes = Makes(
                engine,
                request.options,
                dataclasses.replace(context, cache={}, released=dict),
                progress,
            )
            trial = makes.run(names)
            if _corrects_prefixes(services, trial, progress, confirmed):
                continue
            enabled, needed = _due(engine, services, request, trial)
            whole = needed
            if request.depth == "dependencies":
                whole = set(filter(makes.may_gain_dependencies, needed))
            whole = whole | makes.awaited(whole)
            needed |= whole
            allowed = _named(request, whole) if request.options.only else whole
            if allowed <= progress.wanted and needed - whole <= progress.begun:
                break
            progress.wanted.update(allowed)
            progress.begun.update(needed - whole)
    failure = None
    if needed and request.purpose != "query":
        failed = {name: progress.failed[name] for name in sorted(needed & progress.failed.keys())}
        culprits = failed.keys() or needed - allowed or needed
        faults = {name: makes.why_unmade(name) for name in sorted(culprits)}
        if not (failed and request.options.keep_going and needed == allowed):
            raise BuildError(*faults.values())
        failure = FailedMakes(needed, faults, list(failed.values()))
    made = Makes(engine, request.options, context, progress).run(names)
    return Made(made, bool(enabled), failure)


def _corrects_prefixes(
    services: Services, made: Context, progress: Progress, confirmed: set[str]
) -> bool:
    """A make must get the very externals that the build will, which only the project can choose."""
    guessed = progress.prefixes.keys() - confirmed
    confirmed |= guessed
    try:
        externals = describe(made.settings, _Trial(services, made)).externals if guessed else {}
    except CtenvError:
        return False
    chosen = {name: externals[name].prefix for name in guessed & externals.keys()}
    if chosen.items() <= progress.prefixes.items():
        return False
    progress.prefixes.update(chosen)
    progress.ran.clear()
    progress.failed.clear()
    return True


def _due(
    engine: Engine, services: Services, request: Request, made: Context
) -> tuple[set[str], set[str]]:
    """Of the packages with a make due, those that are enabled, and those that the request needs."""
    due, selection = set(made.unmade), made.settings.selection
    if not due or request.depth == "names":
        return due, set()
    try:
        project = describe(made.settings, _Trial(services, made))
    except CtenvError:
        # An old mirror may be the cause, and if it is not, the real reading will say what is.
        return due, _named(request, due) if request.options.only else due
    enabled = due & project.packages.keys()
    if selection.get("forward"):
        # Any DepMakefile may yet make its package a dependant of one that is enabled.
        enabled |= due - set(selection.get("disable", ()))
    try:
        named = {project.find(word).name for word in request.packages}
    except CtenvError:
        if request.purpose != "query":
            raise
        # A query may be about a product, and any make may be the one that lists it.
        named = set()
    if not named:
        return enabled, set(enabled)
    if request.purpose == "install":
        # Read with no mirror, an installed package would seem to need less, and lose the rest.
        installed = enabled.intersection(engine.products.installed_packages())
        named |= {name for name in installed if made.candidates[name].folder != f"{MIRRORS}/{name}"}
    closure = project.graph.closure(named & project.packages.keys())
    return enabled, enabled & {*named, *closure}


def _named(request: Request, names: set[str]) -> set[str]:
    words = {word.rstrip("/") for word in request.packages or names}
    return {name for name in names if not words.isdisjoint((name, name.rpartition("/")[2]))}

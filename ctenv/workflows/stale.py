"""Builds enough of a work area to compare it with its releases, and takes stale packages over."""

import dataclasses
from typing import NamedTuple

from ctenv.engine.output.display import Display
from ctenv.engine.request import Request
from ctenv.errors import refusal, warn
from ctenv.features.releases import bases, overrides
from ctenv.features.releases.overrides import Comparison, Stale
from ctenv.features.table import extensions_for
from ctenv.installation import releases
from ctenv.installation import settings as stored
from ctenv.plan.goals import Goal
from ctenv.session import Session, writing


class Compared(NamedTuple):
    """`found` is what is still stale. Unless the build was `ok`, there may be more."""

    found: Comparison
    rebuilt: list[Stale]
    ok: bool


def compare(request: Request, display: Display, rebuild: bool) -> Compared:
    rebuilt: list[Stale] = []
    # A package that is rebuilt overrides its released self, and may make others stale in turn.
    while True:
        with writing(request, display) as session:
            project = session.project
            if not project.bases:
                raise refusal(
                    f"{session.root} is not a work area: it uses no release",
                    "give it one with `ctenv config --use RELEASE`",
                )
            warn(() if rebuilt else project.warnings)
            goals = overrides.goals(session.disk, project)
            ok = not goals or session.build(goals).ok
            found = overrides.find(session.ledger, project, extensions_for(project))
            if not (ok and rebuild):
                return Compared(found, rebuilt, ok)
            if not found.stale:
                return Compared(found, rebuilt, session.build([Goal()]).ok)
            _take_over(session, [package.name for package in found.stale])
            rebuilt += found.stale


def _take_over(session: Session, names: list[str]) -> None:
    settings = stored.load(session.root)
    stack = releases.stack(session.disk, settings)
    bases.sources(session.disk, stack, names)
    if held := [name for name in names if name in settings.rebuild]:
        raise refusal(
            f"cannot rebuild '{held[0]}', as it or a package that needs it is taken prebuilt",
            "change that with `ctenv config --prebuilt`",
        )
    stored.save(dataclasses.replace(settings, rebuild=(*settings.rebuild, *names)))

"""Brings `compile_commands.json` up to date between builds, as when the settings have changed."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ctenv.build.prebuild import MIRRORS
from ctenv.build.request import Options
from ctenv.build.session import Outcome, Session
from ctenv.errors import CtenvError
from ctenv.installation import unpacked
from ctenv.installation.lock import locked
from ctenv.model.project import Compiler, Project
from ctenv.model.settings import Settings
from ctenv.plan.database import DATABASE, database_unit
from ctenv.plan.steps import Unit
from ctenv.plan.usage import Usages

if TYPE_CHECKING:
    from ctenv.formats.description import Context


class _MakeIsDue(Exception):
    pass


class _WithoutMakes(Session):
    """Prebuild makes can take long and do anything, so the first is never run for an editor."""

    def prebuild(self, context: "Context") -> "Context":
        try:
            return super().prebuild(context)
        except _MakeIsDue:
            self.is_partial = True
            return context

    def run(
        self,
        units: Mapping[str, Unit],
        options: Options,
        settings: Settings,
        compilers: Mapping[str, Compiler],
    ) -> Outcome:
        if DATABASE not in units:
            raise _MakeIsDue
        return super().run(units, options, settings, compilers)


def update_database(root: str) -> Project | None:
    """The project that it is now written for; None if there are faults, which a build lists.

    The project is remembered, so the next build need not read it again.
    """
    try:
        unpacked.require_buildable(root)
        with locked(root):
            session = (Session if os.path.isdir(f"{root}/{MIRRORS}") else _WithoutMakes)(root)
            project = session.project
            units = {DATABASE: database_unit(project, Usages(project))}
            outcome = session.run(units, Options(), project.settings, project.compilers)
            session.save()
    except (CtenvError, OSError):
        return None
    return project if outcome.ok else None

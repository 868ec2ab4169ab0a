"""Brings `compile_commands.json` up to date between builds, as when the settings have changed."""

import os

from ctenv.engine.request import Request
from ctenv.engine.running.options import Options
from ctenv.errors import CtenvError
from ctenv.features.prebuild.mirrors import MIRRORS
from ctenv.model.project import Project
from ctenv.plan.database import DATABASE, database_unit
from ctenv.plan.usage import Usages
from ctenv.session import writing


def update_database(root: str) -> Project | None:
    """The project that it is now written for; None if there are faults, which a build lists.

    The project is remembered, so the next build need not read it again.
    """
    # Prebuild makes can take long and do anything, so the first is never run for an editor.
    request = Request(root, depth="contents" if os.path.isdir(f"{root}/{MIRRORS}") else "names")
    try:
        with writing(request) as session:
            project = session.project
            units = {DATABASE: database_unit(project, Usages(project))}
            outcome = session.run(units, Options(), project.settings, project.compilers)
    except (CtenvError, OSError):
        return None
    return project if outcome.ok else None

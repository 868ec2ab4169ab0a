"""`ctenv config`"""

import argparse
import contextlib
import dataclasses
import os

from ctenv.build.request import Options
from ctenv.build.session import load_project, writing
from ctenv.cli import choosing, configuring
from ctenv.cli.printing import add_json, print_json
from ctenv.errors import CtenvError
from ctenv.installation import places
from ctenv.installation import settings as stored
from ctenv.installation.creation import check
from ctenv.installation.lock import locked
from ctenv.model.layout import BUILD
from ctenv.model.settings import Settings
from ctenv.plan.database import database_unit
from ctenv.plan.usage import Usages

EXAMPLE = "ctenv config --cxxflags='-Wall -std=c++20' --profile debug"


def configure(parser: argparse.ArgumentParser) -> None:
    configuring.add_options(parser)
    choosing.add_selection_options(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    root = places.find(args.directory)
    settings = stored.load(root)
    if _changed(settings, args) != settings:
        if choosing.selection(args) and configuring.apply(settings, args) == settings:
            # Refuse a wrong name or a conflict now, and not at every later command.
            load_project(root, choosing.selection(args))
        with locked(root):
            settings = _changed(stored.load(root), args)
            if faults := list(check(settings)):
                raise CtenvError(*faults)
            stored.save(settings)
        _refresh_database(root)
    if args.json:
        print_json(stored.as_data(settings))
    else:
        print(stored.as_text(settings), end="")
    return 0


def _refresh_database(root: str) -> None:
    """An editor that reads compile_commands.json should see new flags before the next build."""
    if not os.path.exists(f"{root}/{BUILD}/compile_commands.json"):
        return
    # The settings are stored either way, and the next build reports what is wrong.
    with contextlib.suppress(CtenvError), writing(root) as session:
        project = session.project
        unit = database_unit(project, Usages(project))
        session.run({unit.name: unit}, Options(), project.settings, project.compilers)


def _changed(settings: Settings, args: argparse.Namespace) -> Settings:
    selection = {**settings.selection, **choosing.selection(args)}
    return dataclasses.replace(configuring.apply(settings, args), selection=selection)

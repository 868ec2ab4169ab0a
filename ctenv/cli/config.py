"""`ctenv config`"""

import argparse
import dataclasses

from ctenv.cli import choosing, configuring
from ctenv.cli.printing import add_json, print_json
from ctenv.errors import CtenvError
from ctenv.installation import places
from ctenv.installation import settings as stored
from ctenv.installation.creation import check
from ctenv.installation.lock import locked
from ctenv.model.settings import Settings
from ctenv.session import load_project
from ctenv.workflows.editors import update_database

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
            load_project(root, selection=choosing.selection(args))
        with locked(root):
            settings = _changed(stored.load(root), args)
            if faults := list(check(settings)):
                raise CtenvError(*faults)
            stored.save(settings)
        update_database(root)
    if args.json:
        print_json(stored.as_data(settings))
    else:
        print(stored.as_text(settings), end="")
    return 0


def _changed(settings: Settings, args: argparse.Namespace) -> Settings:
    selection = {**settings.selection, **choosing.selection(args)}
    return dataclasses.replace(configuring.apply(settings, args), selection=selection)

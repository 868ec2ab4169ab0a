"""`ctenv refresh`"""

import argparse

from ctenv.cli.printing import add_json, print_json
from ctenv.engine.request import Request
from ctenv.errors import warn
from ctenv.session import writing
from ctenv.workflows.editors import update_database

EXAMPLE = "ctenv refresh && ctenv build"


def configure(parser: argparse.ArgumentParser) -> None:
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    with writing(Request(args.directory)) as session:
        session.ledger.refresh()
        project = session.project
    # A make that has just failed is not tried a second time.
    if not session.is_partial:
        update_database(session.root)
    warn(project.warnings)
    if args.json:
        print_json({"packages": list(project.packages)})
    else:
        print(f"read {len(project.packages)} packages; the next build checks every step in full")
    return 0

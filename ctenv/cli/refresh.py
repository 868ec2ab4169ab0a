"""`ctenv refresh`"""

import argparse

from ctenv.build.session import writing
from ctenv.cli.printing import add_json, print_json, warn

EXAMPLE = "ctenv refresh && ctenv build"


def configure(parser: argparse.ArgumentParser) -> None:
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    with writing(args.directory) as session:
        session.ledger.refresh()
        project = session.project
    warn(project.warnings)
    if args.json:
        print_json({"packages": list(project.packages)})
    else:
        print(f"read {len(project.packages)} packages; the next build checks every step in full")
    return 0

"""`ctenv clear`"""

import argparse

from ctenv.cli import choosing
from ctenv.cli.printing import add_json, print_json
from ctenv.engine.request import Request
from ctenv.plan.database import DATABASE
from ctenv.plan.goals import TARGETS
from ctenv.plan.targets import cleared_with
from ctenv.session import writing

EXAMPLE = "ctenv clear tracking --target lib"


def configure(parser: argparse.ArgumentParser) -> None:
    choosing.add_goal_options(parser)
    add_json(parser)
    # Accepted as by `build`: clearing never touches another package, and is never parallel.
    parser.add_argument("--only", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("-j", "--jobs", help=argparse.SUPPRESS)
    parser.add_argument("-k", "--keep-going", action="store_true", help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> int:
    with writing(Request(args.directory, depth="names")) as session:
        names = {session.project.find(word).name for word in args.packages}
        units = []
        for unit in session.products.built_units():
            wanted = args.target == "all" or cleared_with(unit) in TARGETS[args.target]
            if wanted and unit != DATABASE and (unit.package in names or not names):
                units.append(unit)
        deleted = session.products.clear(units)
    if args.json:
        print_json({"deleted": deleted})
    else:
        print(f"deleted {len(deleted)} product{'s' * (len(deleted) != 1)}")
    return 0

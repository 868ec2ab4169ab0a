"""`ctenv warnings`"""

import argparse
import sys

from ctenv.cli import choosing
from ctenv.cli.printing import add_json, print_json
from ctenv.engine.output import display
from ctenv.engine.tracking import history
from ctenv.report import current_steps, warned
from ctenv.session import reading

EXAMPLE = "ctenv warnings tracking"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("packages", nargs="*", metavar="PKG", help="default: every package")
    add_json(parser)
    choosing.add_selection_options(parser)
    parser.set_defaults(intermixed=True)


def run(args: argparse.Namespace) -> int:
    with reading(choosing.request(args, packages=args.packages)) as session:
        taken = current_steps.take(session, args.packages)
        found, stale = warned.gather(session, taken, history.notes(session.root))
    if args.json:
        print_json({"steps": [said.as_data() for said in found], "stale": stale})
        return 0
    colour = display.wants_colour(sys.stdout)
    for said in found:
        print(display.headed(said.name.replace(":", " ", 1), said.output, colour))
    if not found:
        print("no warnings")
    if stale:
        count = "1 step is" if stale == 1 else f"{stale} steps are"
        print(f"{count} not up to date, and left out: run `ctenv build`", file=sys.stderr)
    return 0

"""`ctenv warnings`"""

import argparse
import sys

from ctenv.build import display, freshness, history, survey
from ctenv.build.session import reading
from ctenv.cli import choosing
from ctenv.cli.printing import add_json, print_json

EXAMPLE = "ctenv warnings tracking"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("packages", nargs="*", metavar="PKG", help="default: every package")
    add_json(parser)
    choosing.add_selection_options(parser)
    parser.set_defaults(intermixed=True)


def run(args: argparse.Namespace) -> int:
    with reading(args.directory, choosing.selection(args)) as session:
        ledger, steps = session.ledger, survey.take(session, args.packages).steps
        found = list(survey.warnings(ledger, steps, history.notes(session.root)))
        stale = sum(any(freshness.reasons(ledger, step)) for _, step in steps if step.language)
    if args.json:
        said = [
            {"name": step.name, "package": package, "output": display.plain(output)}
            for package, step, output in found
        ]
        print_json({"steps": said, "stale": stale})
        return 0
    colour = display.wants_colour(sys.stdout)
    for _, step, output in found:
        print(display.headed(display.title(step), output, colour))
    if not found:
        print("no warnings")
    if stale:
        count = "1 step is" if stale == 1 else f"{stale} steps are"
        print(f"{count} not up to date, and left out: run `ctenv build`", file=sys.stderr)
    return 0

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
    found, stale = [], 0
    with reading(args.directory, choosing.selection(args)) as session:
        notes = history.notes(session.root)
        for package, step in survey.steps(session, args.packages):
            if not step.language:
                continue
            # What a stale step said is about text that may no longer exist.
            if any(freshness.reasons(session.ledger, step)):
                stale += 1
            elif step.name in notes and notes[step.name].output:
                found.append((package, step, notes[step.name].output))
    if args.json:
        steps = [
            {"name": step.name, "package": package, "output": display.plain(output)}
            for package, step, output in found
        ]
        print_json({"steps": steps, "stale": stale})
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

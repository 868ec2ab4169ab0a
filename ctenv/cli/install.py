"""`ctenv install`"""

import argparse
import os

from ctenv.cli import building, choosing
from ctenv.cli.printing import print_json
from ctenv.engine.results import Outcome
from ctenv.errors import refusal
from ctenv.workflows.building import building as session_for

EXAMPLE = "ctenv install tracking -j 8"


def configure(parser: argparse.ArgumentParser) -> None:
    building.add_options(parser)
    add = parser.add_argument
    add("--prefix", metavar="DIR", help="also copy what users need to $DESTDIR/DIR")
    add("--libdir", metavar="NAME", help="the folder for libraries in the prefix (default: lib)")
    add("--force", action="store_true", help="overwrite other people's files in the prefix")


def run(args: argparse.Namespace) -> int:
    if args.target != "all":
        raise refusal("install takes every target of a package", "leave --target out")
    if args.prefix is not None:
        return _into_prefix(args)
    if args.libdir or args.force:
        raise refusal("--libdir and --force are about a prefix", "add --prefix DIR")
    return building.run("install", args)


def _into_prefix(args: argparse.Namespace) -> int:
    """It is never offered to the quick list, which knows nothing of the prefix."""
    from ctenv.cli.prefixes import print_changes
    from ctenv.workflows import prefixes

    folder, libdir = prefixes.destination(args.prefix), os.path.normpath(args.libdir or "lib")
    request, display = building.request(args, "install"), building.display(args)
    with session_for(request, display, args.seen) as session:
        goal = choosing.goal("install", args)
        prefixes.require_apart(session.project, folder, libdir)
        # What the prefix would get is known only once all is built.
        if args.dry_run and building.has_work(session, goal, args):
            return building.dry_run(session, goal, args)
        outcome = Outcome([], True) if args.dry_run else session.build([goal])
        if (outcome.results or not outcome.ok) and not args.json:
            print(building.summary(outcome))
        data = building.outcome_json(outcome)
        if outcome.ok:
            done = prefixes.deliver(session.project, goal, folder, libdir, args.force, args.dry_run)
            data |= done.changes._asdict()
            data |= {"prefix": folder, "packages": done.packages, "needed": done.needed}
    if args.json:
        print_json(data)
    elif outcome.ok:
        print_changes(folder, done.changes, args.dry_run, args.verbose)
        for name, place in sorted(done.needed.items()):
            print(f"it needs the external {name} to stay in {place}")
    return 0 if outcome.ok else 1

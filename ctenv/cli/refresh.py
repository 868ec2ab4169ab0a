"""`ctenv refresh`"""

import argparse

from ctenv.cli.printing import add_json, print_json
from ctenv.engine.request import Request
from ctenv.errors import did_you_mean, refusal, warn
from ctenv.session import writing
from ctenv.workflows.editors import update_database

EXAMPLE = "ctenv refresh && ctenv build"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sources",
        nargs="*",
        metavar="NAME",
        help="also pin these git sources, or all, to the commits that their tags and branches have",
    )
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    with writing(Request(args.directory, repin=args.sources)) as session:
        session.ledger.refresh()
        project = session.project
    # A make that has just failed is not tried a second time.
    if not session.is_partial:
        update_database(session.root)
    for name in args.sources or ():
        if name not in (known := [*project.packages, *project.disabled]):
            hint = did_you_mean(name, known, "give a name from [sources]")
            raise refusal(f"--sources {name}: no package has that name", hint)
    warn(project.brief_warnings(project.warnings))
    if args.json:
        print_json({"packages": list(project.packages)})
    else:
        print(f"read {len(project.packages)} packages; the next build checks every step in full")
    return 0

"""`ctenv stale`"""

import argparse

from ctenv.cli.building import positive
from ctenv.cli.printing import add_json, print_json
from ctenv.engine.output.display import Display
from ctenv.engine.request import Request
from ctenv.engine.running.options import Options
from ctenv.errors import NOWHERE, BuildError, Fault
from ctenv.features.releases import overrides
from ctenv.features.releases.overrides import Comparison, Stale
from ctenv.workflows import stale

EXAMPLE = "ctenv -C work stale --rebuild"
_SHOWN = 3


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--rebuild", action="store_true", help="build them here, from the release's sources")
    add("-j", "--jobs", type=positive, default=0, metavar="N", help="default: every core")
    add("-v", "--verbose", action="store_true", help="give every reason")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    request = Request(args.directory, options=Options(args.jobs), warns_of_stale=False)
    display = Display(quiet=args.json or not args.rebuild)
    found, rebuilt, ok = stale.compare(request, display, args.rebuild)
    _report(found, rebuilt, ok, args)
    if not ok:
        cause = "the build failed, so more may be stale than is listed"
        remedy = "mend it, and run this again"
        if rebuilt:
            cause = "the build failed after taking over " + " ".join(p.name for p in rebuilt)
            remedy = "to edit one of them, copy it to a source folder of the work area"
        raise BuildError(Fault(NOWHERE, cause, remedy))
    return 0


def _report(found: Comparison, rebuilt: list[Stale], ok: bool, args: argparse.Namespace) -> None:
    if args.json:
        print_json(
            {
                "stale": [package._asdict() for package in found.stale],
                "dropped": found.dropped,
                "rebuilt": [package.name for package in rebuilt],
            }
        )
        return
    overrides.warn_of_dropped(found)
    for package in found.stale:
        print(package.name)
        for cause, reasons in package.causes.items():
            shown = reasons if args.verbose else reasons[:_SHOWN]
            print("\n".join(f"  {cause}: {reason}" for reason in shown))
            if len(shown) < len(reasons):
                print(f"  {cause}: and {len(reasons) - len(shown)} more; -v shows them")
    if ok and rebuilt:
        print("rebuilt here: " + " ".join(package.name for package in rebuilt))
    elif ok and not found.stale:
        print("no released package is stale")

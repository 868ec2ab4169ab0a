"""`ctenv stale`"""

import argparse
import dataclasses

from ctenv.cli.building import positive
from ctenv.cli.printing import add_json, print_json, warn
from ctenv.engine.output.display import Display
from ctenv.engine.running.options import Options
from ctenv.errors import NOWHERE, BuildError, Fault, refusal
from ctenv.features.releases import bases, overrides
from ctenv.features.releases.overrides import Comparison, Stale
from ctenv.installation import releases
from ctenv.installation import settings as stored
from ctenv.plan.goals import Goal
from ctenv.session import Session, writing

EXAMPLE = "ctenv -C work stale --rebuild"
_SHOWN = 3


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--rebuild", action="store_true", help="build them here, from the release's sources")
    add("-j", "--jobs", type=positive, default=0, metavar="N", help="default: every core")
    add("-v", "--verbose", action="store_true", help="give every reason")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    rebuilt: list[Stale] = []
    # A package that is rebuilt overrides its released self, and may make others stale in turn.
    while True:
        display = Display(quiet=args.json or not args.rebuild)
        with writing(args.directory, display=display) as session:
            _prepare(session, first=not rebuilt)
            goals, options = overrides.goals(session.disk, session.project), Options(args.jobs)
            ok = not goals or session.build(goals, options).ok
            found = overrides.find(session)
            if ok and args.rebuild and found.stale:
                _take_over(session, [package.name for package in found.stale])
                rebuilt += found.stale
                continue
            if ok and args.rebuild:
                ok = session.build([Goal()], options).ok
            break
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


def _prepare(session: Session, first: bool) -> None:
    if not session.project.bases:
        raise refusal(
            f"{session.root} is not a work area: it uses no release",
            "give it one with `ctenv config --use RELEASE`",
        )
    if first:
        warn(session.project.warnings)
    session.announces_stale = False


def _take_over(session: Session, names: list[str]) -> None:
    settings = stored.load(session.root)
    stack = releases.stack(session.disk, settings)
    bases.sources(session.disk, stack, names)
    if held := [name for name in names if name in settings.rebuild]:
        raise refusal(
            f"cannot rebuild '{held[0]}', as it or a package that needs it is taken prebuilt",
            "change that with `ctenv config --prebuilt`",
        )
    stored.save(dataclasses.replace(settings, rebuild=(*settings.rebuild, *names)))

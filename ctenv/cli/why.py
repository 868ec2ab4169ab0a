"""`ctenv why`"""

import argparse
import os

from ctenv.cli import choosing
from ctenv.cli.building import print_forecast, print_plan
from ctenv.cli.printing import add_json
from ctenv.engine.tracking.forecast import Forecast, forecast
from ctenv.errors import did_you_mean, refusal
from ctenv.installation import unpacked
from ctenv.plan.goals import Goal
from ctenv.plan.steps import Step
from ctenv.session import Session, reading

EXAMPLE = "ctenv why build/lib/libtracking.so"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("subject", nargs="?", metavar="PKG|PRODUCT", help="default: everything")
    parser.add_argument(
        "--for",
        dest="verb",
        choices=("build", "test", "install"),
        default="build",
        help="the command to explain (default: build)",
    )
    parser.add_argument("-v", "--verbose", action="store_true", help="all reasons, and commands")
    add_json(parser)
    choosing.add_selection_options(parser)


def run(args: argparse.Namespace) -> int:
    word = (args.subject or "").rstrip("/")
    with reading(choosing.request(args, packages=[word] if word else [])) as session:
        unpacked.require_buildable(session.root)
        packages = session.project.packages.values()
        if word and not any(word in (package.name, package.base) for package in packages):
            print_forecast(_for_product(session, word), [], args, reasons=True)
        else:
            goal = Goal(args.verb, [word] if word else [])
            print_plan(session, session.plan([goal]), args, reasons=True)
    return 0


def _for_product(session: Session, word: str) -> list[Forecast]:
    """The step that makes a product, and the stale steps that lead to it."""
    plan = session.plan([Goal(), Goal("install")])
    disk = session.disk
    makers: dict[str, Step] = {}
    for unit in plan.units.values():
        for step in unit.expand(disk) if unit.expand else ():
            makers.update(dict.fromkeys(step.outputs, step))
    spelled = [p for p in makers if p == word or disk.absolute(p) == os.path.abspath(word)]
    paths = spelled or [p for p in makers if p.startswith("build/") and p.endswith(f"/{word}")]
    if not paths:
        known = [*session.project.packages, *makers]
        hint = did_you_mean(word, known, "give a package, or a path such as build/lib/libx.so")
        raise refusal(f"no package or product named '{word}'", hint)
    needed: set[str] = set()
    while paths:
        step = makers[paths.pop()]
        if step.name not in needed:
            needed.add(step.name)
            paths += [path for path in (*step.inputs, *step.interfaces) if path in makers]
    return [item for item in forecast(session.ledger, plan) if item.step.name in needed]

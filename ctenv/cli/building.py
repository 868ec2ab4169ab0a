"""What `build`, `test` and `install` share."""

import argparse
import shlex

from ctenv.cli import choosing
from ctenv.cli.printing import add_json, print_json
from ctenv.cli.start import NOTHING_TO_DO
from ctenv.engine.output.display import Display, plain, title
from ctenv.engine.request import Request
from ctenv.engine.results import Outcome
from ctenv.engine.running.options import Options
from ctenv.engine.tracking.forecast import Forecast, deletions, forecast
from ctenv.engine.tracking.quick import request_key
from ctenv.jobserver import make_is_pretending
from ctenv.plan.goals import Goal, Plan
from ctenv.session import Session
from ctenv.workflows.building import building


def add_options(parser: argparse.ArgumentParser) -> None:
    choosing.add_goal_options(parser)
    add = parser.add_argument
    add("-j", "--jobs", type=positive, default=0, metavar="N", help="default: every core")
    add("-k", "--keep-going", action="store_true", help="carry on after a failure")
    add("--only", action="store_true", help="touch no other package; fail if one is stale")
    add("-n", "--dry-run", action="store_true", help="list the steps that would run")
    add("-v", "--verbose", action="store_true", help="show each command")
    add("-q", "--quiet", action="store_true", help="leave out the line for each step")
    add_json(parser)
    choosing.add_selection_options(parser)


def positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def request(args: argparse.Namespace, purpose: str = "build") -> Request:
    options = Options(args.jobs, args.keep_going and not args.dry_run, args.only)
    return choosing.request(args, packages=args.packages, purpose=purpose, options=options)


def display(args: argparse.Namespace) -> Display:
    return Display(args.verbose, quiet=args.json, brief=args.quiet)


def run(verb: str, args: argparse.Namespace) -> int:
    with building(request(args, verb), display(args), args.seen) as session:
        goal = choosing.goal(verb, args)
        if args.dry_run:
            return dry_run(session, goal, args)
        outcome = session.build([goal], key="" if args.json else request_key(args.words))
    if args.json:
        print_json(outcome_json(outcome))
    else:
        print(summary(outcome))
    return 0 if outcome.ok else 1


def dry_run(session: Session, goal: Goal, args: argparse.Namespace) -> int:
    plan = session.plan([goal], args.only)
    if make_is_pretending() == "-q":
        return int(any(forecast(session.ledger, plan)))
    print_plan(session, plan, args, reasons=False)
    return 0


def has_work(session: Session, goal: Goal, args: argparse.Namespace) -> bool:
    return any(forecast(session.ledger, session.plan([goal], args.only)))


def print_plan(session: Session, plan: Plan, args: argparse.Namespace, reasons: bool) -> None:
    doomed = deletions(session.products, session.lasting, plan)
    print_forecast(list(forecast(session.ledger, plan)), doomed, args, reasons)


def print_forecast(
    forecasts: list[Forecast], doomed: list[str], args: argparse.Namespace, reasons: bool
) -> None:
    if args.json:
        steps = [
            {"name": f.step.name, "unit": str(f.unit), "products": f.step.outputs}
            | {"certain": f.certain, "reasons": f.reasons}
            for f in forecasts
        ]
        print_json({"steps": steps, "deletions": doomed})
        return
    for path in doomed:
        print(f"delete {path}" + "\n  no step makes it any more" * reasons)
    for item in forecasts:
        print(title(item.step) + ("" if item.certain else " (perhaps)"))
        if args.verbose and item.step.argv:
            print("  " + shlex.join(item.step.argv))
        shown = item.reasons if args.verbose else item.reasons[:3]
        for reason in shown if reasons else ():
            print(f"  {reason}")
        if reasons and len(shown) < len(item.reasons):
            print(f"  and {len(item.reasons) - len(shown)} more; -v shows them")
    if not forecasts and not doomed:
        print(NOTHING_TO_DO)


def summary(outcome: Outcome) -> str:
    results = outcome.results
    if not results:
        return NOTHING_TO_DO if outcome.ok else "the build failed"
    failed = sum(bool(result.failure) for result in results)
    seconds = max(result.end for result in results)
    line = f"{len(results)} step{'s' * (len(results) != 1)} in {seconds:.1f} s"
    warned = sum(bool(r.step.language and r.output.strip()) for r in results if not r.failure)
    line += f", {warned} with warnings (`ctenv warnings` repeats them)" if warned else ""
    return f"{line}, {failed} failed" if failed else line


def outcome_json(outcome: Outcome) -> dict[str, object]:
    steps = [
        {
            "name": result.step.name,
            "unit": str(result.unit),
            "products": result.step.outputs,
            "status": "failed" if result.failure else "done",
            "seconds": round(result.end - result.start, 3),
            "output": plain(result.output),
        }
        for result in outcome.results
    ]
    return {"ok": outcome.ok, "steps": steps}

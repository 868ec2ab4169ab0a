"""`ctenv test`"""

import argparse
import sys

from ctenv.cli import building, choosing, saving
from ctenv.cli.printing import print_json
from ctenv.engine.output import verdicts
from ctenv.engine.results import Outcome
from ctenv.errors import refusal
from ctenv.workflows import testing
from ctenv.workflows.building import building as open_session

EXAMPLE = "ctenv test tracking --filter 'Fit*' --junit results.xml"


def configure(parser: argparse.ArgumentParser) -> None:
    building.add_options(parser)
    choosing.add_change_option(parser)
    add = parser.add_argument
    add(
        "--filter",
        action="append",
        default=[],
        metavar="PATTERN",
        help="only tests whose package/name holds this text or glob; may be repeated",
    )
    add(
        "--label",
        action="append",
        default=[],
        metavar="LABEL",
        help="only tests that have this label; may be repeated",
    )
    add("--shard", type=_shard, metavar="I/N", help="run the Ith of N equal parts, from 1")
    add("--rerun", action="store_true", help="repeat tests that have passed")
    add("--timeout", type=_seconds, metavar="SECONDS", help="each test's time limit, this once")
    add("--junit", metavar="FILE", help="write the results as JUnit XML")
    parser.set_defaults(passed_on=[])
    parser.description = f"{parser.description} What follows -- is passed to each test."


def run(args: argparse.Namespace) -> int:
    if args.target not in ("all", "test", "ctest", "itest"):
        raise refusal(f"the target '{args.target}' has no tests", "use --target ctest or itest")
    if args.junit is not None:
        saving.require_writable(args.junit, "--junit")
    request = testing.with_tests_on(building.request(args))
    options = request.options._replace(
        rerun=args.rerun or bool(args.passed_on),
        timeout=args.timeout or 0,
        test_args=tuple(args.passed_on),
    )
    request, display = request._replace(options=options), building.display(args)
    goal = testing.narrowed(request, choosing.goal("test", args), args.changed_since)
    results: list[verdicts.TestResult] = []
    if goal is None:
        print("no package is affected by the changes", file=sys.stderr if args.json else sys.stdout)
        outcome = Outcome([], True)
    elif args.dry_run:
        with open_session(request, display) as session:
            return building.dry_run(session, goal, args)
    else:
        outcome, results = testing.run(
            request, goal, testing.Filter(args.filter, args.shard, args.label), display
        )
    if args.junit:
        saving.save(args.junit, verdicts.junit(results))
    if args.json:
        print_json({**building.outcome_json(outcome), "tests": [r.as_data() for r in results]})
    else:
        print(verdicts.summary(results, args.verbose))
    return 0 if outcome.ok else 1


def _shard(text: str) -> tuple[int, int]:
    index, _, count = text.partition("/")
    if not (index.isdecimal() and count.isdecimal() and 1 <= int(index) <= int(count)):
        raise argparse.ArgumentTypeError(f"'{text}' is not I/N with I from 1 to N")
    return int(index), int(count)


def _seconds(text: str) -> float:
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a number of seconds above 0")

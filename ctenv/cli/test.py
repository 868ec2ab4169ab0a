"""`ctenv test`"""

import argparse
import fnmatch
import os

from ctenv.build import verdicts
from ctenv.cli import building, choosing
from ctenv.cli.printing import print_json
from ctenv.errors import did_you_mean, refusal
from ctenv.files import replace
from ctenv.plan.steps import Step
from ctenv.plan.testing import TEST_ACTION

EXAMPLE = "ctenv test tracking --filter 'Fit*' --junit results.xml"


def configure(parser: argparse.ArgumentParser) -> None:
    building.add_options(parser)
    add = parser.add_argument
    add(
        "--filter",
        action="append",
        default=[],
        metavar="PATTERN",
        help="only tests whose package/name holds this text or glob; may be repeated",
    )
    add("--rerun", action="store_true", help="repeat tests that have passed")
    add("--timeout", type=_seconds, metavar="SECONDS", help="each test's time limit, this once")
    add("--junit", metavar="FILE", help="write the results as JUnit XML")


def run(args: argparse.Namespace) -> int:
    if args.target not in ("all", "test", "ctest", "itest"):
        raise refusal(f"the target '{args.target}' has no tests", "use --target ctest or itest")
    with building.open_session(args) as session:
        goal = choosing.goal("test", args)
        if args.dry_run:
            return building.dry_run(session, goal, args)
        tests = _filtered(verdicts.planned_tests(session.ledger, session.plan([goal])), args.filter)
        names = {step.name for _, step in tests}
        options = building.options(args)._replace(
            rerun=args.rerun,
            timeout=args.timeout or 0,
            wants=lambda step: step.action != TEST_ACTION or step.name in names,
        )
        outcome = session.build([goal], options)
        results = verdicts.collect(session.ledger, tests, outcome.results)
    if args.junit:
        os.makedirs(os.path.dirname(os.path.abspath(args.junit)), exist_ok=True)
        replace(args.junit, verdicts.junit(results))
    if args.json:
        print_json({**building.outcome_json(outcome), "tests": [r._asdict() for r in results]})
    else:
        print(verdicts.summary(results))
    return 0 if outcome.ok else 1


def _seconds(text: str) -> float:
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a number of seconds above 0")


def _filtered(tests: list[tuple[str, Step]], patterns: list[str]) -> list[tuple[str, Step]]:
    names = [verdicts.test_name(step) for _, step in tests]
    matching: set[str] = set()
    for pattern in patterns:
        found = [n for n in names if pattern in n or fnmatch.fnmatchcase(n, f"*{pattern}*")]
        if not found:
            hint = did_you_mean(pattern, names, "`ctenv show PKG` lists a package's tests")
            raise refusal(f"no test matches '{pattern}'", hint)
        matching.update(found)
    return [
        test for test, name in zip(tests, names, strict=True) if name in matching or not patterns
    ]

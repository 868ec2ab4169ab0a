"""`ctenv test`"""

import argparse
import fnmatch
import sys

from ctenv.cli import building, choosing, saving
from ctenv.cli.printing import print_json
from ctenv.engine.output import verdicts
from ctenv.engine.output.display import Display
from ctenv.errors import did_you_mean, refusal
from ctenv.plan.goals import Goal
from ctenv.plan.steps import Step
from ctenv.plan.testing import TEST_ACTION
from ctenv.session import Outcome, Session, sharing

EXAMPLE = "ctenv test tracking --filter 'Fit*' --junit results.xml"
Tested = tuple[Outcome, list[verdicts.TestResult]]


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
    add("--shard", type=_shard, metavar="I/N", help="run the Ith of N equal parts, from 1")
    add("--rerun", action="store_true", help="repeat tests that have passed")
    add("--timeout", type=_seconds, metavar="SECONDS", help="each test's time limit, this once")
    add("--junit", metavar="FILE", help="write the results as JUnit XML")


def run(args: argparse.Namespace) -> int:
    if args.target not in ("all", "test", "ctest", "itest"):
        raise refusal(f"the target '{args.target}' has no tests", "use --target ctest or itest")
    if args.junit is not None:
        saving.require_writable(args.junit, "--junit")
    goal = choosing.test_goal(args)
    results: list[verdicts.TestResult] = []
    if goal is None:
        print("no package is affected by the changes", file=sys.stderr if args.json else sys.stdout)
        outcome = Outcome([], True)
    elif args.dry_run:
        with building.open_session(args) as session:
            return building.dry_run(session, goal, args)
    else:
        outcome, results = _run_shard(goal, args) if args.shard else _run_alone(goal, args)
    if args.junit:
        saving.save(args.junit, verdicts.junit(results))
    if args.json:
        print_json({**building.outcome_json(outcome), "tests": [r._asdict() for r in results]})
    else:
        print(verdicts.summary(results))
    return 0 if outcome.ok else 1


def _run_alone(goal: Goal, args: argparse.Namespace) -> Tested:
    with building.open_session(args) as session:
        units = session.plan([goal]).units.values()
        # CMake names its tests only once it has run.
        late = any(unit.expand_after for unit in units if unit.target.startswith("run-"))
        return _test(
            session, goal, args, _build(session, goal, args) if late else Outcome([], True)
        )


def _run_shard(goal: Goal, args: argparse.Namespace) -> Tested:
    """Shards wait for each other only while something is built."""
    display = Display(args.verbose, quiet=args.json)
    built = Outcome([], True)
    for attempt in range(2):
        with sharing(args.directory, goal, choosing.selection(args), display) as guest:
            if guest:
                return _test(guest, goal, args, built)
        if attempt == 0:
            with building.open_session(args) as session:
                built = _build(session, goal, args)
                if not built.ok:
                    return _test(session, goal, args, built)
    return _run_alone(goal, args)


def _build(session: Session, goal: Goal, args: argparse.Namespace) -> Outcome:
    options = building.options(args)._replace(wants=lambda step: step.action != TEST_ACTION)
    return session.build([goal], options)


def _test(session: Session, goal: Goal, args: argparse.Namespace, built: Outcome) -> Tested:
    tests = _chosen(session, goal, args)
    names = {step.name for _, step in tests}
    options = building.options(args)._replace(
        rerun=args.rerun,
        timeout=args.timeout or 0,
        wants=lambda step: step.action != TEST_ACTION or step.name in names,
    )
    outcome = session.build([goal], options) if built.ok else Outcome([], False)
    broke = any(r.failure and r.step.action != TEST_ACTION for r in outcome.results)
    unfinished = session.plan([goal]) if broke or not built.ok else None
    results = verdicts.collect(session.ledger, tests, outcome.results, unfinished)
    return outcome._replace(results=built.results + outcome.results), results


def _chosen(session: Session, goal: Goal, args: argparse.Namespace) -> list[tuple[str, Step]]:
    tests = _filtered(verdicts.planned_tests(session.ledger, session.plan([goal])), args.filter)
    if args.shard:
        index, count = args.shard
        return sorted(tests, key=lambda test: test[1].name)[index - 1 :: count]
    return tests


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

"""Chooses tests, builds what they need, and runs them."""

import fnmatch
from collections.abc import Sequence
from typing import Any, NamedTuple

from ctenv.engine.output import verdicts
from ctenv.engine.output.display import Display
from ctenv.engine.request import Request
from ctenv.engine.results import Outcome
from ctenv.errors import did_you_mean, refusal, some, warn
from ctenv.model.project import Project
from ctenv.plan.goals import Goal, chosen
from ctenv.plan.steps import Step
from ctenv.plan.testing import TEST_ACTION
from ctenv.session import Session, reading, sharing
from ctenv.workflows.building import building

Tested = tuple[Outcome, list[verdicts.TestResult]]


class Filter(NamedTuple):
    """Which of a goal's tests to run. `shard` is the Ith of N equal parts, from 1."""

    patterns: Sequence[str] = ()
    shard: tuple[int, int] | None = None
    labels: Sequence[str] = ()


def with_tests_on(request: Request) -> Request:
    """Said only when it makes a difference, so that `build` and `test` share their project."""
    if "tests" not in request.selection:
        whole = {**_stored(request), **request.selection}
        if not whole.get("tests", not (whole.get("enable") or whole.get("all"))):
            return request._replace(selection={**request.selection, "tests": True})
    return request


def narrowed(request: Request, goal: Goal, changed_since: str | None) -> Goal | None:
    """The goal without the packages that no change can affect. None when none is left."""
    if changed_since is None and not (goal.packages and (request.selection or _stored(request))):
        return goal
    query = Request(request.directory, request.selection)
    with reading(query) as session, session.disk.recording() as facts:
        project = session.remembered_project() or session.project
    names = chosen(project, goal)
    for name in names if goal.packages else ():
        if name not in project.choice.tests and (why := project.choice.reason("tests", name)):
            raise refusal(f"the tests of '{name}' are off: {why}", "`ctenv select` says more")
    if changed_since is None:
        return goal
    from ctenv.engine.tracking import observed
    from ctenv.project import changes
    from ctenv.project.affected import affected
    from ctenv.project.origins import Origins

    files, warnings = changes.since(project.settings.sources, changed_since)
    warn(warnings)
    with reading(query) as session:
        seen = observed.by_package(session.ledger, session.products.built.owners)
        reached = affected(Origins(project, session), files, facts, seen) & set(
            project.choice.tests
        )
    names = [name for name in names if name in reached]
    return goal._replace(packages=names) if names else None


def run(request: Request, goal: Goal, wanted: Filter, display: Display) -> Tested:
    built = Outcome([], True)
    # Shards wait for each other only while something is built.
    for attempt in range(2 if wanted.shard else 0):
        with sharing(request, goal, display) as guest:
            if guest:
                return _test(guest, goal, wanted, built)
        if attempt == 0:
            with building(request, display) as session:
                built = _build(session, goal)
                if not built.ok:
                    return _test(session, goal, wanted, built)
    with building(request, display) as session:
        # Some tests have names only once something has been built.
        late = any(u.expand_after for u in session.plan([goal]).units.values() if u.id.runs)
        return _test(session, goal, wanted, _build(session, goal) if late else Outcome([], True))


def _build(session: Session, goal: Goal) -> Outcome:
    options = session.request.options._replace(wants=lambda step: step.action != TEST_ACTION)
    return session.build([goal], options)


def _test(session: Session, goal: Goal, wanted: Filter, built: Outcome) -> Tested:
    tests = verdicts.planned_tests(session.ledger, session.plan([goal]))
    if wanted.labels:
        tests = _labelled(session.project, tests, wanted.labels)
    tests = _filtered(tests, wanted.patterns)
    if wanted.shard:
        index, count = wanted.shard
        tests = sorted(tests, key=lambda test: test[1].name)[index - 1 :: count]
    names = {step.name for _, step in tests}
    options = session.request.options._replace(
        wants=lambda step: step.action != TEST_ACTION or step.name in names
    )
    outcome = session.build([goal], options) if built.ok else Outcome([], False)
    broke = any(r.failure and r.step.action != TEST_ACTION for r in outcome.results)
    unfinished = session.plan([goal]) if broke or not built.ok else None
    results = verdicts.collect(session.ledger, tests, outcome.results, unfinished)
    return outcome._replace(results=built.results + outcome.results), results


def _labelled(
    project: Project, tests: list[tuple[str, Step]], labels: Sequence[str]
) -> list[tuple[str, Step]]:
    """A label that only other packages' tests have is no mistake: a change may not reach them."""
    known = {label for _, step in tests for label in step.labels}
    products = (product for package in project.packages.values() for product in package.products)
    known.update(label for product in products for label in product.run.labels)
    for label in labels:
        if label not in known:
            listed = f"the labels are {some(sorted(known))}" if known else "give a test `labels`"
            raise refusal(f"no test has the label '{label}'", did_you_mean(label, known, listed))
    return [test for test in tests if not set(labels).isdisjoint(test[1].labels)]


def _filtered(tests: list[tuple[str, Step]], patterns: Sequence[str]) -> list[tuple[str, Step]]:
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


def _stored(request: Request) -> dict[str, Any]:
    """Read without checking, which describing the project does anyway."""
    import tomllib

    from ctenv.disk import Disk
    from ctenv.formats.text import read_text
    from ctenv.installation import places

    text = read_text(Disk(), f"{places.find(request.directory)}/{places.SETTINGS}") or ""
    try:
        stored = tomllib.loads(text).get("selection") if "selection" in text else None
    except (ValueError, RecursionError):
        return {}
    return stored if isinstance(stored, dict) else {}

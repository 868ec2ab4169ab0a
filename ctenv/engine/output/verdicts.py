"""The outcome of each test, whether it ran just now or passed before, and JUnit XML of them."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ctenv.engine.results import Result
from ctenv.engine.tracking import freshness
from ctenv.engine.tracking.forecast import forecast
from ctenv.engine.tracking.ledger import Ledger
from ctenv.plan.goals import Plan
from ctenv.plan.steps import Step
from ctenv.plan.testing import TEST_ACTION

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class TestResult(NamedTuple):
    """`status` is passed, failed, skipped or "not run". A `cached` test passed earlier, and still
    holds. `cases` are those that its framework reported.
    """

    name: str
    package: str
    status: str
    cached: bool = False
    message: str = ""
    seconds: float = 0
    output: str = ""
    cases: Sequence["TestResult"] = ()

    def as_data(self) -> dict[str, object]:
        return {**self._asdict(), "cases": [case.as_data() for case in self.cases]}


def planned_tests(ledger: Ledger, plan: Plan) -> list[tuple[str, Step]]:
    """Each test's package and step."""
    units = [unit for unit in plan.units.values() if unit.id.runs]
    steps = [(u.id.package, step) for u in units if u.expand for step in u.expand(ledger.disk)]
    return [(package, step) for package, step in steps if step.action == TEST_ACTION]


def test_name(step: Step) -> str:
    return step.name.removeprefix("run:")


def collect(
    ledger: Ledger,
    tests: Iterable[tuple[str, Step]],
    results: Iterable[Result],
    unfinished: Plan | None = None,
) -> list[TestResult]:
    """An earlier pass says nothing while a step that the test needs is left in `unfinished`."""
    ran = {result.step.name: result for result in results}
    behind = {item.step.name for item in forecast(ledger, unfinished)} if unfinished else set()
    collected = []
    for package, step in tests:
        result = TestResult(test_name(step), package, "not run")
        stored: list[list[Any]] = []
        if step.name in ran or not (step.name in behind or any(freshness.reasons(ledger, step))):
            try:
                with open(ledger.disk.absolute(step.outputs[0]), "rb") as stream:
                    outcome = json.load(stream)
                stored = outcome.pop("cases", [])
                result = result._replace(cached=step.name not in ran, **outcome)
            except (OSError, ValueError):
                pass
            if step.name in ran and ran[step.name].failure:
                result = result._replace(status="failed", message=ran[step.name].failure)
        cases = [
            TestResult(f"{result.name}/{name}", package, status, result.cached, *rest)
            for name, status, *rest in stored
        ]
        collected.append(result._replace(cases=cases))
    return collected


def _one_by_one(results: Iterable[TestResult]) -> Iterator[TestResult]:
    """A test's cases stand for it, unless it failed in a way that none of them shows."""
    for result in results:
        yield from result.cases
        shown = any(case.status == "failed" for case in result.cases)
        if not result.cases or (result.status == "failed" and not shown):
            yield result


def summary(results: list[TestResult], verbose: bool = False) -> str:
    results = list(_one_by_one(results))

    def count(status: str) -> int:
        return sum(result.status == status for result in results)

    lines = [
        f"{status}: {result.name}" + (f" ({result.message})" if result.message else "")
        for status in ("passed", "skipped", "failed")[not verbose :]
        for result in results
        if result.status == status
    ]
    cached = sum(result.cached for result in results)
    line = f"tests: {count('passed')} passed, {count('failed')} failed"
    line += "".join(
        f", {count(status)} {status}" for status in ("skipped", "not run") if count(status)
    )
    line += f" ({cached} unchanged since they passed, and not repeated)" if cached else ""
    return "\n".join([*lines, line])


def junit(results: list[TestResult]) -> bytes:
    from xml.etree.ElementTree import Element, SubElement, indent, tostring

    def text(value: str) -> str:
        return _NOT_XML.sub("\ufffd", value)

    def totals(part: list[TestResult]) -> dict[str, str]:
        return {
            "tests": str(len(part)),
            "failures": str(sum(result.status == "failed" for result in part)),
            "errors": str(sum(result.status == "not run" for result in part)),
            "skipped": str(sum(result.status == "skipped" for result in part)),
            "time": f"{sum(result.seconds for result in part):.3f}",
        }

    # What a program printed belongs to none of its cases, and goes to the suite.
    printed = [result for result in results if result.cases and result.output]
    results = list(_one_by_one(results))
    packages: dict[str, list[TestResult]] = {}
    for result in results:
        packages.setdefault(result.package, []).append(result)
    top = Element("testsuites", totals(results))
    for package, part in packages.items():
        suite = SubElement(top, "testsuite", totals(part), name=text(package))
        for result in part:
            name = text(result.name.removeprefix(f"{package}/"))
            case = SubElement(
                suite, "testcase", name=name, classname=text(package), time=f"{result.seconds:.3f}"
            )
            if result.status == "failed":
                SubElement(case, "failure", message=text(result.message)).text = text(result.output)
            elif result.status == "not run":
                SubElement(case, "error", message="not run, as the build failed")
            elif result.status == "skipped":
                SubElement(case, "skipped", message=text(result.message))
            elif result.output:
                SubElement(case, "system-out").text = text(result.output)
        if own := [f"{r.name}:\n{r.output}" for r in printed if r.package == package]:
            SubElement(suite, "system-out").text = text("\n".join(own))
    indent(top)
    document: bytes = tostring(top, encoding="utf-8", xml_declaration=True)
    return document + b"\n"

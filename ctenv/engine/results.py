"""What came of a step, and of a run."""

from collections.abc import Sequence
from typing import NamedTuple

from ctenv.plan.steps import Step, UnitId


class Result(NamedTuple):
    """`failure` is empty when the step succeeded. Times are seconds since the run began."""

    step: Step
    unit: UnitId
    failure: str
    output: str
    command: Sequence[str]
    start: float
    end: float


class Outcome(NamedTuple):
    """The steps that ran, in the order in which they ended."""

    results: list[Result]
    ok: bool

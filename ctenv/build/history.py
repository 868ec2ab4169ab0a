"""What the steps printed and how long they took, kept for later commands."""

from collections.abc import Mapping

from ctenv.build.executor import Result
from ctenv.build.ledger import Ledger
from ctenv.plan.steps import Unit


def record(ledger: Ledger, units: Mapping[str, Unit], results: list[Result]) -> None:
    """Called under the lock, at the end of each run in which a step ran."""

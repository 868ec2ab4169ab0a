"""How a user wants the work done."""

import os
from collections.abc import Callable
from typing import NamedTuple

from ctenv.plan.steps import Step


def cores() -> int:
    return len(os.sched_getaffinity(0))


class Options(NamedTuple):
    """`jobs` of 0 means every core. `thorough` checks each step, trusting no seal. `rerun` repeats
    tests that passed, and `timeout` overrides their time limits. Steps that `wants` turns
    down are left out.
    """

    jobs: int = 0
    keep_going: bool = False
    only: bool = False
    rerun: bool = False
    thorough: bool = False
    timeout: float = 0
    wants: Callable[[Step], bool] = lambda step: True

"""How a user wants the work done."""

from collections.abc import Callable
from typing import NamedTuple

from ctenv.engine.running.launcher import remote_slots
from ctenv.jobserver import default_jobs
from ctenv.model.settings import Settings
from ctenv.plan.steps import Step

# doit starts all of its threads at once, and the system allows only so many.
_WIDEST = 1024


class Options(NamedTuple):
    """`jobs` of 0 means every core. `thorough` checks each step, trusting no seal. `rerun` repeats
    tests that passed, `timeout` overrides their time limits, and `test_args` follow their own
    arguments. Steps that `wants` turns down are left out.
    """

    jobs: int = 0
    keep_going: bool = False
    only: bool = False
    rerun: bool = False
    thorough: bool = False
    timeout: float = 0
    test_args: tuple[str, ...] = ()
    wants: Callable[[Step], bool] = lambda step: True


class Width(NamedTuple):
    """How many steps may be under way at once: in all, on this machine, and through distcc."""

    threads: int
    local: int
    remote: int


def width(jobs: int, settings: Settings) -> Width:
    jobs = min(jobs, _WIDEST)
    cores = min(default_jobs(), _WIDEST)
    if remote := remote_slots(settings):
        return Width(jobs or remote + cores, min(jobs or cores, cores), jobs or remote)
    # The spare threads have the next steps ready, so that no slot waits for doit or the ledger.
    return Width((jobs or cores) + 2, jobs or cores, 0)

"""Runs one test, with a time limit, and judges how it ended."""

import contextlib
import json
import os
import subprocess
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ctenv.disk import now
from ctenv.engine.actions import frameworks
from ctenv.engine.actions.frameworks import Case
from ctenv.engine.inputs import searches
from ctenv.engine.inputs.ld_trace import interpreter, watch_loaded
from ctenv.engine.inputs.reachable import watch_reachable
from ctenv.engine.running.job import Job, StepFailed
from ctenv.files import delete_tree
from ctenv.plan.launching import MPIEXEC
from ctenv.plan.testing import Orders
from ctenv.processes import Group, Kept, describe_status

_KEPT = Kept(16 << 10, 1 << 20)
# Automake's, which Meson and CTest's users follow.
_SKIP_STATUS = 77
# Through these a launcher finds the batch job that ctenv was started in.
_OF_BATCH_JOBS = ("SLURM_", "SRUN_", "PBS_", "LSB_", "LSF_", "PALS_", "ALPS_")


class _Ending(NamedTuple):
    """`status` is None when the time ran out."""

    status: int | None
    output: str


def run_test(job: Job) -> None:
    step, disk = job.step, job.disk
    orders = Orders(*json.loads(step.text)) if step.text else Orders()
    private = disk.absolute(job.scratch(".test"))
    folder = _prepare(job, orders, private)
    _outwait_the_build(job)
    environment = {
        "HOME": f"{private}/home",
        **frameworks.variables(f"{private}/cases"),
        **{n: v for n, v in os.environ.items() if orders.in_batch and n.startswith(_OF_BATCH_JOBS)},
        **dict(step.environment),
    }
    traced = {"LD_DEBUG": "libs", "LD_DEBUG_OUTPUT": f"{private}/loader/log"}
    command = [*interpreter(disk.absolute(step.argv[0])), *step.argv[1:]]
    launch = [_mpiexec(job, orders) if word == MPIEXEC else word for word in orders.launch]
    with _own_group(job) as group:
        temporary = group.temporary_folder(f"{private}/tmp")
        environment = {"TMPDIR": temporary, **environment}
        reporting = []
        if orders.has_one_report and frameworks.may_be_catch(command[0], command[1:]):
            question = [*command, frameworks.CATCH_QUESTION]
            answer = _run(job, group, question, f"{private}/probe", environment).output
            reporting = frameworks.catch_arguments(answer, f"{private}/cases")
        job.command = [*launch, *command]
        start = time.monotonic()
        cwd = orders.folder or folder
        ending = _run(job, group, [*job.command, *reporting], cwd, environment | traced)
        seconds = round(time.monotonic() - start, 3)
    job.slot.close()
    cases = frameworks.read_cases(f"{private}/cases")
    status, message = _verdict(job, orders, ending, cases)
    failed = [case for case in cases if case.status == "failed"]
    output = ending.output
    if reporting and "console" not in reporting:
        output += "".join(f"{case.name}:\n{case.output}\n" for case in failed)
    outcome = {"status": status, "message": message, "seconds": seconds, "output": output}
    # A test may run cases in order to see them fail, and then they are none of its own.
    if cases and not orders.should_fail and (status == "failed" or not failed):
        outcome["cases"] = cases
    with open(f"{private}/result", "w", encoding="ascii") as stream:
        json.dump(outcome, stream)
    job.deliver(f"{private}/result", step.outputs[0])
    # What a skipped test lacked, such as a GPU, is nothing that we could watch for.
    job.unsettled |= status == "skipped"
    if status == "passed":
        watch_loaded(job, f"{private}/loader", (private, folder, temporary))
        if orders.homes:
            watch_reachable(job, orders, (folder, private, temporary))
    delete_tree(private)
    if status == "failed":
        job.output = output
        raise StepFailed(message)


def _outwait_the_build(job: Job) -> None:
    """A folder that was filled in the tick in which the test starts would seem to change in it."""
    while (moment := now()) == job.started:
        time.sleep(0.001)
    job.started = moment


def _prepare(job: Job, orders: Orders, private: str) -> str:
    """Drop the last result, and return the test's folder, which is made afresh."""
    result, own = job.step.outputs[0], job.step.outputs[1].rstrip("/")
    folder = job.disk.absolute(own)
    with contextlib.suppress(FileNotFoundError):
        os.unlink(job.disk.absolute(result))
    delete_tree(folder)
    with job.owned.lock:
        job.owned.make_folder(os.path.dirname(own))
        os.mkdir(folder)
    for name in ("home", "tmp", "loader", "cases", "probe"):
        os.makedirs(f"{private}/{name}")
    if orders.link:
        # An integrated test's script expects to find its program in the working directory.
        os.symlink(job.disk.absolute(orders.link), f"{folder}/{os.path.basename(orders.link)}")
    return folder


def _mpiexec(job: Job, orders: Orders) -> str:
    folders = filter(os.path.isabs, dict(job.step.environment).get("PATH", "").split(":"))
    tidy = [searches.tidy(folder, job.root) for folder in folders]
    if found := searches.first(job.disk, tidy, orders.mpiexec, job.facts):
        job.saw(found)
        return job.disk.absolute(found)
    raise StepFailed(
        "it has ranks, and there is no mpiexec\n"
        "  add its folder with `ctenv config --path bin=DIR`, or give `--test-launcher srun`"
    )


@contextlib.contextmanager
def _own_group(job: Job) -> Iterator[Group]:
    """So that a test's children end when it does."""
    with Group() as group:
        job.context.open_groups.add(group)
        try:
            if job.context.group.closed:
                raise InterruptedError("interrupted")
            yield group
        finally:
            job.context.open_groups.discard(group)


def _run(
    job: Job, group: Group, argv: Sequence[str], folder: str, environment: dict[str, str]
) -> _Ending:
    try:
        return _Ending(*group.run(argv, folder, environment, kept=_KEPT, timeout=job.step.timeout))
    except subprocess.TimeoutExpired as late:
        return _Ending(None, late.output)


def _verdict(job: Job, orders: Orders, ending: _Ending, cases: list[Case]) -> tuple[str, str]:
    """The test's status, and why."""
    if ending.status is None:
        return "failed", f"timed out after {job.step.timeout:g} s"
    all_skipped = {case.status for case in cases} == {"skipped"}
    if ending.status == _SKIP_STATUS or (
        all_skipped and ending.status in (0, frameworks.CATCH_SKIPPED_ALL)
    ):
        return "skipped", "" if cases else ending.output.strip().rpartition("\n")[2][:200]
    if orders.should_fail:
        return ("passed", "") if ending.status else ("failed", "it passed, but should fail")
    return ("failed", describe_status(ending.status)) if ending.status else ("passed", "")

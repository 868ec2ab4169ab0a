"""Runs one test in an empty folder, with a time limit."""

import contextlib
import json
import os
import subprocess
import time

from ctenv.engine.inputs.ld_trace import interpreter, watch_loaded
from ctenv.engine.running.job import Job, StepFailed
from ctenv.files import delete_tree
from ctenv.processes import Group, Kept, describe_status

_KEPT = Kept(16 << 10, 1 << 20)


def run_test(job: Job) -> None:
    step, disk = job.step, job.disk
    result, folder = step.outputs[0], disk.absolute(step.outputs[1].rstrip("/"))
    private = disk.absolute(job.scratch(".test"))
    with contextlib.suppress(FileNotFoundError):
        os.unlink(disk.absolute(result))
    delete_tree(folder)
    with job.owned.lock:
        job.owned.make_folder(os.path.dirname(step.outputs[1].rstrip("/")))
        os.mkdir(folder)
    for name in ("home", "tmp", "loader"):
        os.makedirs(f"{private}/{name}")
    if step.text:
        # An integrated test's script expects to find its program in the working directory.
        os.symlink(disk.absolute(step.text), f"{folder}/{os.path.basename(step.text)}")
    environment = {
        "HOME": f"{private}/home",
        **dict(step.environment),
        "LD_DEBUG": "libs",
        "LD_DEBUG_OUTPUT": f"{private}/loader/log",
    }
    job.command = [*interpreter(disk.absolute(step.argv[0])), *step.argv[1:]]
    start = time.monotonic()
    with Group() as group:
        temporary = group.temporary_folder(f"{private}/tmp")
        failure, output = _run(job, group, folder, {"TMPDIR": temporary, **environment})
    outcome = {
        "status": "failed" if failure else "passed",
        "message": failure,
        "seconds": round(time.monotonic() - start, 3),
        "output": output,
    }
    with open(f"{private}/result", "w", encoding="ascii") as stream:
        json.dump(outcome, stream)
    job.deliver(f"{private}/result", result)
    watch_loaded(job, f"{private}/loader", (private, folder, temporary))
    delete_tree(private)
    if failure:
        job.output = str(outcome["output"])
        raise StepFailed(failure)


def _run(job: Job, group: Group, folder: str, environment: dict[str, str]) -> tuple[str, str]:
    """Why the test failed, which is empty when it passed, and its output."""
    job.context.open_groups.add(group)
    try:
        if job.context.group.closed:
            raise InterruptedError("interrupted")
        status, output = group.run(
            job.command, folder, environment, kept=_KEPT, timeout=job.step.timeout
        )
    except subprocess.TimeoutExpired as late:
        return f"timed out after {job.step.timeout:g} s", late.output
    finally:
        job.context.open_groups.discard(group)
    return describe_status(status) if status else "", output

"""Runs one test in an empty folder, with a time limit."""

import contextlib
import json
import os
import select
import signal
import subprocess
import time

from ctenv.engine.inputs.ld_trace import interpreter, watch_loaded
from ctenv.engine.running.job import Job, StepFailed
from ctenv.files import delete_tree
from ctenv.processes import Group, describe_status

_MOST_OUTPUT = 1 << 20
_MARK = "CTENV_TEST_RUN"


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
        "TMPDIR": f"{private}/tmp",
        **dict(step.environment),
        _MARK: private,
        "LD_DEBUG": "libs",
        "LD_DEBUG_OUTPUT": f"{private}/loader/log",
    }
    job.command = [*interpreter(disk.absolute(step.argv[0])), *step.argv[1:]]
    start = time.monotonic()
    failure = _run(job, folder, environment, f"{private}/output")
    outcome = {
        "status": "failed" if failure else "passed",
        "message": failure,
        "seconds": round(time.monotonic() - start, 3),
        "output": _tail(f"{private}/output"),
    }
    with open(f"{private}/result", "w", encoding="ascii") as stream:
        json.dump(outcome, stream)
    job.deliver(f"{private}/result", result)
    watch_loaded(job, f"{private}/loader", (private, folder))
    delete_tree(private)
    if failure:
        job.output = str(outcome["output"])
        raise StepFailed(failure)


def _run(job: Job, folder: str, environment: dict[str, str], log: str) -> str:
    """Why the test failed; empty when it passed. Its children end when it does."""
    with Group() as group, open(log, "wb") as output:
        job.context.open_groups.add(group)
        try:
            if job.context.group.closed:
                raise InterruptedError("interrupted")
            process = group.start(job.command, folder, environment, output)
            try:
                status = _wait(process, job.step.timeout)
            except subprocess.TimeoutExpired:
                group.close()
                _end_runaways(environment[_MARK], process)
                return f"timed out after {job.step.timeout:g} s"
        finally:
            job.context.open_groups.discard(group)
    return describe_status(status) if status else ""


def _wait(process: "subprocess.Popen[bytes]", timeout: float) -> int:
    """Popen polls with growing sleeps when it has a timeout; a pidfd wakes us at once."""
    try:
        descriptor = os.pidfd_open(process.pid)
    except (OSError, AttributeError):
        return process.wait(timeout)
    try:
        poll = select.poll()
        poll.register(descriptor)
        ended = poll.poll(min(timeout * 1000, 2**31 - 1))
    finally:
        os.close(descriptor)
    return process.wait(None if ended else 0)


def _end_runaways(mark: str, process: "subprocess.Popen[bytes]") -> None:
    """End the test's children that left its process group. They still carry its mark."""
    process.kill()
    process.wait()
    wanted = os.fsencode(f"{_MARK}={mark}")
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError), open(f"/proc/{pid}/environ", "rb") as stream:
            if wanted in stream.read().split(b"\0"):
                os.kill(int(pid), signal.SIGKILL)


def _tail(path: str) -> str:
    with open(path, "rb") as stream:
        dropped = max(0, stream.seek(0, os.SEEK_END) - _MOST_OUTPUT)
        stream.seek(dropped)
        text = stream.read(_MOST_OUTPUT).decode("utf-8", "replace")
    return f"[the first {dropped} bytes are left out]\n{text}" if dropped else text

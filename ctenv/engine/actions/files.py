"""Steps that ctenv carries out itself."""

import contextlib
import os
import shutil
from typing import BinaryIO

from ctenv.engine.running.job import Job


def write(job: Job) -> None:
    write_text(job, job.step.outputs[0], job.step.text)


def write_text(job: Job, path: str, text: str) -> None:
    draft, stream = _open_draft(job, path, executable=False)
    with stream:
        stream.write(os.fsencode(text))
    job.deliver(draft, path)


def copy(job: Job) -> None:
    """A copy is writable and follows the umask, even when the source tree is read-only."""
    with open(job.disk.absolute(job.step.inputs[0]), "rb") as source:
        executable = job.step.text == "+x" or bool(os.fstat(source.fileno()).st_mode & 0o111)
        draft, stream = _open_draft(job, job.step.outputs[0], executable)
        with stream:
            shutil.copyfileobj(source, stream)
    job.deliver(draft, job.step.outputs[0])


def publish(job: Job) -> None:
    """Make each output a link to the matching word of `argv`."""
    for link, target in zip(job.step.outputs, job.step.argv, strict=True):
        make_link(job, link, target)


def link(job: Job) -> None:
    """Make the output a link to its neighbour, such as libx.so to libx.so.1."""
    make_link(job, job.step.outputs[0], job.step.argv[0])


def make_link(job: Job, path: str, target: str) -> None:
    with contextlib.suppress(OSError):
        if os.readlink(job.disk.absolute(path)) == target:
            return
    with job.owned.lock:
        draft = _free_draft(job, path)
        os.symlink(target, draft)
    job.deliver(draft, path)


def _free_draft(job: Job, path: str) -> str:
    draft = job.draft_beside(path)
    with contextlib.suppress(FileNotFoundError):
        os.unlink(draft)
    return draft


def _open_draft(job: Job, path: str, executable: bool) -> tuple[str, BinaryIO]:
    with job.owned.lock:
        draft = _free_draft(job, path)
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
        return draft, open(os.open(draft, flags, 0o777 if executable else 0o666), "wb")

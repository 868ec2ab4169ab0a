"""Steps that ctenv carries out itself."""

import contextlib
import os
import shutil
from typing import BinaryIO

from ctenv.engine.running.job import Job


def write(job: Job) -> None:
    draft, stream = _open_draft(job, executable=False)
    with stream:
        stream.write(os.fsencode(job.step.text))
    job.deliver(draft, job.step.outputs[0])


def copy(job: Job) -> None:
    """A copy is writable and follows the umask, even when the source tree is read-only."""
    with open(job.disk.absolute(job.step.inputs[0]), "rb") as source:
        executable = job.step.text == "+x" or bool(os.fstat(source.fileno()).st_mode & 0o111)
        draft, stream = _open_draft(job, executable)
        with stream:
            shutil.copyfileobj(source, stream)
    job.deliver(draft, job.step.outputs[0])


def publish(job: Job) -> None:
    """Make each output a link to the matching word of `argv`."""
    for link, target in zip(job.step.outputs, job.step.argv, strict=True):
        with contextlib.suppress(OSError):
            if os.readlink(job.disk.absolute(link)) == target:
                continue
        draft = job.scratch(".link")
        os.symlink(target, job.disk.absolute(draft))
        job.deliver(draft, link)


def _open_draft(job: Job, executable: bool) -> tuple[str, BinaryIO]:
    with job.owned.lock:
        draft = job.draft_beside(job.step.outputs[0])
        with contextlib.suppress(FileNotFoundError):
            os.unlink(draft)
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
        return draft, open(os.open(draft, flags, 0o777 if executable else 0o666), "wb")

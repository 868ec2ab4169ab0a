"""Compiles and links the programs of checks. A failure is an answer, and is kept like a product.

It must then depend on all that could turn it into a success, although the tools report nothing.
"""

import contextlib
import json
import os

from ctenv.engine.actions import compiler, files, linker
from ctenv.engine.inputs import arguments, includes, searches
from ctenv.engine.running.job import Job, StepFailed
from ctenv.toolchain import checks, options
from ctenv.toolchain.families import compiler_of
from ctenv.toolchain.includes import parse_depfile

# Starts the file that stands in the place of an object or a program. The messages follow.
_NO = b"no\n"


def refusal(job: Job, path: str) -> str | None:
    """What the tools said against a check; None if it passed."""
    with open(job.disk.absolute(path), "rb") as stream:
        return os.fsdecode(stream.read()) if stream.read(len(_NO)) == _NO else None


def write(job: Job) -> None:
    for path, text in zip(job.step.outputs, json.loads(job.step.text), strict=True):
        files.write_text(job, path, text)


def compile_source(job: Job) -> None:
    try:
        compiler.compile_source(job)
    except StepFailed as failure:
        _keep_failure(job, failure)
        _watch_headers(job)
    job.output = ""


def link(job: Job) -> None:
    if (said := refusal(job, job.step.inputs[0])) is not None:
        files.write_text(job, job.step.outputs[0], _NO.decode() + said)
        return
    try:
        linker.link(job)
    except StepFailed as failure:
        _keep_failure(job, failure)
        _watch_libraries(job)
    job.output = ""


def _keep_failure(job: Job, failure: StepFailed) -> None:
    """A step's `text` names that of the empty program, which has none and must not fail."""
    if not job.step.text:
        raise StepFailed(
            f"{failure}\n  even an empty program fails with the flags of these checks, "
            "so no answer could be trusted"
        )
    if str(failure) != "exit status 1" or checks.is_accident(job.output):
        raise failure
    files.write_text(job, job.step.outputs[0], _NO.decode() + job.output)


def _watch_headers(job: Job) -> None:
    info = job.context.compilers[job.step.language]
    words = arguments.watch(job)
    # It fails again at an #error, but lists all the headers first.
    with contextlib.suppress(StepFailed):
        job.ask(compiler_of(info).listing_headers(job.step.argv, job.scratch(".d")))
    listed = parse_depfile(job.take_scratch(".d"))
    job.unsettled |= not listed
    read = [path for path in listed if os.path.isfile(job.disk.absolute(path))]
    includes.watch(job, words, read, info.include_dirs)
    # A macro may have given the name of one that is missing.
    quoted, angled = options.header_path(words[:-1], info.include_dirs)
    for name in set(listed).difference(read):
        folders = ("/",) if name.startswith("/") else (*quoted, *angled)
        found = searches.first(job.disk, folders, [name.lstrip("/")], job.facts)
        job.unsettled |= found is not None


def _watch_libraries(job: Job) -> None:
    """The empty program was linked with the same ones."""
    facts = job.context.facts_of(job.step.text)
    job.unsettled |= facts is None
    folder = os.path.dirname(job.step.outputs[0])
    job.facts.update({k: v for k, v in (facts or {}).items() if not k[1:].startswith(folder)})

"""The files that a compiler or linker reads because an option names them, and never reports."""

import functools
import os

from ctenv.disk import ABSENT, CONTENT, FILE, FOLDER, KIND
from ctenv.engine.running.job import Job
from ctenv.model.languages import Words
from ctenv.toolchain import options
from ctenv.toolchain.families import compiler_of


def watch(job: Job, links: bool = False) -> Words:
    """Depend on those files. Returns the words as the tools see them, response files opened."""
    argv = compiler_of(job.context.compilers[job.step.language]).in_gcc_form(job.step.argv)
    words = tuple(options.opened(argv, functools.partial(_read, job)))
    for path in options.named_files(words, job.step.outputs[0]):
        watch_path(job, path)
    # A compiler's identity knows nothing of a package's flags, nor of what a -B folder lacks.
    if links and (linker := options.chosen_linker(words)):
        watch_program(job, linker)
    for path in options.prefixed_programs(words, links):
        if (kind := job.disk.kind(path)) == FILE:
            job.saw(path)
        else:
            job.facts[KIND + path] = kind
    return words


def _read(job: Job, path: str) -> str:
    watch_path(job, path)
    try:
        with open(job.disk.absolute(path), "rb") as stream:
            return os.fsdecode(stream.read())
    except OSError:
        return ""


def watch_program(job: Job, name: str) -> None:
    with job.disk.recording() as facts:
        found = job.disk.which(name, job.context.settings.program_path)
    if found:
        job.saw(found)
    job.facts.update(facts)


def watch_path(job: Job, path: str) -> None:
    content = job.disk.value(CONTENT + path)
    if content == ABSENT:
        job.facts[CONTENT + path] = content
    elif content == FOLDER:
        with job.disk.recording() as listings:
            names = job.disk.walk(path)
        job.facts.update(listings)
        for name in names:
            job.saw(os.path.join(path, name))
    else:
        job.saw(path)

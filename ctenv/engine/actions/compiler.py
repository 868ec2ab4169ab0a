"""Compiles one source."""

import contextlib
import functools
import os
import re
from collections.abc import Iterator

from ctenv.disk import digest
from ctenv.engine.actions.side_files import make_object
from ctenv.engine.inputs import arguments, includes
from ctenv.engine.running.job import Job, StepFailed, is_long
from ctenv.engine.running.launcher import launch
from ctenv.files import delete_tree
from ctenv.model.languages import Words
from ctenv.model.layout import BUILD
from ctenv.toolchain.families import compiler_of
from ctenv.toolchain.includes import parse_depfile

_PUBLISHED = re.compile(rf"(\x1b\[[\d;]*[mK]|(?<![\w/.]))({BUILD}/(?:include|mirror)/[^:\n\x1b]+)")


def compile_source(job: Job) -> None:
    compile_object(job, job.step.argv, job.step.outputs)


def refuse(job: Job, message: str = "") -> None:
    """Stands in for a compilation that the scans have shown to be impossible."""
    job.output = name_real_headers(message or job.step.text, job.root) + "\n"
    raise StepFailed("its modules cannot be made ready")


def compile_object(job: Job, planned: Words, outputs: Words, cached: bool = True) -> None:
    """`planned` is the step's command, with whatever its own action has added."""
    compiler = compiler_of(job.context.compilers[job.step.language])
    product, *workplace = outputs
    settings, rsp = job.context.settings, compiler.reads_response_files
    words = arguments.watch(job)
    named = [value for key, value in job.facts.items() if key[1:] != job.step.argv[-1]]
    unseen = digest(repr(named).encode()) if named else ""
    with emptied(job, workplace[0]) if workplace else contextlib.nullcontext("") as folder:
        argv = compiler.running(planned, job.scratch(".d"), folder)
        argv += compiler.repeatable(words, product)
        if is_long(argv):
            argv = compiler.shortened(argv, functools.partial(job.response_file, ".cpp.rsp"))

        def run(output: str, cached: bool = cached) -> None:
            launcher, variables = launch(settings, compiler.info, unseen, cached)
            job.output = ""
            try:
                job.run(compiler.writing(argv, output), launcher, variables, response_file=rsp)
            finally:
                job.output = name_real_headers(job.output, job.root)

        draft = make_object(job, compiler, words, run)
        job.slot.close()
        # A source that is not preprocessed gets no rule.
        listed = parse_depfile(job.take_scratch(".d")) or job.step.argv[-1:]
        read = [path for path in listed if not path.startswith(job.context.scratch)]
        if includes.watch(job, words, read, compiler.info.include_dirs):
            from ctenv.engine.inputs import incbin

            job.ask(compiler.preprocessing(argv, job.scratch(".i")), response_file=rsp)
            text = job.take_scratch(".i") or os.fsdecode(job.disk.read(read[0]) or b"")
            may_be_cached = settings.launcher or compiler.info.is_wrapper
            if incbin.watch(job, words, text) and may_be_cached:
                # Neither a cache nor another machine has seen what the assembler read.
                run(draft, cached=False)
    job.deliver(draft, product)


@contextlib.contextmanager
def emptied(job: Job, folder: str) -> Iterator[str]:
    """A step's scratch folder, which is empty before and after."""
    folder = folder.rstrip("/")
    path = job.disk.absolute(folder)
    with job.owned.lock:
        job.owned.make_folder(os.path.dirname(folder))
        delete_tree(path)
        os.mkdir(path)
    try:
        yield folder
    finally:
        for name in os.listdir(path):
            delete_tree(f"{path}/{name}")


def name_real_headers(diagnostics: str, root: str) -> str:
    """Point at the file to edit, not at its link in the build area."""

    def real(match: re.Match[str]) -> str:
        path = os.path.join(root, match[2])
        return match[1] + os.path.realpath(path) if os.path.islink(path) else match[0]

    return _PUBLISHED.sub(real, diagnostics)

"""Compiles one source."""

import contextlib
import functools
import os
import re
from collections.abc import Iterator

from ctenv.engine.inputs import arguments, includes
from ctenv.engine.running.job import Job, is_long
from ctenv.engine.running.launcher import launch
from ctenv.files import delete_tree
from ctenv.model.layout import BUILD
from ctenv.toolchain.compiler import Compiler
from ctenv.toolchain.families import compiler_of
from ctenv.toolchain.includes import parse_depfile

_PUBLISHED = re.compile(rf"(\x1b\[[\d;]*[mK]|(?<![\w/.]))({BUILD}/(?:include|mirror)/[^:\n\x1b]+)")


def compile_source(job: Job) -> None:
    compiler = compiler_of(job.context.compilers[job.step.language])
    product, *workplace = job.step.outputs
    words, draft = arguments.watch(job), draft_for(job, compiler)
    launcher, variables = launch(job.context.settings, compiler.info)
    rsp = compiler.reads_response_files
    with emptied(job, workplace[0]) if workplace else contextlib.nullcontext("") as folder:
        argv = compiler.running(job.step.argv, job.scratch(".d"), folder)
        if is_long(argv):
            argv = compiler.shortened(argv, functools.partial(job.response_file, ".cpp.rsp"))
        try:
            job.run(compiler.writing(argv, draft), launcher, variables, response_file=rsp)
        finally:
            job.output = name_real_headers(job.output, job.root)
        job.slot.close()
        read = parse_depfile(job.take_scratch(".d"))
        if includes.watch(job, words, read, compiler.info.include_dirs):
            from ctenv.engine.inputs import incbin

            job.ask(compiler.preprocessing(argv, job.scratch(".i")), response_file=rsp)
            incbin.watch(job, words, job.take_scratch(".i"))
    job.deliver(draft, product)


def draft_for(job: Job, compiler: Compiler) -> str:
    """Where the compiler is to write an object."""
    product = job.step.outputs[0]
    if not (beside := compiler.side_files(job.step.argv, product)):
        return job.scratch(".o")
    job.owned.make_folder(os.path.dirname(product))
    job.owned.claim(beside, "side files")
    job.side_files = [path for path in beside if not path.endswith(".gcda")]
    return product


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

"""The files that a compiler writes beside an object and names after it, such as `.dwo` files.

An object is usually written as a draft, whose name would be wrong for them. So a compilation that
has any writes its object in place. They belong to the object, and are deleted with it.
"""

import os
from collections.abc import Callable, Iterable

from ctenv.engine.running.job import Job
from ctenv.files import delete_tree
from ctenv.installation.owned import BESIDE
from ctenv.model.languages import Words
from ctenv.toolchain.compiler import Compiler

# ctenv's own scratch files, among those that are named like the draft.
_OURS = (".o", ".d", ".rsp", ".cpp.rsp")
# A program's counts are no product, and a later compilation may ask for them.
_COUNTS = ".gcda"


def make_object(job: Job, compiler: Compiler, words: Words, run: Callable[[str], None]) -> str:
    """Have `run` write the step's object, and return where it is. `words` are the command's."""
    product = job.step.outputs[0]
    stem = product.removesuffix(".o")
    forget(job, product)
    suffixes = compiler.side_files(words)
    if not suffixes:
        # No list of options is complete, so the compiler is watched as well.
        run(job.scratch(".o"))
        if not (suffixes := tuple(s for s in _suffixes(job, job.scratch("")) if s not in _OURS)):
            return job.scratch(".o")
        job.output = ""
        for suffix in suffixes:
            delete_tree(job.disk.absolute(job.scratch(suffix)))
    job.owned.make_folder(os.path.dirname(product))
    job.owned.claim([stem + _COUNTS], BESIDE)
    adopt(job, product, (stem + suffix for suffix in suffixes))
    try:
        run(product)
    finally:
        unknown = (stem + s for s in _suffixes(job, stem) if stem + s not in job.owned.owners)
        files = (path for path in unknown if os.path.isfile(job.disk.absolute(path)))
        adopt(job, product, (path for path in files if job.disk.changed_since(path, job.started)))
    return product


def adopt(job: Job, product: str, paths: Iterable[str]) -> None:
    """The step runs again if one of these is lost or altered."""
    added = list(paths)
    job.owned.claim(added, BESIDE + product)
    job.side_files = [*job.side_files, *added]


def forget(job: Job, product: str) -> None:
    """Delete those of the last compilation, whose flags may have been others."""
    if old := job.owned.of(BESIDE + product):
        job.owned.delete(set(old))


def _suffixes(job: Job, stem: str) -> list[str]:
    folder, name = os.path.split(job.disk.absolute(stem))
    return [each[len(name) :] for each in os.listdir(folder) if each.startswith(f"{name}.")]

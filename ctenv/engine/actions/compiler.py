"""Compiles one source."""

import os
import re
from collections.abc import Sequence

from ctenv.engine.inputs import includes
from ctenv.engine.running.job import Job, is_long
from ctenv.engine.running.launcher import launch
from ctenv.model.layout import BUILD
from ctenv.model.project import Compiler
from ctenv.toolchain.detection import without_depfile_options

# These make the compiler name other files after the object, so it cannot be written as a draft.
_SIDE_FILES = ("--coverage", "-ftest-coverage", "-fprofile-", "-gsplit-dwarf", "-fstack-usage")
_PREPROCESSING = ("-I", "-D", "-U", "-isystem")
_PUBLISHED = re.compile(rf"(\x1b\[[\d;]*[mK]|(?<![\w/.]))({BUILD}/(?:include|mirror)/[^:\n\x1b]+)")


def compile_source(job: Job) -> None:
    step = job.step
    compiler = job.context.compilers[step.language]
    (product,) = step.outputs
    draft = draft_for(job, product)
    tracking = ["-pipe", "-MD", "-MT", "object", "-MF", job.scratch(".d")]
    if compiler.family == "gcc":
        # Otherwise a header is reported by its real path, and a link that is moved goes unseen.
        tracking.append("-fno-canonical-system-headers")
    words, variables = launch(job.context.settings, compiler)
    argv = [*in_colour(without_depfile_options(step.argv), compiler), *tracking, "-o", draft]
    if compiler.family == "gcc" and is_long(argv):
        argv = _past_the_driver(job, argv)
    try:
        job.run(argv, launcher=words, environment=variables, response_file=True)
    finally:
        job.output = name_real_headers(job.output, job.root)
    job.slot.close()
    if includes.watch(job, includes.parse_depfile(job.take_scratch(".d")), compiler.include_dirs):
        from ctenv.engine.inputs import incbin

        incbin.watch(job, _preprocessed(job, argv))
    job.deliver(draft, product)


def _preprocessed(job: Job, argv: Sequence[str]) -> str:
    words = list(argv)
    words[len(words) - words[::-1].index("-o")] = job.scratch(".i")
    job.ask([*(word for word in words if word != "-c"), "-E", "-P", "-w"], response_file=True)
    return job.take_scratch(".i")


def _past_the_driver(job: Job, argv: Sequence[str]) -> list[str]:
    """Hand the preprocessor its options in a file of its own.

    GCC's driver copies those that it sees into one variable, which Linux limits to 128 KiB.
    """
    kept, moved = [], []
    words = iter(argv)
    for word in words:
        if word in _PREPROCESSING:
            moved += [word, next(words, "")]
        elif word.startswith(_PREPROCESSING):
            moved.append(word)
        else:
            kept.append(word)
    return [*kept, "-Wp," + job.response_file(".cpp.rsp", moved)]


def draft_for(job: Job, product: str) -> str:
    """Where the compiler is to write an object."""
    if not any(word.startswith(_SIDE_FILES) for word in job.step.argv):
        return job.scratch(".o")
    job.owned.make_folder(os.path.dirname(product))
    beside = [product.removesuffix(".o") + end for end in (".gcno", ".gcda", ".dwo", ".su")]
    job.owned.claim(beside, "side files")
    job.side_files = [path for path in beside if not path.endswith(".gcda")]
    return product


def in_colour(argv: Sequence[str], compiler: Compiler) -> list[str]:
    """The same on a terminal and off it. It comes first, so that a user's own flag wins."""
    colour = ["-fdiagnostics-color=always"] if compiler.family in ("gcc", "clang") else []
    return [argv[0], *colour, *argv[1:]]


def name_real_headers(diagnostics: str, root: str) -> str:
    """Point at the file to edit, not at its link in the build area."""

    def real(match: re.Match[str]) -> str:
        path = os.path.join(root, match[2])
        return match[1] + os.path.realpath(path) if os.path.islink(path) else match[0]

    return _PUBLISHED.sub(real, diagnostics)

"""Runs rootcling, and learns from its interpreter which headers it read."""

import json
import os
import re
import shutil
from collections.abc import Iterator, Sequence
from typing import Any

from ctenv.disk import CONTENT, digest, plain_digest
from ctenv.engine.actions.compiler import emptied, name_real_headers
from ctenv.engine.actions.generating import replace_folder
from ctenv.engine.inputs import includes
from ctenv.engine.inputs.searches import tidy
from ctenv.engine.running.job import Job, StepFailed
from ctenv.features.root import pcm, private_headers
from ctenv.files import is_within
from ctenv.toolchain.families import compiler_of
from ctenv.toolchain.includes import parse_depfile

# Conda's ROOT says this at every start, whatever it is given to read.
_NOISE = re.compile(r"Warning in cling::IncrementalParser::CheckABICompatibility.*\n(  .*\n)*")
_NOT_FOUND = re.compile(r"'([^'\n]+)' file not found")


def generate(job: Job) -> None:
    order, absolute = json.loads(job.step.text), job.disk.absolute
    source, module, rootmap, work, *private = job.step.outputs
    compiler = compiler_of(job.context.compilers["cxx"])
    with emptied(job, work):
        if order["copy"]:
            shutil.copyfile(*map(absolute, order["copy"]))
        for path, text in order["write"].items():
            with open(absolute(path), "wb") as stream:
                stream.write(os.fsencode(text))
        # The interpreter is clang, whichever compiler builds the library.
        reporting = f"-MD -MT dictionary -MF {job.scratch('.d')}"
        given = dict(job.step.environment).get("EXTRA_CLING_ARGS", "")
        try:
            job.run(job.step.argv, environment={"EXTRA_CLING_ARGS": f"{given} {reporting}".strip()})
        except StepFailed as failure:
            advice = "".join(_advice(job.output, compiler.info.include_dirs))
            raise StepFailed(f"{failure}{advice}") from None
        finally:
            job.output = name_real_headers(_NOISE.sub("", job.output), job.root)
        read = _read(job, order, work)
        includes.watch(job, tuple(order["compiling"]), read, compiler.info.include_dirs)

        drafts = {path: absolute(work + os.path.basename(path)) for path in (module, rootmap)}
        for path, draft in drafts.items():
            if not os.path.isfile(draft):
                raise StepFailed(f"it did not make {os.path.basename(path)}")
        pcm.make_reproducible(drafts[module])
        _stamp(job, order, read, drafts[module])
        for folder in private:
            replace_folder(job, folder, private_headers.contents(job.disk, order, read))
        for path, draft in {**drafts, source: absolute(order["draft"])}.items():
            job.deliver(draft, path)


def _read(job: Job, order: dict[str, Any], work: str) -> list[str]:
    """The interpreter lists its own buffers among the files."""
    listed = parse_depfile(job.take_scratch(".d"))
    if not listed:
        # The compiler's view of the same headers is the next best.
        compiler = compiler_of(job.context.compilers["cxx"])
        argv = (*order["compiling"][:-1], order["draft"])
        job.ask(compiler.listing_headers(argv, job.scratch(".d")))
        listed = parse_depfile(job.take_scratch(".d"))
    paths = dict.fromkeys(tidy(path, job.root) for path in listed)
    return [p for p in paths if os.path.isfile(job.disk.absolute(p)) and not p.startswith(work)]


def _stamp(job: Job, order: dict[str, Any], read: Sequence[str], module: str) -> None:
    """Make the library change with all that ROOT reads beside it, so that tests run again."""
    ours = (*order["searched"], *order["public"])
    headers = (path for path in read if any(is_within(path, folder) for folder in ours))
    contents = sorted(plain_digest(job.facts[CONTENT + path]) for path in headers)
    with open(module, "rb") as stream:
        stamp = digest(stream.read() + "".join(contents).encode())
    with open(job.disk.absolute(order["draft"]), "a", encoding="ascii") as stream:
        stream.write(f'\n__attribute__((used)) static const char ctenv_inputs[] = "{stamp}";\n')


def _advice(output: str, builtin: Sequence[str]) -> Iterator[str]:
    for name in _NOT_FOUND.findall(output)[:1]:
        paths = (os.path.join(folder, name) for folder in builtin)
        if path := next(filter(os.path.isfile, paths), None):
            yield (
                f"\n  the compiler finds {path}, but this ROOT's interpreter does not search there"
                "\n  use a copy of that external from where ROOT came, or in a prefix of its own"
            )

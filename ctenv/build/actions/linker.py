"""Links a library or a program, or makes an archive."""

import functools
import os
import re

from ctenv.build import searches
from ctenv.build.job import Job
from ctenv.build.searches import Facts, Search, option_values, tidy
from ctenv.disk import CONTENT, INTERFACE, Disk

_LIBRARY = re.compile(r"lib(.+)\.(?:so|a)")


def link(job: Job) -> None:
    step = job.step
    compiler = job.shop.compilers[step.language]
    draft = job.scratch(".out")
    listing = f"-Wl,--dependency-file={job.scratch('.d')}"
    job.run(
        [*step.argv, *([listing] if compiler.lists_link_inputs else []), "-o", draft],
        response_file=True,
    )
    # The file ends with one empty rule for each input, which is easier to read than the list.
    rules = {line[:-1] for line in job.take_scratch(".d").split("\n\n")[1:] if line}
    names = dict.fromkeys(option_values(step.argv, "-l"))
    scratch = job.shop.scratch
    for rule in sorted(rules):
        path = tidy(rule.rstrip(":"), job.root)
        if INTERFACE + path in job.facts or CONTENT + path in job.facts or scratch in path:
            continue
        if "\\" in path or "$$" in path:
            path = _unescaped(job.disk, path)
        job.saw(path, INTERFACE)
        if library := _LIBRARY.fullmatch(os.path.basename(path)):
            names[library[1]] = None
    folders = (*option_values(step.argv, "-L"), *compiler.lib_dirs)
    for name in names:
        search = functools.partial(_find, job.disk, name, folders)
        for path in searches.shared(job, (name, folders), search):
            job.saw(path, INTERFACE)
    job.deliver(draft, step.outputs[0])


def archive(job: Job) -> None:
    draft = job.scratch(".a")
    job.run([job.step.argv[0], "qcsD", draft, *job.step.argv[1:]], response_file=True)
    job.deliver(draft, job.step.outputs[0])


def _unescaped(disk: Disk, path: str) -> str:
    """GNU ld writes names as they are, and lld as make would read them."""
    if os.path.exists(disk.absolute(path)):
        return path
    return re.sub(r"\\(.)", r"\1", path).replace("$$", "$")


def _find(disk: Disk, name: str, folders: tuple[str, ...]) -> Search:
    facts: Facts = {}
    files = [name[1:]] if name.startswith(":") else [f"lib{name}.so", f"lib{name}.a"]
    found = searches.first(disk, folders, files, facts)
    return facts, [found] if found else []

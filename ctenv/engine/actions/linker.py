"""Links a library or a program, or makes an archive."""

import functools
import itertools
import os
import re

from ctenv.disk import ABSENT, CONTENT, INTERFACE, Disk
from ctenv.engine.actions import files
from ctenv.engine.inputs import arguments, indirect, searches
from ctenv.engine.inputs.searches import Facts, Search, tidy
from ctenv.engine.running.job import Job
from ctenv.model.layout import BUILD_AREA
from ctenv.toolchain import linker, options
from ctenv.toolchain.families import compiler_of

_LIBRARY = re.compile(r"lib(.+)\.(?:so|a)")


def link(job: Job) -> None:
    step = job.step
    draft = job.scratch(".out")
    # What else the linker reads follows from its options and from the outside libraries that it is
    # given, which may need others. So it is asked once for each set of those.
    declared = {*step.inputs, *step.interfaces}
    shape = linker.without_soname(w for w in step.argv if w not in declared or os.path.isabs(w))
    known: Facts | None = job.context.cache.get(shape)
    info = job.context.compilers[step.language]
    asks = known is None and info.lists_link_inputs
    command = linker.link_command(step.argv, draft, job.scratch(".d") if asks else "")
    job.run(compiler_of(info).accepted(command), response_file=True)
    job.slot.close()
    if known is None:
        _watch_inputs(job)
        found = {key: value for key, value in job.facts.items() if key[1:] not in declared}
        if not job.unsettled and all(key[1] == "/" for key in found):
            job.context.cache[shape] = found
    else:
        for key, value in known.items():
            if key[0] in (CONTENT, INTERFACE) and value != ABSENT:
                job.saw(key[1:], key[0])
        job.facts.update(known)
    if linker.makes_a_program(step.argv):
        shared = [k[1:] for k, v in job.facts.items() if k[0] == INTERFACE and v != ABSENT]
        indirect.watch(job, shared, (*linker.folders_named(step.argv), *info.lib_dirs))
    job.deliver(draft, step.outputs[0])
    for target, path in itertools.pairwise(step.outputs):
        files.make_link(job, path, os.path.basename(target))


def _watch_inputs(job: Job) -> None:
    """Depend on the files that the linker found for itself, and on where it looked before."""
    step, words = job.step, arguments.watch(job, links=True)
    names = dict.fromkeys(linker.libraries_named(words))
    for listed in linker.listed_inputs(job.take_scratch(".d")):
        path = tidy(listed, job.root)
        if (
            INTERFACE + path in job.facts
            or CONTENT + path in job.facts
            or job.context.scratch in path
        ):
            continue
        # A library's private dependency: all that a link needs of it is in that one's interface.
        if os.path.dirname(path) == BUILD_AREA.lib and ".so." in f"{path}.":
            continue
        if (plain := linker.unescaped(path)) != path and not os.path.exists(
            job.disk.absolute(path)
        ):
            path = plain
        job.saw(path, INTERFACE)
        if library := _LIBRARY.fullmatch(os.path.basename(path)):
            names[library[1]] = None
            if path.endswith(".a"):
                # After -Bstatic or -static, the search goes on past a shared library.
                names[f":{library[0]}"] = None
    given = (*linker.folders_named(words), *options.program_prefixes(step.argv))
    folders = (*given, *job.context.compilers[step.language].lib_dirs)
    for name in names:
        search = functools.partial(_find, job.disk, name, folders)
        for path in searches.shared(job, (name, folders), search):
            job.saw(path, INTERFACE)
    for key in [key for key in job.facts if key[0] == INTERFACE and key.endswith(".a")]:
        for member in linker.thin_members(job.disk.absolute(key[1:])):
            job.saw(member)


def archive(job: Job) -> None:
    draft = job.scratch(".a")
    arguments.watch_program(job, job.step.argv[0])
    job.run(linker.archive_command(job.step.argv, draft), response_file=True)
    job.deliver(draft, job.step.outputs[0])


def _find(disk: Disk, name: str, folders: tuple[str, ...]) -> Search:
    facts: Facts = {}
    names = [name[1:]] if name.startswith(":") else [f"lib{name}.so", f"lib{name}.a"]
    found = searches.first(disk, folders, names, facts)
    return facts, [found] if found else []

"""Links a library or a program, or makes an archive."""

import contextlib
import functools
import os
import re

from ctenv.disk import ABSENT, CONTENT, INTERFACE, Disk
from ctenv.engine.inputs import arguments, searches
from ctenv.engine.inputs.searches import Facts, Search, option_values, tidy
from ctenv.engine.running.job import Job
from ctenv.model.layout import BUILD_AREA

_LIBRARY = re.compile(r"lib(.+)\.(?:so|a)")


def link(job: Job) -> None:
    step = job.step
    draft = job.scratch(".out")
    # What else the linker reads follows from its options, so it is asked once for each set.
    declared = {*step.inputs, *step.interfaces}
    options = tuple(w for w in step.argv if w not in declared and not w.startswith("-soname="))
    known: Facts | None = job.context.cache.get(options)
    asks = known is None and job.context.compilers[step.language].lists_link_inputs
    listing = [f"-Wl,--dependency-file={job.scratch('.d')}"] if asks else []
    job.run([*step.argv, *listing, "-o", draft], response_file=True)
    job.slot.close()
    if known is None:
        _watch_inputs(job)
        found = {key: value for key, value in job.facts.items() if key[1:] not in declared}
        if not job.unsettled and all(key[1] == "/" for key in found):
            job.context.cache[options] = found
    else:
        for key, value in known.items():
            if key[0] in (CONTENT, INTERFACE) and value != ABSENT:
                job.saw(key[1:], key[0])
        job.facts.update(known)
    job.deliver(draft, step.outputs[0])


def _watch_inputs(job: Job) -> None:
    """Depend on the files that the linker found for itself, and on where it looked before."""
    step, words = job.step, arguments.watch(job)
    # The file ends with one empty rule for each input, which is easier to read than the list.
    rules = {line[:-1] for line in job.take_scratch(".d").split("\n\n")[1:] if line}
    names = dict.fromkeys(option_values(words, "-l"))
    for rule in sorted(rules):
        path = tidy(rule.rstrip(":"), job.root)
        if (
            INTERFACE + path in job.facts
            or CONTENT + path in job.facts
            or job.context.scratch in path
        ):
            continue
        # A library's private dependency: all that a link needs of it is in that one's interface.
        if os.path.dirname(path) == BUILD_AREA.lib and path.endswith(".so"):
            continue
        if "\\" in path or "$$" in path:
            path = _unescaped(job.disk, path)
        job.saw(path, INTERFACE)
        if library := _LIBRARY.fullmatch(os.path.basename(path)):
            names[library[1]] = None
            if path.endswith(".a"):
                # After -Bstatic or -static, the search goes on past a shared library.
                names[f":{library[0]}"] = None
    given = (*option_values(words, "-L"), *arguments.prefixes(job.step.argv))
    folders = (*given, *job.context.compilers[step.language].lib_dirs)
    for name in names:
        search = functools.partial(_find, job.disk, name, folders)
        for path in searches.shared(job, (name, folders), search):
            job.saw(path, INTERFACE)
    for key in [key for key in job.facts if key[0] == INTERFACE and key.endswith(".a")]:
        for member in _thin_members(job.disk.absolute(key[1:])):
            job.saw(member)


def _thin_members(path: str) -> list[str]:
    """A thin archive holds only the names of its objects, in a table after that of the symbols."""
    with contextlib.suppress(OSError, ValueError), open(path, "rb") as stream:
        if stream.read(8) != b"!<thin>\n":
            return []
        while header := stream.read(60):
            size = int(header[48:58])
            table = stream.read(size + size % 2)
            if header.startswith(b"// "):
                names = os.fsdecode(table).split("/\n")[:-1]
                return [os.path.join(os.path.dirname(path), name) for name in names]
    return []


def archive(job: Job) -> None:
    draft = job.scratch(".a")
    arguments.watch_program(job, job.step.argv[0])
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

"""The libraries that a program's libraries need in turn. A symbol missing there fails its link."""

import os
from collections.abc import Iterable

from ctenv import elf
from ctenv.disk import INTERFACE
from ctenv.engine.inputs import searches
from ctenv.engine.inputs.searches import Facts, Search
from ctenv.engine.running.job import Job


def watch(job: Job, libraries: Iterable[str], folders: tuple[str, ...]) -> None:
    """`folders` are searched for what a library's own search path does not lead to.

    Those in the build area are passed through: all that a link needs of one is in the interface of
    the library that uses it.
    """
    known: dict[str, Search] = job.context.cache.setdefault((__name__, folders), {})
    pending = list(libraries)
    seen = set(pending)
    while pending:
        library = pending.pop()
        if library not in known:
            known[library] = _needs(job, library, folders)
        facts, needed = known[library]
        job.facts.update(facts)
        for path in (path for path in needed if path not in seen):
            seen.add(path)
            pending.append(path)
            if path[0] == "/":
                job.saw(path, INTERFACE)


def _needs(job: Job, library: str, folders: tuple[str, ...]) -> Search:
    path, facts = job.disk.absolute(library), Facts()
    binary = elf.dynamic_section(path)
    if not binary:
        return facts, []
    own = [searches.tidy(os.path.normpath(f), job.root) for f in binary.search_path(path)]
    names = (name for name in binary.needed if not elf.is_runtime(name))
    found = [searches.first(job.disk, (*own, *folders), [name], facts) for name in names]
    return {key: value for key, value in facts.items() if key[1] == "/"}, [*filter(None, found)]

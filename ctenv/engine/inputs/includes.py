"""What a compilation depends on: the headers that it read, and those that would shadow them.

The compiler lists only what it found. To learn where it looked first, each of those files is
scanned for its directives and every search is repeated. Conditions are ignored, which can only
add places to watch.
"""

import functools
import os
import re
from collections.abc import Container, Iterable, Sequence

from ctenv.disk import ABSENT, CONTENT, FILE, KIND, Disk, plain_digest
from ctenv.engine.inputs import arguments, searches
from ctenv.engine.inputs.searches import Facts, Search, tidy
from ctenv.engine.running.job import Job
from ctenv.toolchain import options
from ctenv.toolchain.includes import directives, live_directives

_ASSEMBLY = re.compile(rb'\.inc(?:bin|lude(?:[ \t]|\\t)*\\?")')
_MARKER = re.compile(r'^#\s*(?:line\s+)?\d*\s*"(.+)"', re.M)
# Among the finds of a file: it has an include by macro; it has the assembler read a file.
_COMPUTED, _ASSEMBLED = "", "\0"

Folders = tuple[str, ...]


def watch(job: Job, words: Folders, files: Sequence[str], builtin: Folders) -> bool:
    """Make the job depend on `files`, and on every place that was searched before them.

    `words` are its command's. Returns whether any file may have had the assembler read more.
    """
    disk = job.disk
    read = dict.fromkeys(tidy(path, job.root) for path in files)
    quoted, angled = options.header_path(words[:-1], builtin)
    reached = set(job.step.inputs)
    computing = []
    for path in read:
        job.saw(path)
        search = functools.partial(_repeat, disk, path, quoted, angled)
        if path in job.step.inputs:
            # No other job will ask about this source, so the answer is not kept.
            facts, found = search()
            job.facts.update(facts)
            _watch_precompiled(job, found, read)
        else:
            found = searches.shared(job, (path, job.facts[CONTENT + path], quoted, angled), search)
        if _COMPUTED in found:
            computing.append(path)
        reached.update(found)
    if forced := options.forced_headers(words):
        folders = (".", *quoted, *angled)
        _watch_precompiled(job, [os.path.join(f, name) for name in forced for f in folders], read)
    unread = reached - read.keys() - {_COMPUTED, _ASSEMBLED}
    for path in unread:
        # Either its directive was in an inactive branch, or it appeared after the compiler looked.
        # Or it has gone since we looked, and then nothing would watch for its return.
        job.unsettled |= disk.changed_since(path, job.started) or not disk.signatures.get(path, 1)
    if own := [path for path in unread if not path.startswith(builtin)]:
        _watch_twins(job, own, read)

    # A name that a macro or an option gave is unknown, so try every one that could have led here.
    own_macros = any(not path.startswith(builtin) for path in computing)
    folders = (*dict.fromkeys(map(os.path.dirname, computing)), *quoted, *angled)
    for path in read if own_macros else read.keys() - reached:
        searches.shared(job, (path, folders), functools.partial(_guess, disk, path, folders))
    return _ASSEMBLED in reached


def watch_unlisted(job: Job, words: Folders, preprocessed: str) -> None:
    """For a compiler that writes no rule: depend on all that any directive could lead to.

    Its output marks the files that gave it a line, which leaves out those that only define macros.
    """
    path = (job.root, *options.include_folders(words[:-1]))
    pending, seen = [words[-1], *_MARKER.findall(preprocessed)], set()
    while pending:
        file = tidy(pending.pop(), job.root)
        if file in seen:
            continue
        seen.add(file)
        job.saw(file)
        text = job.disk.read(file) or b""
        for directive in directives(text, include_lines=True):
            if name := directive.name:
                beside = [os.path.dirname(file)] * directive.quoted
                folders = ("/",) if name.startswith("/") else (*beside, *path)
                found = searches.first(job.disk, folders, [name.lstrip("/")], job.facts)
                pending += [found] if found else []
        # Where a macro gives the name there is no telling, so the step always runs.
        job.unsettled |= any(not each.name for _, each in live_directives(text, True))


def _watch_twins(job: Job, unread: Iterable[str], read: Iterable[str]) -> None:
    """GCC leaves out a `#pragma once` header that has the text and the date of one that it read."""
    signatures = job.disk.signatures
    sizes = {signature[0] for path in read if (signature := signatures.get(path))}
    for path in unread:
        if (signature := signatures.get(path)) and signature[0] in sizes:
            content = plain_digest(job.disk.value(CONTENT + path))
            if any(plain_digest(job.facts[CONTENT + other]) == content for other in read):
                job.saw(path)


def _watch_precompiled(job: Job, headers: Iterable[str], read: Container[str]) -> None:
    """When GCC takes a `.gch` in place of a header, it reports neither of them."""
    for header in headers:
        unread = header not in read and header not in (_COMPUTED, _ASSEMBLED)
        if unread and job.disk.kind(f"{header}.gch") != ABSENT:
            arguments.watch_path(job, f"{header}.gch")


def _repeat(disk: Disk, path: str, quoted: Folders, angled: Folders) -> Search:
    facts: Facts = {}
    found: list[str] = []
    try:
        with open(disk.absolute(path), "rb") as stream:
            text = stream.read()
    except OSError:
        return facts, found
    if _ASSEMBLY.search(text):
        found.append(_ASSEMBLED)
    for directive in {each._replace(offset=0) for each in directives(text)}:
        if not (name := directive.name):
            found.append(_COMPUTED)
            continue
        folders = (os.path.dirname(path) or ".", *quoted, *angled) if directive.quoted else angled
        if name.startswith("/"):
            folders, name = ("/",), name.lstrip("/")
        if directive.is_next:
            hits = [searches.look(disk, folder, name, facts) for folder in folders]
        else:
            hits = [searches.first(disk, folders, [name], facts)]
        for hit in filter(None, hits):
            found.append(hit)
            if directive.is_question:
                facts[KIND + hit] = FILE
    return facts, found


def _guess(disk: Disk, path: str, folders: Folders) -> Search:
    facts: Facts = {}
    for index, folder in enumerate(folders):
        prefix = folder.rstrip("/") + "/"
        if path.startswith(prefix):
            for earlier in folders[:index]:
                searches.look(disk, earlier, path[len(prefix) :], facts)
    return facts, []

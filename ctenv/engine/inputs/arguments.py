"""The files that a compiler or linker reads because an option names them, and never reports."""

import contextlib
import itertools
import os
import re
from collections.abc import Iterator, Sequence

from ctenv.disk import ABSENT, CONTENT, FILE, FOLDER, KIND
from ctenv.engine.inputs.searches import option_values
from ctenv.engine.running.job import Job

_NAMING = re.compile(
    r"(?:--?specs|--config|--ld-path|-fplugin|-fpass-plugin|-fauto-profile|-fprofile-list"
    r"|-fprofile-(?:instr-|sample-)?use|-fsanitize-[a-z-]*list|-frandomize-layout-seed-file"
    r"|--?retain-symbols-file|--?symbol-ordering-file|--?section-ordering-file)=(.+)"
)
_NAMING_NEXT = frozenset(
    dashes + name
    for name in ("specs", "retain-symbols-file", "symbol-ordering-file", "section-ordering-file")
    for dashes in ("-", "--")
)
_WORD = re.compile(r"""(?:\\.|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[^\s\\'"])+""", re.DOTALL)
_QUOTING = re.compile(r"""\\(.)|'((?:\\.|[^'\\])*)'|"((?:\\.|[^"\\])*)\"""", re.DOTALL)
_INDIRECT = ("@", "-Wl,", "-Wp,", "-Wa,")
_CHOOSING = ("-B", "-fuse-ld=")
_LINKER_B = re.compile(r"static|dynamic|group|shareable|(no-)?symbolic.*")
_COMPILING, _LINKING = ("specs", "cc1", "cc1plus", "f951", "as"), ("specs", "collect2", "ld")


def watch(job: Job) -> tuple[str, ...]:
    """Depend on those files. Returns the words as the tools see them, response files opened."""
    words = tuple(_opened(job, job.step.argv, ()))
    chooses = False
    for word in words:
        if named := _NAMING.fullmatch(word):
            watch_path(job, named[1])
        elif word == "-fprofile-use" and job.step.outputs[0].endswith(".o"):
            watch_path(job, job.step.outputs[0].removesuffix(".o") + ".gcda")
        elif word.startswith(_CHOOSING):
            chooses = True
    if not _NAMING_NEXT.isdisjoint(words):
        for option, path in itertools.pairwise(word for word in words if word != "-Xlinker"):
            if option in _NAMING_NEXT:
                watch_path(job, path)
    if chooses:
        _watch_programs(job, words)
    return words


def prefixes(words: Sequence[str]) -> list[str]:
    """The values of the driver's -B, which are not the linker's -Bstatic and the like."""
    return [value for value in option_values(words, "-B") if not _LINKER_B.fullmatch(value)]


def _watch_programs(job: Job, words: Sequence[str]) -> None:
    """A compiler's identity knows nothing of a package's flags, nor of what a -B folder lacks."""
    names = [*(_LINKING if job.step.action == "linker.link" else _COMPILING)]
    for linker in option_values(words, "-fuse-ld=")[-1:] if "ld" in names else ():
        names.append(linker if "/" in linker else f"ld.{linker}")
        watch_program(job, names[-1])
    for prefix in prefixes(words):
        # It is a folder, or else the start of each program's name.
        for start in dict.fromkeys((os.path.join(prefix, ""), prefix)):
            for name in names:
                if (kind := job.disk.kind(start + name)) == FILE:
                    job.saw(start + name)
                else:
                    job.facts[KIND + start + name] = kind


def watch_program(job: Job, name: str) -> None:
    with job.disk.recording() as facts:
        found = job.disk.which(name, job.context.settings.program_path)
    if found:
        job.saw(found)
    job.facts.update(facts)


def _opened(job: Job, words: Sequence[str], within: tuple[str, ...]) -> Iterator[str]:
    for word in words:
        if not word.startswith(_INDIRECT):
            yield word
        elif word[0] == "-":
            yield from _opened(job, word.split(",")[1:], within)
        elif word not in within:
            watch_path(job, word[1:])
            text = ""
            with contextlib.suppress(OSError), open(job.disk.absolute(word[1:]), "rb") as stream:
                text = os.fsdecode(stream.read())
            inner = [_QUOTING.sub(_unquoted, found) for found in _WORD.findall(text)]
            yield from _opened(job, inner, (*within, word))


def _unquoted(match: re.Match[str]) -> str:
    return match[1] or re.sub(r"\\(.)", r"\1", match[2] or match[3] or "", flags=re.DOTALL)


def watch_path(job: Job, path: str) -> None:
    content = job.disk.value(CONTENT + path)
    if content == ABSENT:
        job.facts[CONTENT + path] = content
    elif content == FOLDER:
        with job.disk.recording() as listings:
            names = job.disk.walk(path)
        job.facts.update(listings)
        for name in names:
            job.saw(os.path.join(path, name))
    else:
        job.saw(path)

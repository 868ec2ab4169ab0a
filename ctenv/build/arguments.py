"""The files that a compiler or linker reads because an option names them, and never reports."""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence

from ctenv.build.job import Job
from ctenv.disk import ABSENT, CONTENT, FOLDER

_NAMING = re.compile(
    r"(?:--?specs|--config|-fplugin|-fpass-plugin|-fauto-profile|-fprofile-list"
    r"|-fprofile-(?:instr-|sample-)?use|-fsanitize-[a-z-]*list|-frandomize-layout-seed-file"
    r"|--?retain-symbols-file|--?symbol-ordering-file|--?section-ordering-file)=(.+)"
)
_WORD = re.compile(r"""(?:\\.|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[^\s\\'"])+""", re.DOTALL)
_QUOTING = re.compile(r"""\\(.)|'((?:\\.|[^'\\])*)'|"((?:\\.|[^"\\])*)\"""", re.DOTALL)
_INDIRECT = ("@", "-Wl,", "-Wp,", "-Wa,")


def watch(job: Job) -> tuple[str, ...]:
    """Depend on those files. Returns the words as the tools see them, response files opened."""
    words = tuple(_opened(job, job.step.argv, ()))
    for word in words:
        if named := _NAMING.fullmatch(word):
            watch_path(job, named[1])
        elif word == "-fprofile-use" and job.step.outputs[0].endswith(".o"):
            watch_path(job, job.step.outputs[0].removesuffix(".o") + ".gcda")
    return words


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

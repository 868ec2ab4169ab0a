"""The files that inline assembly takes in with `.incbin` or `.include`. No depfile lists them."""

import os
import re
from collections.abc import Sequence

from ctenv.engine.inputs import searches
from ctenv.engine.running.job import Job
from ctenv.toolchain import options

_ADJACENT_LITERALS = re.compile(r'(?<!\\)"\s*"')
_DIRECTIVE = re.compile(r'\.(incbin|include)(?:\s|\\t)*\\?"([^"\\\n\0]+)')


def watch(job: Job, words: Sequence[str], preprocessed: str) -> bool:
    """Macros often supply the names, so they are taken from the preprocessor's output.

    Returns whether there are any.
    """
    folders = (".", *options.include_folders(words))
    seen: set[str] = set()
    _follow(job, _ADJACENT_LITERALS.sub("", preprocessed), folders, seen)
    return bool(seen)


def _follow(job: Job, text: str, folders: Sequence[str], seen: set[str]) -> None:
    for directive, name in _DIRECTIVE.findall(text):
        where = ("/",) if name.startswith("/") else folders
        path = searches.first(job.disk, where, [name.lstrip("/")], job.facts)
        if path and path not in seen:
            seen.add(path)
            job.saw(path)
            if directive == "include":
                with open(job.disk.absolute(path), "rb") as stream:
                    _follow(job, os.fsdecode(stream.read()), folders, seen)

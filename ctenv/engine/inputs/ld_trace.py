"""Starts a program, and learns from the dynamic loader's log what it loaded."""

import os
import re

from ctenv.engine.inputs import searches
from ctenv.engine.running.job import Job
from ctenv.files import is_within

_LOADED = re.compile(r"\t *(trying file=|calling init: |initialize program: )(.+)")


def interpreter(program: str) -> list[str]:
    """How to run a program, or a script that may have lost its executable bit."""
    with open(program, "rb") as stream:
        line = stream.readline(256)
    if line.startswith(b"\x7fELF"):
        return [program]
    named = os.fsdecode(line[2:]).strip().split(None, 1) if line.startswith(b"#!") else []
    usual = ["/usr/bin/env", "python3"] if program.endswith(".py") else ["/bin/sh"]
    return [*(named or usual), program]


def watch_loaded(job: Job, logs: str, own: tuple[str, ...]) -> None:
    """Depend on every library and program that was loaded, and each place tried in vain."""
    events = set()
    for name in os.listdir(logs):
        with open(f"{logs}/{name}", "rb") as stream:
            events.update(_LOADED.findall(os.fsdecode(stream.read())))
    search_path = dict(job.step.environment).get("PATH", "").split(":")
    for event, path in sorted(events):
        found: str | None = None
        if event.startswith("initialize") and "/" not in path:
            found = searches.first(job.disk, filter(os.path.isabs, search_path), [path], job.facts)
        elif path.startswith("/") and not any(is_within(path, folder) for folder in own):
            path = searches.tidy(path, job.root)
            top, _, rest = path.partition("/")
            found = searches.look(job.disk, top or "/", rest, job.facts)
        if found:
            job.saw(found)

"""The places where a search found nothing. A file that appears in one changes the result."""

import os
from collections.abc import Callable, Hashable, Iterable, Sequence

from ctenv.disk import FILE, FOLDER, KIND, Disk
from ctenv.engine.running.job import Job

Facts = dict[str, str]
Search = tuple[Facts, list[str]]


def tidy(path: str, root: str) -> str:
    """One spelling for each path in the build area. Elsewhere `..` may follow a link."""
    if path.startswith(f"{root}/build/"):
        path = path[len(root) + 1 :]
    return os.path.normpath(path) if path[:1] != "/" and "./" in path else path


def look(disk: Disk, folder: str, name: str, facts: Facts) -> str | None:
    """The file `name` in `folder`, or None with a fact for the first part of it that is missing.

    One missing folder so stands for all the names below it.
    """
    path = folder.rstrip("/")
    parts = name.split("/")
    for index, part in enumerate(parts, 1):
        path = tidy(f"{path}/{part}", disk.root)
        kind = disk.kind(path) if part not in ("", ".", "..") else FOLDER
        if kind != (FILE if index == len(parts) else FOLDER):
            facts[KIND + path] = disk.kind(path)
            return None
    return path


def first(disk: Disk, folders: Iterable[str], names: Sequence[str], facts: Facts) -> str | None:
    for folder in folders:
        for name in names:
            if found := look(disk, folder, name, facts):
                return found
    return None


def shared(job: Job, key: Hashable, search: Callable[[], Search]) -> list[str]:
    """Add a search's facts to the job and return its finds, reusing another job's if they hold."""
    value = job.disk.value
    kept: tuple[Facts, list[str], list[str]] | None = job.context.cache.get(key)
    # Only the build area changes during a run. Elsewhere an outdated fact costs one more build.
    if kept is None or any(value(fact) != kept[0][fact] for fact in kept[2]):
        facts, found = search()
        kept = job.context.cache[key] = facts, found, [fact for fact in facts if fact[1] != "/"]
    job.facts.update(kept[0])
    return kept[1]

"""Turns a solution into the tasks that fetch, install and register it."""

import functools
import os
import sys
import threading
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.errors import NOWHERE, CtenvError, Fault
from ctenv.externals import locate, registry
from ctenv.externals.registry import INSTALLED, NEEDED, Entry
from ctenv.externals.sources.protocol import Candidate, Delivery
from ctenv.externals.store import claims, download, upstream
from ctenv.locks import held


class Task(NamedTuple):
    """Work that may start once the tasks named in `after` have succeeded."""

    name: str
    action: Callable[[], None]
    after: Sequence[str] = ()


class Provision:
    """`files` are the registries, of which the first is written."""

    def __init__(self, solution: Sequence[Candidate], files: Sequence[str]) -> None:
        self.solution, self.files = solution, files
        self.deliveries: dict[str, Delivery] = {}
        self.installed: set[str] = set()
        self._registering = threading.Lock()
        for candidate in solution:
            placed = {name: delivery.entry for name, delivery in self.deliveries.items()}
            self.deliveries[candidate.name] = candidate.source.delivery(candidate, solution, placed)

    def threads(self, jobs: int) -> int:
        """How many tasks should run at once; 0 where there is nothing to run side by side."""
        builds = sum(bool(c.recipe and self.deliveries[c.name].install) for c in self.solution)
        return min(jobs, builds) if min(jobs, builds) > 1 else 0

    def print_notices(self) -> None:
        """Of the recipes whose source will be fetched and built."""
        for _, name, _, _, recipe, *_ in self.solution:
            if recipe and "notice" in recipe.data and self.deliveries[name].fetch:
                print(f"{self.deliveries[name].entry}: {recipe.data['notice']}", file=sys.stderr)

    def tasks(self, first: Collection[str], kept: Collection[str]) -> list[Task]:
        """Those named in `first` end up winning in the registry; `gc` spares those in `kept`."""
        if faults := [
            Fault(NOWHERE, f"{d.entry} is built with '{tool}', which is not on PATH", "install it")
            for d in self.deliveries.values()
            for tool in d.missing_tools
        ]:
            raise CtenvError(*faults)
        ready, fetches, installs = [], [], []
        for candidate in self.solution:
            name = candidate.name
            entry, fetch, install, _ = self.deliveries[name]
            wins = name in first or not candidate.entry
            register = functools.partial(self._register, entry, wins, name in kept)
            if candidate.entry:
                ready.append(Task(f"register:{name}", register))
                continue
            after = [f"register:{need}" for need in candidate.needs]
            if fetch:
                fetches.append(Task(f"fetch:{name}", fetch))
                after.append(f"fetch:{name}")
            if install:
                action = functools.partial(self._install, name, install)
                installs.append(Task(f"install:{name}", action, after))
                after = [f"install:{name}"]
            installs.append(Task(f"register:{name}", register, after))
        # What needs no work cannot fail, so it comes first. Downloads come before any build, so
        # that a dead link is found at once.
        first_tasks = [*ready, *fetches]
        chain = [[], *([task.name] for task in first_tasks)]
        return [
            *(task._replace(after=after) for task, after in zip(first_tasks, chain, strict=False)),
            *(task._replace(after=[*chain[-1], *task.after]) for task in installs),
        ]

    def _install(self, name: str, install: Callable[[], bool]) -> None:
        if install():
            self.installed.add(name)

    def _register(self, entry: Entry, wins: bool, kept: bool) -> None:
        with self._registering:
            self._put(entry, wins, kept)

    def _put(self, entry: Entry, wins: bool, kept: bool) -> None:
        disk = Disk()
        entries = registry.entries(disk, self.files)
        winner = locate.choose(disk, entry.name, "", entries)
        if entry.in_store:
            earlier = [other for other in entries if registry.displaces(entry, other)]
            was_kept = any(other.origin == INSTALLED for other in earlier)
            # A lock file does not say which file its recipe came from.
            recipe = next((e.recipe for e in (entry, *earlier) if e.recipe), "")
            entry = entry._replace(origin=INSTALLED if kept or was_kept else NEEDED, recipe=recipe)
        entry = entry._replace(place=NOWHERE)
        # A build that was asked for by name must not rest on a line in someone else's registry.
        borrowed = kept and entry.in_store and winner and winner.place.file != self.files[0]
        with claims.following(self.files[0]):
            if not winner or borrowed or (wins and winner._replace(place=NOWHERE) != entry):
                registry.register(self.files[0], entry)


def fill_mirror(solution: Sequence[Candidate], mirrors: download.Mirrors, folder: str) -> list[str]:
    """Put the sources into a folder, and return their paths."""
    paths = []
    os.makedirs(folder, exist_ok=True)
    for _, _, version, _, recipe, *_ in solution:
        if recipe:
            paths.append(os.path.join(folder, upstream.mirror_name(recipe, version)))
            with held(f"{paths[-1]}.lock"):
                upstream.mirror(recipe, version, mirrors, paths[-1])
    return paths

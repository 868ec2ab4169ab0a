"""Turns a resolved set into doit tasks that fetch, build and register it."""

import json
import os
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

from doit.control import TaskControl
from doit.dependency import Dependency, JsonDB
from doit.reporter import ZeroReporter
from doit.runner import Runner
from doit.task import Task

from ctenv.disk import Disk, digest
from ctenv.errors import NOWHERE, CtenvError, Fault, Place, refusal
from ctenv.externals import locate, registry
from ctenv.externals.registry import INSTALLED, NEEDED, Entry
from ctenv.externals.resolver import Choice
from ctenv.externals.store import claims, commands, download, manifest
from ctenv.externals.store.builder import Builder
from ctenv.externals.store.folder import Store, is_finished
from ctenv.externals.store.manifest import Manifest
from ctenv.externals.toolchain import Toolchain


class Step(NamedTuple):
    """One external and its place. `built` is None for one that was taken as it is."""

    entry: Entry
    built: Manifest | None

    @property
    def pending(self) -> bool:
        return self.built is not None and not is_finished(self.entry.prefix)


def plan(choices: Sequence[Choice], store: Store, toolchain: Toolchain) -> list[Step]:
    """Give each build its prefix, named by a hash of all that it is made from."""
    steps: dict[str, Step] = {}
    for choice in choices:
        name, version, recipe = choice.name, choice.version, choice.recipe
        if choice.entry:
            steps[name] = Step(choice.entry, None)
        elif recipe:
            depends = tuple(steps[need].entry for need in choice.needs)
            compiler = toolchain.identity(recipe.languages(version, choice.variants))
            made_from = [recipe.fingerprint(version, choice.variants), compiler]
            made_from += sorted(map(_identity, depends))
            folder = f"{name}-{version}-{digest(json.dumps(made_from).encode())[:12]}"
            entry = Entry(name, version, f"{store.root}/{folder}", NEEDED, recipe.own_path)
            registry.check(entry)
            _require_unmoved(entry)
            built = Manifest(
                recipe.narrowed(version), version, choice.variants, compiler, depends, entry.prefix
            )
            steps[name] = Step(entry, built)
    return list(steps.values())


def _require_unmoved(entry: Entry) -> None:
    """Its libraries and configuration files name the place that it was built for."""
    built = manifest.read(Disk(), entry.prefix)
    if built and not is_finished(built.prefix):
        raise refusal(
            f"was built at {built.prefix}, and does not work anywhere else",
            "put the store back, or delete its builds with `ctenv pkg uninstall --force` first",
            Place(entry.prefix),
        )


def _identity(entry: Entry) -> str:
    """A build's hash does not depend on where the store is."""
    return os.path.basename(entry.prefix) if entry.in_store else f"{entry} {entry.prefix}"


class Installer:
    """`files` are the registries, of which the first is written."""

    def __init__(
        self,
        store: Store,
        files: Sequence[str],
        toolchain: Toolchain,
        sources: download.Sources,
        jobs: int,
    ) -> None:
        self.store, self.files, self.toolchain = store, files, toolchain
        self.sources, self.jobs = sources, jobs
        self.built: set[str] = set()
        self._errors: list[Exception] = []

    def run(self, steps: Sequence[Step], first: Collection[str], kept: Collection[str]) -> None:
        """Those named in `first` end up winning in the registry; `gc` spares those in `kept`."""
        self._require_tools(steps)
        control = TaskControl(list(self._tasks(steps, first, kept)))
        control.process(None)
        with open(os.devnull, "w") as silence:
            runner = Runner(Dependency(_NoState, ""), ZeroReporter(silence, {}))
            runner.run_all(control.task_dispatcher())
        if self._errors:
            raise self._errors[0]

    def _require_tools(self, steps: Sequence[Step]) -> None:
        faults = [
            Fault(
                NOWHERE, f"{step.entry} is built with '{tool}', which is not on PATH", "install it"
            )
            for step in steps
            if step.built and step.pending
            for tool in commands.tools(step.built)
            if not self.toolchain.which(tool) and tool not in (e.name for e in step.built.depends)
        ]
        if faults:
            raise CtenvError(*faults)

    def _tasks(
        self, steps: Sequence[Step], first: Collection[str], kept: Collection[str]
    ) -> Iterator[Task]:
        def register(entry: Entry, wins: bool, *after: str) -> Task:
            name = entry.name
            arguments = entry, wins, name in kept
            return self._task(f"register:{name}", self._register, *arguments, task_dep=list(after))

        # What needs no work cannot fail, so it comes first. Downloads come before any build, so
        # that a dead link is found at once.
        yield from (register(entry, entry.name in first) for entry, built in steps if not built)
        builds = [(entry, built) for entry, built in steps if built]
        for entry, built in builds:
            done = [is_finished(entry.prefix)]
            yield self._task(f"fetch:{entry.name}", self._fetch, built, uptodate=done)
        for entry, built in builds:
            yield self._task(
                f"build:{entry.name}",
                self._build,
                entry,
                built,
                task_dep=[f"fetch:{entry.name}", *(f"register:{e.name}" for e in built.depends)],
                targets=[os.path.join(entry.prefix, manifest.FILE)],
                uptodate=[True],
            )
            yield register(entry, True, f"build:{entry.name}")

    def _task(self, name: str, action: Callable[..., None], *arguments: Any, **keys: Any) -> Task:
        def guarded() -> bool:
            # doit would turn the exception into the text of a traceback.
            try:
                action(*arguments)
            except Exception as error:
                self._errors.append(error)
            return not self._errors

        return Task(name, [guarded], io={"capture": False}, **keys)

    def _fetch(self, built: Manifest) -> None:
        label, target = f"{built.recipe.name} {built.version}", self.store.archive(built)
        waiting = f"{label}: waiting for another ctenv that is fetching it"
        with self.store.making(os.path.basename(target), waiting):
            print(f"{label}: fetch", file=sys.stderr, flush=True)
            os.makedirs(os.path.dirname(target), exist_ok=True)
            download.fetch(built.recipe, built.version, self.sources, target)

    def _build(self, entry: Entry, built: Manifest) -> None:
        waiting = f"{entry}: waiting for another ctenv that is building it"
        with self.store.making(os.path.basename(entry.prefix), waiting):
            if is_finished(entry.prefix):
                return
            # A line that outlived a prefix deleted by hand must not vouch for half of a new one.
            registry.unregister(self.files[0], lambda other: other.prefix == entry.prefix)
            print(f"{entry}: logging to {self.store.log(entry.prefix)}", file=sys.stderr)
            Builder(self.store, entry, built).build(self.toolchain, self.jobs)
            self.built.add(entry.name)

    def _register(self, entry: Entry, wins: bool, kept: bool) -> None:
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


class _NoState(JsonDB):  # type: ignore[misc]
    """A prefix's name and manifest say all that doit would remember."""

    def dump(self) -> None:
        pass

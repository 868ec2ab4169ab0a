"""Builds one recipe into its prefix, whole or not at all."""

import collections
import functools
import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from typing import IO, NamedTuple

from ctenv.addresses import without_logins
from ctenv.disk import Disk
from ctenv.errors import BuildError, Fault, Place
from ctenv.externals import infer_layout, verify
from ctenv.externals.build_pool import BuildPool
from ctenv.externals.registry import Entry
from ctenv.externals.sources import recipe_commands
from ctenv.externals.store import download, upstream
from ctenv.externals.store.filling import fill
from ctenv.externals.store.folder import Store
from ctenv.externals.store.manifest import Manifest
from ctenv.externals.toolchain import Toolchain
from ctenv.files import replace
from ctenv.model.package import External
from ctenv.processes import LOG, Group, describe_status

TAIL_LINES = 30


class BuildOptions(NamedTuple):
    """`registry` is the file that the builds will be registered in."""

    store: Store
    registry: str
    toolchain: Toolchain
    mirrors: download.Mirrors
    pool: BuildPool


class Builder:
    def __init__(self, entry: Entry, built: Manifest, options: BuildOptions) -> None:
        self.store, self.entry, self.built, self.options = options.store, entry, built, options
        self.stage, self.log = self.store.stage(entry.prefix), self.store.log(entry.prefix)

    def fetch(self) -> None:
        target = self.store.archive(self.built)
        waiting = f"{self.entry}: waiting for another ctenv that is fetching it"
        with self.store.making(os.path.basename(target), waiting):
            self._say("fetch")
            os.makedirs(os.path.dirname(target), exist_ok=True)
            upstream.fetch(self.built.recipe, self.built.version, self.options.mirrors, target)

    def install(self) -> bool:
        """False if another ctenv has built it meanwhile."""
        with self.options.pool.building() as group:
            work = functools.partial(self._build, group)
            return fill(self.store, self.entry, self.built, self.options.registry, work)

    def _say(self, text: str) -> None:
        # In one piece, since other builds print too.
        print(f"{self.entry}: {text}\n", end="", file=sys.stderr, flush=True)

    def _build(self, group: Group) -> None:
        self._say(f"logging to {self.log}")
        recipe, version, archive = *self.built[:2], self.store.archive(self.built)
        folder = f"{self.stage}/source"
        top = upstream.lay_out(recipe, version, self.options.mirrors, archive, folder)
        with open(self.log, "wb", buffering=0) as log, group:
            self._make(top, group, log)
        self._check()

    def _make(self, top: str, group: Group, log: IO[bytes]) -> None:
        built, recipe = self.built, self.built.recipe
        toolchain, slots = self.options.toolchain, self.options.pool.slots

        def note(text: str) -> None:
            log.write(os.fsencode(without_logins(text)))

        def run(step: str, argv: Sequence[str], cwd: str, environment: Mapping[str, str]) -> None:
            note(f"\n==> {shlex.join(argv)}\n")
            try:
                with slots.slot(slots.jobs if recipe_commands.counts_jobs(recipe, step) else 1):
                    self._say(step)
                    variables = {**slots.environment, **environment}
                    if "TMPDIR" in variables:
                        variables["TMPDIR"] = group.temporary_folder(variables["TMPDIR"])
                    status, _ = group.run(
                        argv, cwd, variables, slots.descriptors, kept=LOG, log=log
                    )
            except OSError as error:
                raise self._failure(f"{error.filename or argv[0]}: {error.strerror}") from None
            if status:
                raise self._failure(f"its {step} step failed with {describe_status(status)}")

        for patch in recipe.applicable("patches", built.version, built.variants):
            file = os.path.join(self.stage, "patch")
            replace(file, patch["text"])
            argv = ["patch", f"-p{patch.get('strip', 1)}", "--batch", "--forward", "-i", file]
            run("patch", argv, top, {"PATH": toolchain.path, "LC_ALL": "C"})
        source = os.path.normpath(os.path.join(top, recipe.data.get("subdir", ".")))
        script = recipe_commands.script(
            built, self.entry.prefix, source, self.stage, toolchain, slots.jobs
        )
        note("".join(f"{k}={v}\n" for k, v in script.environment.items()))
        for step, argv in script.steps:
            run(step, argv, source, script.environment)

    def _check(self) -> None:
        """A build can succeed and still leave out what the recipe promises."""
        disk, recipe = Disk(), self.built.recipe
        if not disk.walk(self.entry.prefix):
            raise self._failure("it installed nothing into its prefix")
        external = External(self.entry.name, bare=True)
        located = infer_layout.discovered(disk, external, self.entry, self.built.depends, recipe)
        provides = recipe.data.get("provides", {})
        absent = verify.absent_headers(disk, located, provides.get("headers", ()))
        absent += verify.absent_libraries(disk, located, provides.get("libs", ()))
        if absent:
            raise self._failure("it lacks what `provides` lists: " + "; ".join(absent))

    def _failure(self, reason: str) -> BuildError:
        with open(self.log, errors="replace") as stream:
            tail = [f"| {line.rstrip()[:400]}" for line in collections.deque(stream, TAIL_LINES)]
        remedy = "\n".join([*tail, f"the whole log is {self.log}"])
        cause = f"{self.entry} was not installed: {reason}"
        return BuildError(Fault(Place(self.built.recipe.path), cause, remedy))

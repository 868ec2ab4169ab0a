"""Plans and runs the prebuild makes, in two rounds.

First come the DepMakefiles, as the order of the packages is not known before. Then each package's
CompMakefiles and Makefiles run after those of its dependencies, on a copy of the first result.

This happens while the project is being described, so what is read here decides when it is
described again. Sources are read before the makes run and mirrors after, so that a file that is
saved in between is noticed.
"""

import dataclasses
import json
import os
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from ctenv.disk import CONTENT, FILE, FOLDER
from ctenv.engine.core import Engine
from ctenv.engine.results import Result
from ctenv.engine.running.options import Options
from ctenv.engine.tracking import freshness
from ctenv.engine.tracking.ledger import numbers
from ctenv.errors import CtenvError, Fault, refusal
from ctenv.features.prebuild import environment
from ctenv.features.prebuild.actions import Orders, forget_below
from ctenv.features.prebuild.mirrors import MIRRORS
from ctenv.formats import discover
from ctenv.formats.description import Context, MakeFolders
from ctenv.installation import places
from ctenv.model.graph import Graph, depth_first
from ctenv.model.layout import BUILD
from ctenv.plan.steps import Step, Unit, UnitId, UnitIds

_FIRST_MIRRORS = f"{BUILD}/depmirror"
# With no colon in its name, a unit is not taken for a target of a package.
_UNIT = "mirror "
_HIDDEN_SOURCE = re.compile(r"\.(?!#|git|nfs|DS_Store|.*(\.sw.|~)$).*", re.DOTALL)


class Contents(NamedTuple):
    folders: list[str]
    files: list[str]


class Progress(NamedTuple):
    """The packages whose makes may run, those of which only the DepMakefiles may, those that
    failed, the steps that have run, and where the makes are told that the externals are.
    """

    wanted: set[str]
    begun: set[str]
    failed: dict[str, Result]
    ran: set[str]
    prefixes: dict[str, str]


class Makes:
    def __init__(
        self, engine: Engine, options: Options, context: Context, progress: Progress
    ) -> None:
        self.engine, self.options, self.context, self.progress = engine, options, context, progress
        self.disk, self.settings = context.disk, context.settings
        self._listed: dict[str, MakeFolders] = {}
        self._origins: dict[str, str] = {}
        self._contents: dict[str, Contents] = {}
        self._data: dict[str, dict[str, Any]] = {}
        self._needs: dict[str, list[str]] = {}
        self._due: set[str] = set()

    def run(self, names: list[str]) -> Context:
        """Bring the wanted mirrors up to date, and point the context at all that there are."""
        candidates = self.context.candidates
        self._listed = {name: makes for name in names if (makes := candidates[name].makes)}
        # A query on someone else's installation makes do with the mirrors as they are.
        if os.access(os.path.join(self.engine.root, places.LOCK), os.W_OK):
            self._both_rounds()
        folders = dict(self._origins)
        outdated = self._due & self.progress.begun
        for name in self._listed.keys() - self.progress.failed.keys() - outdated:
            if self.disk.kind(f"{MIRRORS}/{name}") == FOLDER:
                folders[name] = f"{MIRRORS}/{name}"
        mirrored = {name: candidates[name]._replace(folder=f) for name, f in folders.items()}
        spared = outdated - self.progress.wanted - self.progress.failed.keys()
        unmade = {name: None if name in spared else self.why_unmade(name) for name in self._due}
        return dataclasses.replace(
            self.context, candidates={**candidates, **mirrored}, unmade=unmade
        )

    def awaited(self, names: Iterable[str]) -> set[str]:
        """The packages whose makes are due, and come before those of these packages."""
        return {need for name in names for need in self._needs.get(name, ())} & self._due

    def may_gain_dependencies(self, name: str) -> bool:
        """Whether more than its LIBDEPS counts: a product that is yet to appear may need others."""
        files = self._read(self._origins.get(name, self.context.candidates[name].folder)).files
        return not self._listed[name].product_needs.isdisjoint(map(os.path.basename, files))

    def _both_rounds(self) -> None:
        early = {n: f"{_FIRST_MIRRORS}/{n}" for n in self._listed if self._starts_early(n)}
        self._delete_all_but([*early.values(), *(f"{MIRRORS}/{name}" for name in self._listed)])
        first = {name: self._first_step(name, mirror) for name, mirror in early.items()}
        self._run(first, self.progress.wanted | self.progress.begun)
        self._origins = {name: mirror for name, mirror in early.items() if name not in self._due}
        graph = self._graph(list(self._listed))
        for name in self._listed:
            self._needs[name] = [n for n in depth_first(graph.edges, [name]) if n != name]
        for name, step in first.items():
            if step.name in self.progress.ran:
                self._depend_on(step, self._sources(self._needs[name]))
        ordered = (n for n in graph.order if n in self._listed and n not in self._due)
        second = {name: self._second_step(name, self._needs[name]) for name in ordered}
        self._run(second, self.progress.wanted)

    def why_unmade(self, name: str) -> Fault:
        place = self._listed[name].place
        if name in self.progress.failed:
            remedy = f"mend it; what it left is in {self.disk.absolute(BUILD)}"
            return Fault(place, f"a prebuild make of '{name}' failed", remedy)
        remedy = f"build '{name}' first" + ", or leave --only out" * self.options.only
        return Fault(place, f"the prebuild makes of '{name}' have yet to run", remedy)

    def _starts_early(self, name: str) -> bool:
        top = self.context.candidates[name].folder
        paths = (os.path.join(top, folder, "DepMakefile") for folder in self._listed[name].folders)
        return any(self.disk.kind(path) == FILE for path in paths)

    def _first_step(self, name: str, mirror: str) -> Step:
        return self._step(f"make:{name}/DepMakefile", name, mirror, ["DepMakefile"], None)

    def _second_step(self, name: str, needs: list[str]) -> Step:
        makefiles = ["CompMakefile", "Makefile"]
        return self._step(f"make:{name}", name, f"{MIRRORS}/{name}", makefiles, needs)

    def _step(
        self, title: str, name: str, mirror: str, makefiles: list[str], needs: list[str] | None
    ) -> Step:
        source = self.context.candidates[name].folder
        make = self.disk.which("make", self.settings.program_path)
        if make is None:
            raise refusal(
                "the prebuild makes need the program 'make', which was not found",
                "install it (on Debian: apt-get install make)",
                self._listed[name].place,
            )
        origin = self._origins.get(name, source)
        folders, files = self._read(origin)
        described = {need: self._data[need] for need in needs or ()}
        paths, gathered = environment.search_paths(
            self.context, mirror, described, self._listed, self.progress.prefixes
        )
        variables = environment.variables(self.settings, name, paths)
        extra, values = {}, {}
        if needs is not None:
            extra = {"FULLDEPS": "".join(f"{need}\n" for need in needs)}
            version = str(self._data[name].get("version", ""))
            values = environment.substitutions(self.settings, name, version, variables)
        where = list(self._listed[name].folders)
        orders = Orders(source, origin, folders, files, where, makefiles, extra, values, gathered)
        inputs = [make, *(f"{origin}/{file}" for file in files), *self._sources(needs or [])]
        return Step(
            name=title,
            action="make.run_makes",
            outputs=(f"{mirror}/",),
            argv=(make,),
            inputs=tuple(inputs),
            environment=tuple(variables.items()),
            text=json.dumps(orders),
        )

    def _graph(self, names: list[str]) -> Graph:
        """These packages and all that they need. A fault is left for the real reading to report."""
        edges: dict[str, list[str]] = {}
        pending = list(names)
        while pending:
            if (name := pending.pop()) in edges:
                continue
            data = self._data[name] = self._describe(name)
            off = self.settings.selection.get("disable", ())
            edges[name] = [
                *_names(data, "depends", "private_depends", "run_depends"),
                *(n for n in _names(data, "optional") if n not in off and f"{name}:{n}" not in off),
            ]
            pending += edges[name]
        return Graph(edges)

    def _describe(self, name: str) -> dict[str, Any]:
        candidate = self.context.candidates.get(name)
        if candidate is None:
            return {}
        candidate = candidate._replace(folder=self._origins.get(name, candidate.folder))
        try:
            return discover.read(candidate, self.context).data
        except CtenvError:
            return {}

    def _sources(self, names: list[str]) -> list[str]:
        tops = [self.context.candidates[n].folder for n in names if n in self.context.candidates]
        return [f"{top}/{file}" for top in tops for file in self._read(top).files]

    def _read(self, top: str) -> Contents:
        """All of a package, with empty folders and hidden files, but without any installation."""
        if top in self._contents:
            return self._contents[top]
        disk, contents = self.disk, Contents([], [])
        ours = {f"{self.settings.root}/{BUILD}", *self.settings.layout.under(self.settings.root)}
        pending: list[tuple[str, tuple[str, ...]]] = [("", ())]
        while pending:
            folder, ancestors = pending.pop()
            path = f"{top}/{folder}" if folder else top
            real = os.path.realpath(disk.absolute(path))
            if real in ours or any(f"{above}/".startswith(f"{real}/") for above in ancestors):
                continue
            listing = disk.listing(path)
            if folder and places.SETTINGS in listing:
                continue
            contents.folders.append(folder)
            for name in sorted(filter(_HIDDEN_SOURCE.fullmatch, os.listdir(disk.absolute(path)))):
                if disk.kind(f"{path}/{name}") == FILE:
                    listing[name] = FILE
            for name, kind in listing.items():
                if kind == FILE:
                    disk.value(f"{CONTENT}{path}/{name}")
                    contents.files.append(os.path.join(folder, name))
                else:
                    pending.append((os.path.join(folder, name), (*ancestors, real)))
        self._contents[top] = contents
        return contents

    def _run(self, steps: dict[str, Step], wanted: set[str]) -> None:
        """Run the wanted packages' steps, which are in order, and note which others are due."""
        disk, ledger = self.disk, self.engine.ledger
        failed, ran = self.progress.failed, self.progress.ran
        units: dict[str, Unit] = {}
        with disk.unrecorded():
            for name, step in steps.items():
                needs = self._needs.get(name, ())
                if not self._due.isdisjoint(needs):
                    self._due.add(name)
                elif name in wanted and name not in failed and step.name not in ran:
                    after = tuple(units[need].id for need in needs if need in units)
                    units[name] = _unit(step._replace(after=after), after)
                elif step.name not in ran and any(freshness.reasons(ledger, step)):
                    self._due.add(name)
            options = Options(jobs=self.options.jobs, keep_going=True, thorough=True)
            by_name = {unit.id: unit for unit in units.values()}
            results = self.engine.run(by_name, options, self.settings, {}).results if units else []
            if results:
                # Published headers are links into the mirrors, so they have changed as well.
                forget_below(disk, BUILD)
        ran.update(result.step.name for result in results if not result.failure)
        broken = {result.step.name: result for result in results if result.failure}
        failed.update({n: broken[steps[n].name] for n in units if steps[n].name in broken})
        for name, step in steps.items():
            if step.name in broken or self.awaited([name]):
                self._due.add(name)
            for key in ledger.facts(step.name) or ():
                disk.value(key)

    def _depend_on(self, step: Step, paths: list[str]) -> None:
        """Add inputs that only the step's own result could tell us of."""
        ledger = self.engine.ledger
        if record := ledger.steps.get(step.name):
            facts = {ledger.keys[number]: ledger.values[number] for number in numbers(record[1])}
            facts.update({CONTENT + path: self.disk.value(CONTENT + path) for path in paths})
            ledger.record(step.name, record[0], facts)

    def _delete_all_but(self, mirrors: list[str]) -> None:
        owned, wanted = self.engine.products.built, set(map(_unit_name, mirrors))
        gone = [unit for unit in owned.units() if unit.startswith(_UNIT) and unit not in wanted]
        for unit in gone:
            owned.delete(owned.of(unit))
        if gone:
            forget_below(self.disk, BUILD)


def _names(data: dict[str, Any], *keys: str) -> list[str]:
    words = [word for key in keys if isinstance(data.get(key), list) for word in data[key]]
    return [re.split(r"[<>=!~\s]", str(word))[0].rstrip("/") for word in words]


def _unit_name(mirror: str) -> str:
    return _UNIT + mirror.rstrip("/").replace("%", "%25").replace(":", "%3A")


def _unit(step: Step, after: UnitIds) -> Unit:
    return Unit(UnitId(_unit_name(step.outputs[0])), after, "", lambda _: [step])

"""One turn at an installation: its lock, its ledger and its project."""

import contextlib
import dataclasses
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

from ctenv.disk import CONTENT, Signature
from ctenv.engine.output.display import Display
from ctenv.engine.running.executor import Executor, Result
from ctenv.engine.running.options import Options, width
from ctenv.engine.tracking.ledger import Ledger
from ctenv.engine.tracking.products import Products
from ctenv.files import delete_tree
from ctenv.installation import places, unpacked
from ctenv.installation.lock import locked
from ctenv.model.project import Compiler, Project
from ctenv.model.settings import Settings
from ctenv.plan.goals import Goal, Plan, make_plan
from ctenv.plan.steps import Unit

if TYPE_CHECKING:
    from ctenv.engine.doit.schedule import Schedule
    from ctenv.features.prebuild.failed_makes import Setback
    from ctenv.formats.description import Context

T = TypeVar("T")
Selection = Mapping[str, Any]
Depth = Literal["names", "dependencies", "contents"]


class Outcome(NamedTuple):
    """The steps that ran, in the order in which they ended."""

    results: list[Result]
    ok: bool


class Session:
    """`selection` overrides keys of the stored choice of packages for this turn."""

    def __init__(
        self, root: str, selection: Selection | None = None, display: Display | None = None
    ) -> None:
        self.root, self.selection = root, dict(selection or {})
        self.display = display or Display(quiet=True)
        self.ledger = Ledger(root)
        self.disk, self.validated = self.ledger.disk, self.ledger.validated
        self.announces_stale = True
        # For the makes that run while the project is read, before any build is asked for.
        self.options = Options()
        # The packages that a build names, or None in a query. Only the makes that they need run,
        # and a project that was read without the others is not recalled for another turn.
        self.named: Sequence[str] | None = None
        self.is_partial = False
        # An install must also know the needs of all that is installed already.
        self.installs = False
        # What a query wants to know of which packages. It runs no make that tells it no more.
        self.asked: Sequence[str] = ()
        self.depth: Depth = "contents"
        self.setback: Setback | None = None
        self._project: Project | None = None
        self._products: Products | None = None

    @property
    def project(self) -> Project:
        if self._project is None:
            self._project = self.remember("project", self._project_key(), self._describe)
            if self.is_partial:
                self.ledger.memos["project"] = "partial", *self.ledger.memos["project"][1:]
        return self._project

    @property
    def lasting(self) -> Project:
        """The project whose products are kept: a package disabled only this once keeps its own."""
        project = self.project
        kept = {name: p for name, p in project.disabled.items() if name in project.choice.resting}
        return project if self.selection else dataclasses.replace(project, disabled=kept)

    @property
    def products(self) -> Products:
        if self._products is None:
            self._products = Products(self.disk)
            if not self._products.built.intact:
                # Units claim their products as they are expanded, which mends the record.
                self.ledger.seals.clear()
        return self._products

    def remembered_project(self) -> Project | None:
        project: Project | None = self.ledger.recall("project", self._project_key())
        self._project = project
        return project

    def remember(self, name: str, key: str, compute: Callable[[], T]) -> T:
        return self.ledger.remember(name, key, compute)

    def prebuild(self, context: "Context") -> "Context":
        from ctenv.features.prebuild.mirrors import prebuild

        return prebuild(self, context)

    def plan(self, goals: Sequence[Goal], only: bool = False) -> Plan:
        project = self.project
        if self.setback:
            goals = self.setback.remaining(project, goals)
        installs = any(goal.verb == "install" for goal in goals)
        installed = self.products.installed_packages() if installs else ()
        return make_plan(project, goals, installed, only)

    def build(self, goals: Sequence[Goal], options: Options, request: str = "") -> Outcome:
        """`request` is the key under which the quick list may answer for these goals."""
        plan = self.plan(goals, options.only)
        units = plan.units
        if options.only:
            from ctenv.engine.tracking.confining import confined

            units = confined(self, plan, goals)
        if not self.ledger.is_guest:
            self.products.drop_vanished(self.lasting, plan._replace(units=units))
        outcome = self.run(units, options, self.project.settings, self.project.compilers)
        if self.setback:
            return Outcome([*self.setback.results, *outcome.results], False)
        if "install:" in units:
            self._claim(self.project)
        self.completed(request, plan)
        return outcome

    def run(
        self,
        units: Mapping[str, Unit],
        options: Options,
        settings: Settings,
        compilers: Mapping[str, Compiler],
    ) -> Outcome:
        """Bring units up to date. They must be in order, each after those that it waits for."""
        if not (options.rerun or options.thorough) and all(map(self.is_sealed, units.values())):
            return Outcome([], True)
        from ctenv.engine.doit import runner

        schedule = self.schedule(units, options, settings, compilers)
        sound = runner.run(schedule, self.display)
        results = list(schedule.results.values())
        return Outcome(results, sound and not any(result.failure for result in results))

    def schedule(
        self,
        units: Mapping[str, Unit],
        options: Options,
        settings: Settings,
        compilers: Mapping[str, Compiler],
    ) -> "Schedule":
        from ctenv.engine.doit.schedule import Schedule

        products, allowed = self.products, width(options.jobs, settings)

        def start() -> Executor:
            return Executor(self.ledger, products, settings, dict(compilers), allowed)

        def uninstall() -> None:
            for name in products.uninstall_vanished(self.project):
                self.display.write(f"uninstall {name}", sys.stderr)

        schedule = Schedule(units, self.ledger, products, options, start, allowed.threads)
        schedule.before_install = uninstall
        return schedule

    def is_sealed(self, unit: Unit) -> bool:
        return unit.expand is None or self.ledger.is_sealed(unit.name, unit.key)

    def completed(self, request: str, plan: Plan) -> None:
        """Offer a request to the quick list, which takes it only if all its units are sealed."""
        if self.project.bases and self.announces_stale:
            from ctenv.features.releases import overrides

            # The quick answer would not repeat the warning.
            if overrides.announce(self):
                self.ledger.requests.clear()
                return
        if request:
            keys = {name: unit.key for name, unit in plan.units.items() if unit.expand}
            self.ledger.requests[request] = self.ledger.project_digest(), keys

    def save(self) -> None:
        if self._products and self._products.dropped:
            self.ledger.forget_makers(self._products.dropped)
        self.ledger.save()

    def _project_key(self) -> str:
        return repr((self.root, sorted(self.selection.items())))

    def _describe(self) -> Project:
        from ctenv.installation import settings as stored
        from ctenv.project.describe import describe

        # Plans are made by our own code, so a change to it must reach them like any other.
        home = os.path.dirname(os.path.abspath(__file__))
        code = "".join(self.disk.value(f"{CONTENT}{home}/{file}") for file in self.disk.walk(home))
        if self.ledger.recall("code", code) is None:
            self.ledger.seals.clear()
            self.ledger.memos.clear()
            self.remember("code", code, lambda: True)
        for name in [name for name in self.ledger.memos if name != "project"]:
            if not self.ledger.holds(self.ledger.memos[name][1]):
                del self.ledger.memos[name]
        settings = unpacked.as_seen_here(stored.load(self.root, self.disk))
        selection = {**settings.selection, **self.selection}
        project = describe(dataclasses.replace(settings, selection=selection), self)
        self._claim(project)
        return project

    def _claim(self, project: Project) -> None:
        from ctenv.installation.claiming import claim

        claim(project, is_whole=not (self.selection or self.is_partial))


@contextlib.contextmanager
def writing(
    directory: str | None,
    selection: Selection | None = None,
    display: Display | None = None,
    seen: Mapping[str, Signature] | None = None,
) -> Iterator[Session]:
    """A session under the lock, saved at the end. `seen` is what the quick check has examined."""
    root = places.find(directory)
    unpacked.require_buildable(root)
    with locked(root) as waited, _signals_interrupt():
        session = Session(root, selection, display)
        if seen and not waited:
            session.disk.signatures.update(seen)
        with contextlib.suppress(OSError):
            delete_tree(os.path.join(root, places.SCRATCH))
        try:
            yield session
        except BaseException:
            with contextlib.suppress(OSError):
                session.save()
            raise
        session.save()


@contextlib.contextmanager
def reading(directory: str | None, selection: Selection | None = None) -> Iterator[Session]:
    """A session for queries. It takes the lock only when the project must be read again."""
    root = places.find(directory)
    session = Session(root, selection)
    writable = os.access(os.path.join(root, places.LOCK), os.W_OK)
    if session.remembered_project() or not writable or unpacked.is_unpacked(root):
        yield session
    else:
        with writing(root, selection) as session:
            yield session


@contextlib.contextmanager
def sharing(
    directory: str | None, goal: Goal, selection: Selection, display: Display
) -> Iterator[Session | None]:
    """A session that only runs tests, beside others like it; None if anything must be built."""
    root = places.find(directory)
    unpacked.require_buildable(root)
    with locked(root, shared=True), _signals_interrupt():
        session = Session(root, selection, display)
        session.ledger.is_guest = True
        if session.remembered_project() and session.products.built.intact:
            session.products.built.may_compact = False
            units = session.plan([goal]).units.values()
            if all(session.is_sealed(u) or u.target.startswith("run-") for u in units):
                yield session
                return
    yield None


def load_project(
    directory: str | None, selection: Selection | None = None, depth: Depth = "contents"
) -> Project:
    with reading(directory, selection) as session:
        session.depth = depth
        return session.project


@contextlib.contextmanager
def _signals_interrupt() -> Iterator[None]:
    """End on SIGTERM and SIGHUP as on Ctrl-C: compilers are stopped and finished work is kept."""

    def interrupt(number: int, frame: object) -> None:
        raise KeyboardInterrupt(number)

    numbers = [n for n in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    for number in numbers:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)

"""One turn at an installation: a request goes in, and its project is read, planned and built.

This is where the features are wired in. No layer below knows of them.
"""

import contextlib
import dataclasses
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from ctenv.disk import CONTENT, Signature
from ctenv.engine.core import Engine
from ctenv.engine.output.display import Display
from ctenv.engine.request import Request
from ctenv.engine.results import Outcome
from ctenv.engine.running.options import Options
from ctenv.engine.tracking.ledger import Ledger
from ctenv.features.table import EXTENSIONS, extensions_for
from ctenv.files import delete_tree
from ctenv.installation import places, unpacked
from ctenv.installation.lock import locked
from ctenv.model.package import Package
from ctenv.model.project import Project
from ctenv.plan.goals import Goal, Plan, make_plan
from ctenv.plan.installing import SETUP

if TYPE_CHECKING:
    from ctenv.engine.doit.turn import Turn
    from ctenv.externals.tools import Tools
    from ctenv.features.prebuild.failed_makes import FailedMakes
    from ctenv.formats.description import Context
    from ctenv.installation.checkouts import Checkouts
    from ctenv.model.graph import Graph
    from ctenv.model.package import Located, Package
    from ctenv.project.services import Bases, Draft

T = TypeVar("T")


class Session(Engine):
    """A project `is_partial` if it was read without makes that this request had no need of."""

    def __init__(self, root: str, request: Request, display: Display | None = None) -> None:
        super().__init__(Ledger(root), display or Display(quiet=True), EXTENSIONS.actions)
        self.request, self.validated = request, self.ledger.validated
        self.is_partial = False
        self.failed_makes: FailedMakes | None = None
        self.last_plan: Plan | None = None
        self._project: Project | None = None

    @property
    def project(self) -> Project:
        if self._project is None:
            self._project = self.remember("project", self._project_key(), self._describe)
            if self.is_partial:
                self.ledger.memos["project"] = "partial", *self.ledger.memos["project"][1:]
        if self._project.unreadable:
            self._require_readable(self._project)
        return self._project

    def _require_readable(self, project: Project) -> None:
        """A build finds out from its plan, but setup scripts must cover all that is installed."""
        from ctenv.project.blame import require_readable

        if self.request.purpose == "query" and self.request.depth != "names":
            require_readable(project, self.request.packages or None)
        elif self.request.purpose == "install":
            installed = self.products.installed_packages()
            require_readable(project, project.unreadable.keys() & installed)

    @property
    def lasting(self) -> Project:
        """The project whose products are kept: a package disabled only this once keeps its own."""
        project = self.project
        kept = {name: p for name, p in project.disabled.items() if name in project.choice.resting}
        return project if self.request.selection else dataclasses.replace(project, disabled=kept)

    @property
    def bases(self) -> "Bases":
        from ctenv.features.releases import bases

        return bases

    @property
    def checkouts(self) -> "Checkouts":
        from ctenv.installation.checkouts import Checkouts

        # What only wants names, as an editor does, neither waits for a server nor writes a pin.
        is_ours = os.access(os.path.join(self.root, places.LOCK), os.W_OK)
        may_fetch = is_ours and self.request.depth != "names"
        return Checkouts(self.disk, self.root, may_fetch, self.request.repin)

    def remembered_project(self) -> Project | None:
        project: Project | None = self.ledger.recall("project", self._project_key())
        self._project = project
        return project

    def remember(self, name: str, key: str, compute: Callable[[], T]) -> T:
        return self.ledger.remember(name, key, compute)

    def prepare(self, context: "Context") -> "Context":
        from ctenv.features.prebuild.mirrors import packages_with_makes

        if (names := packages_with_makes(context)) is not None:
            from ctenv.features.prebuild.scope import run_needed_makes

            made = run_needed_makes(self, self, self.request, context, names)
            context, self.is_partial, self.failed_makes = made
        return context

    def complete(
        self,
        tools: "Tools",
        graph: "Graph",
        packages: dict[str, "Package"],
        externals: dict[str, "Located"],
    ) -> None:
        from ctenv.features.root import describing

        describing.complete(self.disk, tools, graph, packages, externals)

    def finished(self, draft: "Draft") -> dict[str, Package]:
        from ctenv.features.cxx_modules import describing as cxx_modules
        from ctenv.features.python import describing as python

        draft = draft._replace(packages=cxx_modules.completed(draft, self.disk))
        return python.completed(draft, self)

    def plan(self, goals: Sequence[Goal], only: bool = False, keep_going: bool = False) -> Plan:
        project = self.project
        if self.failed_makes:
            goals = self.failed_makes.remaining(project, goals)
        installs = any(goal.verb == "install" for goal in goals)
        installed = self.products.installed_packages() if installs else ()
        keep_going = keep_going or self.request.options.keep_going
        self.last_plan = make_plan(
            project, goals, extensions_for(project), installed, only, keep_going
        )
        return self.last_plan

    def build(
        self, goals: Sequence[Goal], options: Options | None = None, key: str = ""
    ) -> Outcome:
        """`options` replace the request's. Under `key` the quick list may answer for the goals."""
        options = options or self.request.options
        plan = self.plan(goals, options.only)
        units = plan.units
        if options.only:
            from ctenv.engine.confining import confined

            units = confined(self, self.project, plan, goals)
        if not self.ledger.is_guest:
            self.products.drop_vanished(self.lasting, plan._replace(units=units))
        outcome = self.run(units, options, self.project.settings, self.project.compilers)
        if self.failed_makes:
            return Outcome([*self.failed_makes.results, *outcome.results], False)
        if SETUP in units:
            self._claim(self.project)
        if plan.stopped:
            return outcome._replace(ok=False)
        self.completed(key, plan)
        return outcome

    def before_install(self) -> None:
        for name in self.products.uninstall_vanished(self.project):
            self.display.write(f"uninstall {name}", sys.stderr)

    def completed(self, key: str, plan: Plan) -> None:
        """Offer a request to the quick list, which takes it only if all its units are sealed."""
        if self.project.bases and self.request.warns_of_stale:
            from ctenv.features.releases import overrides

            # The quick answer would not repeat the warning.
            if overrides.announce(self.ledger, self.project, extensions_for(self.project)):
                self.ledger.requests.clear()
                return
        if key and self.project.packages:
            keys = {str(name): unit.key for name, unit in plan.units.items() if unit.expand}
            self.ledger.requests[key] = self.ledger.project_digest(), keys

    def _project_key(self) -> str:
        return repr((self.root, sorted(self.request.selection.items())))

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

        settings = unpacked.as_seen_here(stored.adopt(self.root, self.disk))
        selection = {**settings.selection, **self.request.selection}
        project = describe(dataclasses.replace(settings, selection=selection), self)
        self._claim(project)
        return project

    def _claim(self, project: Project) -> None:
        from ctenv.installation.claiming import claim

        claim(
            project, is_whole=not (self.request.selection or self.is_partial or project.unreadable)
        )


class _Installed(Session):
    """Sees the installation as its work areas do. It is never saved."""

    def _describe(self) -> Project:
        from ctenv.installation import settings as stored
        from ctenv.project.describe import describe

        return describe(unpacked.from_records(stored.load(self.root), self.request.selection), self)

    def _project_key(self) -> str:
        return "installed"


@contextlib.contextmanager
def writing(
    request: Request, display: Display | None = None, seen: Mapping[str, Signature] | None = None
) -> Iterator[Session]:
    """A session under the lock, saved at the end. `seen` is what the quick check has examined."""
    root = places.find(request.directory)
    unpacked.require_buildable(root)
    with locked(root) as waited, _signals_interrupt():
        session = Session(root, request, display)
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
def reading(request: Request) -> Iterator[Session]:
    """A session for queries. It takes the lock only when the project must be read again."""
    root = places.find(request.directory)
    session = Session(root, request)
    writable = os.access(os.path.join(root, places.LOCK), os.W_OK)
    if session.remembered_project() or not writable or unpacked.is_unpacked(root):
        yield session
    else:
        with writing(request) as session:
            yield session


@contextlib.contextmanager
def viewing(request: Request) -> Iterator[Session]:
    """`reading`, which falls back on what is installed when the sources are out of reach."""
    from ctenv.features.releases.sourceless import what_it_lacks

    with reading(request) as session:
        if not (lack := what_it_lacks(session.root, bool(session.remembered_project()))):
            yield session
            return
    print(lack, file=sys.stderr)
    yield _Installed(session.root, request)


@contextlib.contextmanager
def sharing(request: Request, goal: Goal, display: Display) -> Iterator[Session | None]:
    """A session that only runs tests, beside others like it; None if anything must be built."""
    root = places.find(request.directory)
    unpacked.require_buildable(root)
    with locked(root, shared=True), _signals_interrupt():
        session = Session(root, request, display)
        session.ledger.is_guest = True
        if session.remembered_project() and session.products.built.intact:
            session.products.built.may_compact = False
            units = session.plan([goal]).units.values()
            if all(session.is_sealed(unit) or unit.id.runs for unit in units):
                yield session
                return
    yield None


def open_turn(
    request: Request, display: Display | None, seen: Mapping[str, Signature]
) -> contextlib.AbstractContextManager["Turn"]:
    """For a bare `doit`."""
    return writing(request, display, seen) if display else reading(request)


def load_project(directory: str | None, **asked: Any) -> Project:
    """`asked` are further fields of the request."""
    with reading(Request(directory, **asked)) as session:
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

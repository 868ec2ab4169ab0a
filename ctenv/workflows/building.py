"""The session of a command that builds, with the warnings that go before and after."""

import contextlib
import os
import sys
from collections.abc import Iterator, Mapping, Sequence

from ctenv.disk import Signature
from ctenv.engine.output.display import Display
from ctenv.engine.request import Request
from ctenv.errors import Fault, refusal, some, warn
from ctenv.model.project import Project
from ctenv.plan.goals import Goal, chosen
from ctenv.session import Session, writing


@contextlib.contextmanager
def building(
    request: Request, display: Display, seen: Mapping[str, Signature] | None = None
) -> Iterator[Session]:
    with writing(request, display, seen) as session:
        _require_a_package(session)
        warnings = _warnings(session.project, request.packages)
        warn(warnings if display.verbose else session.project.brief_warnings(warnings))
        if request.purpose == "install" and request.packages and request.selection.get("enable"):
            _require_no_loss(session)
        yield session
        warn(session.failed_makes.faults.values() if session.failed_makes else ())
        if plan := session.last_plan:
            warn(plan.warnings)
            if plan.stopped:
                print(plan.stopped.in_full() if display.verbose else plan.stopped, file=sys.stderr)
        if search_path := os.environ.get("LD_LIBRARY_PATH"):
            from ctenv.workflows.hidden_libraries import hidden_libraries

            warn(hidden_libraries(session.project.settings, search_path))


def _require_a_package(session: Session) -> None:
    """When the last one has just been deleted, its products must still be cleared away."""
    project, products = session.project, session.products
    if project.packages or project.disabled or project.bases or products.installed_packages():
        return
    if not any(unit.package for unit in products.built_units()):
        from ctenv.formats.discover import LOOKED_FOR

        raise refusal(f"there is no package in {some(project.settings.sources)}", LOOKED_FOR)


def _warnings(project: Project, words: Sequence[str]) -> list[Fault]:
    """Without those of packages that have nothing to do with the ones that were named."""
    needed = project.graph.closure(chosen(project, Goal(packages=words)))
    ours = {fault for name in needed for fault in project.packages[name].warnings}
    theirs = {fault for package in project.packages.values() for fault in package.warnings}
    return [fault for fault in project.warnings if fault in ours or fault not in theirs]


def _require_no_loss(session: Session) -> None:
    """`install PKG --enable PKG` reads as an addition, yet it turns all else off."""
    off = session.project.disabled.keys() - set(session.project.choice.resting)
    if lost := sorted(off.intersection(session.products.installed_packages())):
        raise refusal(
            f"--enable leaves out what is installed, and so would uninstall {some(lost)}",
            "to keep them, enable them too, as --all does;\n"
            "to install this selection alone, name no package",
        )

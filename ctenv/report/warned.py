"""What the compilers and linkers said about the files that are up to date."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ctenv.engine.output import display
from ctenv.engine.tracking import freshness, history
from ctenv.features.cmake.area import Area, area_of
from ctenv.features.cmake.options import members_of
from ctenv.files import is_within
from ctenv.report import current_steps
from ctenv.session import Session

_CMAKE_PART = re.compile(
    r"(Building \w+ object|Linking \w+ (?:\w+ library|shared module|executable)) (.*)"
)


class Said(NamedTuple):
    """`name` is the step's."""

    name: str
    package: str
    output: str

    def as_data(self) -> dict[str, str]:
        return self._replace(output=display.plain(self.output))._asdict()


def gather(
    session: Session, taken: current_steps.CurrentSteps, notes: Mapping[str, history.Note]
) -> tuple[list[Said], int]:
    """The warnings, and how many steps are left out as they are not up to date."""
    ledger, project = session.ledger, session.project
    said = [
        Said(s.name, p, text) for p, s, text in current_steps.warnings(ledger, taken.steps, notes)
    ]
    stale = sum(any(freshness.reasons(ledger, step)) for _, step in taken.steps if step.language)
    wanted = {name for name, _ in taken.steps}
    packages = (project.packages[name] for name in wanted)
    for area in sorted({area_of(p) for p in packages if p.cmake and not p.prebuilt}):
        expand = taken.plan.units[area.unit].expand
        steps = expand(session.disk) if expand else []
        if any(any(freshness.reasons(ledger, step)) for step in steps):
            stale += 1
            continue
        for step in steps:
            found = _of_cmake(session, area, history.parts(notes, step.name))
            said += (each for each in found if not each.package or each.package in wanted)
    return said, stale


def _of_cmake(session: Session, area: Area, parts: Mapping[str, str]) -> Iterator[Said]:
    """CMake's build tree mirrors the sources, so a product's path leads to its package."""
    members = sorted(members_of(session.project, area), key=lambda p: -len(p.folder))
    for description, output in sorted(parts.items()):
        part = _CMAKE_PART.fullmatch(display.plain(description))
        if part and os.path.exists(f"{session.root}/{area.tree}/{part[2]}"):
            path = f"{area.source}/{part[2]}"
            package = next((p.name for p in members if is_within(path, p.folder)), "")
            verb = "compile" if part[1].startswith("Building") else "link"
            yield Said(f"{verb}:{area.name}/{part[2]}", package, output)

"""Where the time of a build went."""

import heapq
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import NamedTuple

from ctenv.disk import CONTENT
from ctenv.engine.tracking.history import Note, Span, Timeline
from ctenv.engine.tracking.ledger import Ledger, numbers
from ctenv.model.graph import Graph
from ctenv.model.languages import SUFFIXES
from ctenv.model.layout import BUILD
from ctenv.model.project import Project
from ctenv.plan.steps import Step


class HeaderCost(NamedTuple):
    """What an edit of a header costs: the compiles that read it, and the time that they took."""

    path: str
    compiles: int
    seconds: float


def lanes(spans: Iterable[Span]) -> list[tuple[int, Span]]:
    """The steps in order of starting, each in the first lane that is free."""
    busy: list[tuple[float, int]] = []
    free: list[int] = []
    placed = []
    for span in sorted(spans, key=lambda span: span.start):
        while busy and busy[0][0] <= span.start:
            heapq.heappush(free, heapq.heappop(busy)[1])
        lane = heapq.heappop(free) if free else len(busy)
        heapq.heappush(busy, (span.end, lane))
        placed.append((lane, span))
    return placed


def critical_path(timeline: Timeline) -> list[Span]:
    """The longest chain of steps that each had to wait for the one before."""
    spans = {f"step {span.name}": span for span in timeline.spans}
    waits = {f"unit {n}": [f"unit {a}" for a in after] for n, after in timeline.units.items()}
    for name, span in spans.items():
        waits[name] = [*(f"step {n}" for n in span.steps), *(f"unit {n}" for n in span.units)]
        waits.setdefault(f"unit {span.unit}", []).append(name)
    waits = {name: [] for before in waits.values() for name in before} | waits
    length: dict[str, float] = {}
    previous: dict[str, str] = {}
    for name in Graph(waits).order:
        previous[name] = max(waits[name], key=lambda other: length.get(other, 0), default="")
        own = spans[name].end - spans[name].start if name in spans else 0
        length[name] = own + length.get(previous[name], 0)
    chain = [max(length, key=length.__getitem__, default="")]
    while chain[-1]:
        chain.append(previous[chain[-1]])
    return [spans[name] for name in reversed(chain) if name in spans]


def header_costs(
    project: Project, ledger: Ledger, steps: Iterable[Step], notes: Mapping[str, Note]
) -> list[HeaderCost]:
    """The project's own headers, costliest first. One read under two names counts as one."""
    homes = [*project.settings.sources, f"{ledger.root}/{BUILD}"]
    homes += [package.folder for package in project.packages.values() if package.folder]
    real = {os.path.realpath(ledger.disk.absolute(home)) for home in homes}
    headers: dict[str, str] = {}

    def header(key: str) -> str:
        if key not in headers:
            path = os.path.realpath(ledger.disk.absolute(key[1:])) if key[0] == CONTENT else ""
            headers[key] = "" if real.isdisjoint(map(str, PurePath(path).parents)) else path
        return headers[key]

    compiles: Counter[str] = Counter()
    seconds: dict[str, float] = {}
    for step in steps:
        if step.name.startswith("compile:") and step.name in ledger.steps:
            sources = [path for path in step.inputs if os.path.splitext(path)[1] in SUFFIXES]
            own = {CONTENT + path for path in (*sources, *step.outputs)}
            keys = {ledger.keys[number] for number in numbers(ledger.steps[step.name][1])}
            for path in set(map(header, keys - own)) - {""}:
                compiles[path] += 1
                seconds[path] = seconds.get(path, 0) + notes.get(step.name, Note(0, "")).seconds
    costs = [HeaderCost(path, count, round(seconds[path], 3)) for path, count in compiles.items()]
    return sorted(costs, key=lambda cost: (-cost.seconds, -cost.compiles, cost.path))

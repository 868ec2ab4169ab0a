"""A report as one HTML page, which loads nothing."""

import itertools
import os
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ctenv.model.project import Project
from ctenv.report import view
from ctenv.report.drawing import as_svg
from ctenv.report.markup import render

_MOST_OUTPUT = 20_000


def as_html(facts: dict[str, Any], project: Project) -> str:
    build = facts["build"] or {"steps": [], "critical_path": [], "seconds": 0}
    steps = {step["name"]: step for step in build["steps"]}
    by_package: dict[str, float] = {}
    for step in build["steps"]:
        if step["package"]:
            by_package[step["package"]] = by_package.get(step["package"], 0) + step["seconds"]
    return render(
        "report.html.j2",
        **facts,
        name=os.path.basename(facts["root"]),
        picture=as_svg(view.whole(project.packages, project.externals)),
        critical={name: steps[name] for name in build["critical_path"]},
        failures=[s for s in build["steps"] if s["failure"] and not s["name"].startswith("run:")],
        by_package=sorted(by_package.items(), key=lambda item: -item[1]),
        ticks=_ticks(build["seconds"]),
        counts=Counter(test["status"] for test in facts["tests"]),
        duration=_duration,
        moment=lambda seconds: time.strftime("%Y-%m-%d %H:%M %Z", time.localtime(seconds)),
        short=lambda path: _short(path, [*project.settings.sources, facts["root"]]),
        excerpt=_excerpt,
    )


def _ticks(seconds: float) -> list[float]:
    """At most ten round times."""
    steps = (digit * 10.0**power for power in itertools.count(-3) for digit in (1, 2, 5))
    step = next(step for step in steps if seconds <= 10 * step)
    return [round(step * n, 3) for n in range(10) if step * n < 0.95 * seconds]


def _duration(seconds: float) -> str:
    if seconds < 0.9995:
        return f"{seconds * 1000:.0f} ms"
    if seconds < 99.95:
        return f"{seconds:.1f} s"
    return "{} min {} s".format(*divmod(round(seconds), 60))


def _short(path: str, roots: Sequence[str]) -> str:
    shortened = (path.removeprefix(f"{os.path.realpath(root)}/") for root in roots)
    return min(shortened, key=len)


def _excerpt(output: str) -> str:
    half, dropped = _MOST_OUTPUT // 2, len(output) - _MOST_OUTPUT
    if dropped <= 0:
        return output
    return f"{output[:half]}\n[{dropped} characters are left out]\n{output[-half:]}"

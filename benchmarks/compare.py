"""Times ctenv beside CMake and Meson, both over Ninja, on one generated project.

All three get the same compiler, flags and number of jobs. Run it on an idle machine.
"""

import argparse
import itertools
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import generate

JOBS = str(len(os.sched_getaffinity(0)))
Command = list[str]


class Tool(NamedTuple):
    folder: Path
    configure: Command
    build: Command


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def program(name: str) -> str:
    found = shutil.which(name, path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    return found or sys.exit(f"{name} is needed and was not found")


def tools(top: Path) -> dict[str, Tool]:
    source, compiler, ninja = str(top / "src"), program("g++"), program("ninja")
    ours, cmake, meson = (str(top / name) for name in ("ctenv", "cmake", "meson"))
    os.environ.update(CXX=compiler, NINJA=ninja, XDG_STATE_HOME=str(top / "state"))
    return {
        "ctenv": Tool(
            Path(ours),
            [program("ctenv"), "create", ours, "--source", source, "--cxx", compiler],
            [program("ctenv"), "-C", ours, "build", "-j", JOBS],
        ),
        "CMake": Tool(
            Path(cmake),
            [program("cmake"), "-S", source, "-B", cmake, "-GNinja", "-DCMAKE_CXX_FLAGS=-O2"],
            [ninja, "-C", cmake, "-j", JOBS],
        ),
        "Meson": Tool(
            Path(meson),
            [program("meson"), "setup", meson, source, "--buildtype=plain", "-Dcpp_args=-O2"],
            [ninja, "-C", meson, "-j", JOBS],
        ),
    }


def through_doit(tool: Tool) -> Tool:
    return tool._replace(build=[program("doit"), "-f", str(tool.folder / "dodo.py")])


def measure(*commands: Command) -> Cost:
    """Wall time, and the peak resident memory of the largest process."""
    start, peak = time.perf_counter(), 0
    for command in commands:
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"failed: {' '.join(command)}")
        peak = max(peak, usage.ru_maxrss)
    return Cost(time.perf_counter() - start, peak / 1024)


def medians(runs: int, cases: dict[str, Callable[[], Cost]]) -> dict[str, Cost]:
    """The cases take turns, so that a slow spell of the machine falls on all of them."""
    rounds = [[case() for case in cases.values()] for _ in range(runs)]
    columns = zip(cases, zip(*rounds, strict=True), strict=True)
    return {
        name: Cost(*map(statistics.median, zip(*costs, strict=True))) for name, costs in columns
    }


def show(work: str, costs: dict[str, Cost]) -> dict[str, float]:
    print(f"{work}: " + ", ".join(f"{n} {c.seconds:.3f} s" for n, c in costs.items()), flush=True)
    return {name: cost.seconds for name, cost in costs.items()}


def judge(what: str, ratio: float, target: float) -> None:
    verdict = "met" if ratio <= target else "MISSED"
    print(f"  {what}: {ratio:.3f} (at most {target:.3f}: {verdict})", flush=True)


def side_by_side(top: Path, packages: int, full_runs: int) -> None:
    generate.generate(top / "src", packages)
    all_tools = tools(top)
    ours = all_tools["ctenv"]

    def each(work: Callable[[Tool], Cost]) -> dict[str, Callable[[], Cost]]:
        return {name: lambda tool=tool: work(tool) for name, tool in all_tools.items()}

    def from_nothing(tool: Tool) -> Cost:
        shutil.rmtree(tool.folder, ignore_errors=True)
        os.sync()
        return measure(tool.configure, tool.build)

    full = show("From nothing", medians(full_runs, each(from_nothing)))
    peers_full = min(full["CMake"], full["Meson"])
    judge("over the faster peer", full["ctenv"] / peers_full, 1)

    doit = through_doit(ours).build
    cases = each(lambda tool: measure(tool.build)) | {"doit": lambda: measure(doit)}
    idle = show("Nothing to do", medians(21, cases))
    judge("ctenv over CMake", idle["ctenv"] / idle["CMake"], 1)
    judge("doit over CMake", idle["doit"] / idle["CMake"], 2.5)

    base, seeds = generate.name(0), itertools.count(1)

    def one_edit(tool: Tool) -> Cost:
        (top / f"src/{base}/src/c0.cxx").write_text(generate.source(base, 0, [], next(seeds)))
        return measure(tool.build)

    cases = each(one_edit)
    slow = medians(1, {"CMake": cases.pop("CMake")})
    edit = show("One function body", medians(11, cases) | slow)
    judge("over CMake", edit["ctenv"] / edit["CMake"], 1 / 30)
    judge("over Meson", edit["ctenv"] / edit["Meson"], 2)

    def touch_headers() -> Cost:
        for header in (top / "src").rglob("*.h"):
            header.touch()
        return measure(ours.build)

    measure(ours.build)
    touched = show("Every header touched", medians(5, {"ctenv": touch_headers}))
    judge("over the faster peer's full build", touched["ctenv"] / peers_full, 1 / 50)


def growth(top: Path, packages: int, doit: bool) -> None:
    full, builds = {}, {}
    for count in (packages, 10 * packages):
        generate.generate(top / f"{count}/src", count)
        tool = tools(top / str(count))["ctenv"]
        tool = through_doit(tool) if doit else tool
        full[count], builds[count] = measure(tool.configure, tool.build), tool.build
    idle = medians(21, {str(n): lambda b=build: measure(b) for n, build in builds.items()})
    for work, costs in (("From nothing", full), ("Nothing to do", idle)):
        small, large = costs.values()
        for count, cost in costs.items():
            print(f"{work}, {count} packages: {cost.seconds:.3f} s, {cost.megabytes:.0f} MB")
        if costs is idle:
            judge("growth of time", large.seconds / small.seconds, 12)
        judge("growth of memory", large.megabytes / small.megabytes, 12)
        judge("memory over 500 MB", large.megabytes / 500, 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packages", type=int, default=100)
    parser.add_argument(
        "--full-runs", type=int, default=3, help="builds from nothing, for each tool"
    )
    parser.add_argument("--growth", action="store_true", help="ctenv alone, at ten times the size")
    parser.add_argument("--doit", action="store_true", help="with --growth: build by a bare doit")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="work here, and leave the builds")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="ctenv-bench-") as temporary:
        folder = (arguments.keep or Path(temporary)).resolve()
        if arguments.growth:
            growth(folder, arguments.packages, arguments.doit)
        else:
            side_by_side(folder, arguments.packages, arguments.full_runs)

"""Time sourcing setup.sh in bash, beside `module load` of the same externals.

    python benchmarks/setup_scripts.py [--json]

Each external has a bin and a lib folder and sets one variable. A time is the median of several
runs, each in a new shell, measured inside it. Exits 1 if a target is missed.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ctenv.model.environment import Operation
from ctenv.model.graph import Graph
from ctenv.model.package import Dependency, External, Package
from ctenv.model.project import Project
from ctenv.model.settings import Settings
from ctenv.shell.setup import scripts

SIZES = (50, 100, 250, 500)
RUNS = 21
MODULE = 'module() { eval "$(/usr/bin/modulecmd bash "$@")"; }'
MODULEFILE = """#%Module
prepend-path PATH {prefix}/bin
prepend-path LD_LIBRARY_PATH {prefix}/lib
setenv {name}_DIR {prefix}
"""


def project(root: Path, externals: int, users: int = 0) -> Project:
    """`users` packages form a chain, and each uses one of the externals."""
    packages = {}
    for name in (f"e{number}" for number in range(externals)):
        envs = (Operation("set", f"{name}_DIR", "", anchored=True),)
        external = External(name, libdirs=("lib",), bindirs=("bin",), envs=envs)
        packages[name] = Package(name, name, external=external)
    for number in range(users):
        needs = [f"e{number % externals}", *([f"p{number - 1}"] if number else [])]
        name = f"p{number}"
        packages[name] = Package(name, name, f"/src/{name}", depends=tuple(map(Dependency, needs)))
    edges = {name: tuple(need.name for need in p.depends) for name, p in packages.items()}
    return Project(Settings(str(root)), packages, Graph(edges), edges)


def prepare(top: Path, size: int) -> None:
    for folder in ("sbin", "modules"):
        (top / folder).mkdir(parents=True)
    model = project(top, size)
    for name, text in scripts(model).items():
        (top / "sbin" / name).write_text(text)
    entries = ["# ctenv registry 1"]
    for name in model.packages:
        prefix = top / "externals" / name
        prefix.mkdir(parents=True)
        entries.append(f"{name}\t1.0\t{prefix}")
        (top / "modules" / name).write_text(MODULEFILE.format(prefix=prefix, name=name))
    (top / "registry").write_text("\n".join(entries) + "\n")


def milliseconds(top: Path, size: int, command: str, runs: int = RUNS) -> float:
    env = {
        "PATH": "/usr/bin:/bin",
        "HOME": str(top),
        "CTENV_REGISTRY": str(top / "registry"),
        "MODULEPATH": str(top / "modules"),
    }
    # The last external's variable shows that the work was done.
    text = f'{MODULE}; a=$EPOCHREALTIME; {command}; echo "$a $EPOCHREALTIME ${{e{size - 1}_DIR:?}}"'
    times = []
    for _ in range(runs):
        start, end, _ = subprocess.check_output(["bash", "-c", text], env=env).split(maxsplit=2)
        times.append((float(end) - float(start)) * 1000)
    return round(statistics.median(times), 1)


def measure() -> dict[str, float]:
    results = {}
    with tempfile.TemporaryDirectory() as scratch:
        for size in SIZES:
            top = Path(scratch, str(size))
            prepare(top, size)
            source = f". {top}/sbin/setup.sh"
            results[f"source {size}"] = milliseconds(top, size, source)
            if size == SIZES[0]:
                names = " ".join(f"e{number}" for number in range(size))
                results[f"module load {size}"] = milliseconds(top, size, f"module load {names}", 7)
                if Path("/usr/bin/gawk").exists():
                    engine = top / "sbin/engine.sh"
                    engine.write_text(engine.read_text().replace("/usr/bin/mawk", "/usr/bin/gawk"))
                    results[f"source {size}, gawk"] = milliseconds(top, size, source)
    model = project(Path("/installation"), 50, 1000)
    start = time.perf_counter()
    scripts(model)
    results["render 1000 packages"] = round((time.perf_counter() - start) * 1000, 1)
    return results


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    as_json = parser.parse_args().json
    results = measure()
    few, many = SIZES[0], SIZES[-1]
    ratios = {
        "share of module load": (results[f"source {few}"] / results[f"module load {few}"], 0.1),
        f"growth to {many}": (results[f"source {many}"] / results[f"source {few}"], many / few),
    }
    if as_json:
        targets = {name: {"measured": got, "limit": limit} for name, (got, limit) in ratios.items()}
        print(json.dumps({"milliseconds": results, "targets": targets}, indent=2))
    else:
        for name, value in results.items():
            print(f"{name:24}{value:8.1f} ms")
        for name, (got, limit) in ratios.items():
            print(
                f"{name:24}{got:8.3f}    at most {limit:g}: {'met' if got <= limit else 'MISSED'}"
            )
    return any(got > limit for got, limit in ratios.values())


if __name__ == "__main__":
    sys.exit(main())

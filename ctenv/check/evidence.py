"""What the compiler reads for each source.

The last build's record is used where it is still good, and otherwise the preprocessor is asked.
A source that cannot be preprocessed here has no evidence, and is judged by its text.
"""

import os
import tempfile
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor

from ctenv.disk import CONTENT, Disk
from ctenv.engine.tracking import freshness
from ctenv.engine.tracking.ledger import Ledger, numbers
from ctenv.features.fortran import checking
from ctenv.jobserver import default_jobs
from ctenv.model.layout import BUILD_AREA
from ctenv.model.project import Project
from ctenv.plan.compiling import Compilation, compile_step
from ctenv.plan.steps import Step
from ctenv.plan.usage import Usages
from ctenv.processes import Group
from ctenv.toolchain import options
from ctenv.toolchain.families import compiler_of
from ctenv.toolchain.includes import parse_depfile


def read_source(disk: Disk, path: str) -> bytes:
    try:
        with open(disk.absolute(path), "rb") as stream:
            return stream.read().removeprefix(b"\xef\xbb\xbf")
    except OSError:
        return b""


def files_read(
    project: Project,
    ledger: Ledger,
    usages: Usages,
    compilations: Iterable[Compilation],
    headers: Mapping[str, str],
) -> dict[str, list[str]]:
    """By the name of the compilation. `headers` has the file behind each published name."""
    blocked = [name for name, package in project.packages.items() if package.blockers]
    unbuildable = set(project.graph.dependants(blocked))
    found: dict[str, list[str]] = {}
    unknown = []
    for compilation in compilations:
        if checking.is_scanned(compilation.source):
            if scan := checking.recorded_scan(ledger.disk, compilation):
                found[compilation.name] = _contents(scan.facts)
        elif compilation.package.name not in unbuildable:
            usage = usages.of(compilation.package, compilation.product)
            step = compile_step(project, compilation, usage)
            if next(freshness.reasons(ledger, step), None):
                unknown.append(step)
            else:
                keys = (ledger.keys[number] for number in numbers(ledger.steps[step.name][1]))
                found[step.name] = _contents(keys)
    return {**found, **_preprocess(project, unknown, headers)} if unknown else found


def _contents(keys: Iterable[str]) -> list[str]:
    return [key[1:] for key in keys if key[0] == CONTENT]


def _preprocess(
    project: Project, steps: list[Step], headers: Mapping[str, str]
) -> dict[str, list[str]]:
    """The headers are published to a temporary folder, as the build area may be out of date."""
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(default_jobs()) as pool:
        include = f"{scratch}/include"
        for folder in set(map(os.path.dirname, headers)):
            os.makedirs(f"{include}/{folder}", exist_ok=True)
        for name, path in headers.items():
            os.symlink(path, f"{include}/{name}")

        def ask(number: int, step: Step) -> list[str] | None:
            swap = {options.include(BUILD_AREA.include): options.include(include)}
            argv = tuple(swap.get(word, word) for word in step.argv)
            rule = f"{scratch}/{number}.d"
            try:
                command = compiler_of(project.compilers[step.language]).listing_headers(argv, rule)
                if group.run(command, project.settings.root, dict(step.environment))[0]:
                    return None
                with open(rule, "rb") as stream:
                    paths = parse_depfile(os.fsdecode(stream.read()))
            except OSError:
                return None
            return [os.path.realpath(p) if p.startswith(include) else p for p in paths]

        with Group() as group:
            answers = zip(steps, pool.map(ask, range(len(steps)), steps), strict=True)
            return {step.name: paths for step, paths in answers if paths is not None}

"""What the compiler reads for each source.

The last build's record is used where it is still good, and otherwise the preprocessor is asked.
A source that cannot be preprocessed here has no evidence, and is judged by its text.
"""

import os
import tempfile
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor

from ctenv.disk import CONTENT, Disk
from ctenv.engine.inputs.includes import parse_depfile
from ctenv.engine.tracking import freshness
from ctenv.engine.tracking.ledger import Ledger, numbers
from ctenv.features.fortran import modules, statements
from ctenv.features.fortran.dialect import dialect_of
from ctenv.features.fortran.planning import scan_path
from ctenv.model.layout import BUILD_AREA
from ctenv.model.project import Project
from ctenv.plan.compiling import Compilation, compile_step
from ctenv.plan.steps import Step
from ctenv.plan.usage import Usages
from ctenv.processes import Group
from ctenv.toolchain.detection import without_depfile_options


def read_source(disk: Disk, path: str) -> str:
    try:
        with open(disk.absolute(path), "rb") as stream:
            return statements.decode(stream.read())
    except OSError:
        return ""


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
        if compilation.source.language == "fortran":
            if scan := _recorded_scan(ledger.disk, compilation):
                found[compilation.name] = _contents(scan.facts)
        elif compilation.package.name not in unbuildable:
            usage = usages.of(compilation.package, compilation.product)
            step = compile_step(project, compilation, usage)
            if next(freshness.reasons(ledger, step), None):
                unknown.append(step)
            else:
                keys = (ledger.keys[number] for number in numbers(ledger.steps[step.name][1]))
                found[step.name] = _contents(keys)
    return {**found, **_preprocess(project.settings.root, unknown, headers)} if unknown else found


def fortran_scan(project: Project, disk: Disk, compilation: Compilation) -> modules.Scan:
    """The build's scan if it is still good, or else one with every condition taken as true."""
    if scan := _recorded_scan(disk, compilation):
        return scan
    path = compilation.source.path
    flags = (*project.settings.fflags, *compilation.package.flags.fflags)
    dialect = dialect_of(path, (*flags, *compilation.product.flags.fflags))

    def beside(name: str, _: object) -> tuple[str, str]:
        included = os.path.join(os.path.dirname(path), name)
        return included, read_source(disk, included)

    return modules.scan(statements.statements(path, read_source(disk, path), dialect, beside))


def _recorded_scan(disk: Disk, compilation: Compilation) -> modules.Scan | None:
    scan = modules.load(disk.read(scan_path(compilation.object)))
    holds = scan.sound and all(disk.value(key) == value for key, value in scan.facts.items())
    return scan if holds else None


def _contents(keys: Iterable[str]) -> list[str]:
    return [key[1:] for key in keys if key[0] == CONTENT]


def _preprocess(root: str, steps: list[Step], headers: Mapping[str, str]) -> dict[str, list[str]]:
    """The headers are published to a temporary folder, as the build area may be out of date."""
    cores = len(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(cores) as pool:
        include = f"{scratch}/include"
        for name, path in headers.items():
            os.makedirs(os.path.dirname(f"{include}/{name}"), exist_ok=True)
            os.symlink(path, f"{include}/{name}")

        def ask(number: int, step: Step) -> list[str] | None:
            words = without_depfile_options(step.argv)
            argv = [f"-I{include}" if w == f"-I{BUILD_AREA.include}" else w for w in words]
            rule = f"{scratch}/{number}.d"
            try:
                command = [*argv[:-2], "-M", "-MG", "-MT", "object", "-MF", rule, argv[-1]]
                if group.run(command, root, dict(step.environment))[0]:
                    return None
                with open(rule, "rb") as stream:
                    paths = parse_depfile(os.fsdecode(stream.read()))
            except OSError:
                return None
            return [os.path.realpath(p) if p.startswith(include) else p for p in paths]

        with Group() as group:
            answers = zip(steps, pool.map(ask, range(len(steps)), steps), strict=True)
            return {step.name: paths for step, paths in answers if paths is not None}

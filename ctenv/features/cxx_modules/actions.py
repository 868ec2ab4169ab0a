"""Scans one C++ source for modules, and compiles one that has or imports any."""

import json
import os

from ctenv import module_lines
from ctenv.engine.actions import compiler
from ctenv.engine.inputs import arguments, includes
from ctenv.engine.inputs.searches import tidy
from ctenv.engine.running.job import Job, StepFailed
from ctenv.errors import Fault, Place
from ctenv.features.cxx_modules import scans
from ctenv.features.cxx_modules.describing import unable
from ctenv.features.cxx_modules.scans import Scan, Shipped
from ctenv.model.package import Words
from ctenv.toolchain import named_modules, options
from ctenv.toolchain.includes import parse_depfile
from ctenv.toolchain.named_modules import Modules


def scan(job: Job) -> None:
    """What is wrong is left for the source's compilation to say, so that it stops no other."""
    words, info = arguments.watch(job), job.context.compilers["cxx"]
    source = words[-1]
    text = job.disk.read(source) or b""
    plain = Scan(*module_lines.provided(text), module_lines.needed(text), (source,))
    place = Place(source, plain.line or min(plain.needs.values(), default=0))
    modules = named_modules.modules_of(info)
    if modules and named_modules.has_standard(words):
        found = _asked(job, modules, words, plain)
    elif not place.line:
        found = Scan()
    else:
        remedy = f"add {named_modules.STANDARD} to cxxflags, in the package or with `ctenv config`"
        fault = Fault(place, "this source uses modules, which need C++20", remedy)
        found = plain._replace(needs={}, error=str(fault if modules else unable(info, place)))
    _write(job, job.step.outputs[0], found)
    _write(job, job.step.outputs[1], _shipped(job, found, words))


def _asked(job: Job, modules: Modules, words: Words, plain: Scan) -> Scan:
    place = Place(words[-1], plain.line or min(plain.needs.values(), default=0))
    failed = plain._replace(needs={})
    with job.disk.recording() as facts:
        scanner = modules.scanner(job.disk, job.context.settings.program_path)
    job.facts.update(facts)
    if not scanner:
        cause = f"modules need clang-scan-deps, and there is none for {modules.info.path}"
        remedy = "install it (on Debian, clang-tools), or add its folder with --path bin=DIR"
        return failed._replace(error=str(Fault(place, cause, remedy))) if place.line else Scan()
    try:
        said = job.ask(modules.scanning(scanner, words, job.scratch(".d"), job.scratch(".ddi")))
        report = named_modules.parse_report(job.take_scratch(".ddi") or said)
    except (StepFailed, ValueError, LookupError) as error:
        # There is no telling what it read, or would have.
        job.unsettled = True
        said, job.output = job.output, ""
        return failed._replace(error=_header_unit(job, words[-1]) or said.rstrip() or str(error))
    read = [tidy(path, job.root) for path in parse_depfile(job.take_scratch(".d"))]
    read = list(dict.fromkeys([words[-1], *read]))
    includes.watch(job, words, read, modules.info.include_dirs)
    if report.header_units:
        return failed._replace(error=_header_unit(job, words[-1], is_sure=True))
    system = tuple(tidy(folder, job.root) + "/" for folder in modules.info.include_dirs)
    lines = {name: plain.needs.get(name.rpartition(":")[2], 0) for name in report.requires}
    own = (path for path in read if report.provides and not path.startswith(system))
    return Scan(report.provides, plain.line, lines, tuple(own))


def _header_unit(job: Job, source: str, is_sure: bool = False) -> str:
    line = module_lines.header_unit(job.disk.read(source) or b"")
    fault = Fault(Place(source, line), "a header cannot be imported", "#include it instead")
    return str(fault) if line or is_sure else ""


def _shipped(job: Job, found: Scan, words: Words) -> object:
    if not found.provides:
        return None
    orders = json.loads(job.step.text)

    def names(paths: Words) -> Words:
        return tuple(filter(None, (scans.local_name(path, orders["homes"]) for path in paths)))

    shipped = Shipped(
        provides=found.provides,
        needs=tuple(found.needs),
        source="".join(names(words[-1:])),
        headers=names(found.read[1:]),
        include_dirs=names(tuple(map(os.path.normpath, options.include_folders(words[:-1])))),
        flags=tuple(options.without_searches(tuple(orders["flags"]))),
    )
    return {"format": scans.FORMAT, **shipped._asdict()}


def _write(job: Job, path: str, data: object) -> None:
    with open(job.disk.absolute(job.scratch(".scan")), "w", encoding="ascii") as stream:
        json.dump(data, stream)
    job.deliver(job.scratch(".scan"), path)


def compile_source(job: Job) -> None:
    step, modules = job.step, named_modules.modules_of(job.context.compilers["cxx"])
    assert modules
    read, provides = json.loads(step.text)
    made = {provides: job.scratch("-bmi")} if provides else {}

    def keep(text: str) -> str:
        with open(job.disk.absolute(job.scratch("-map")), "wb") as stream:
            stream.write(os.fsencode(text))
        return job.scratch("-map")

    # Neither a cache nor another machine sees the interfaces that are read and written.
    argv = modules.finding(step.argv, read, made, keep)
    compiler.compile_object(job, argv, step.outputs[:1], cached=False)
    if provides:
        job.deliver(made[provides], step.outputs[-1])

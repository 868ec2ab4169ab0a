"""Asks CMake what a plain CMake project's dependants need, and writes that in response files.

The CMake package that the project installs says so. If it installs none, its libraries' targets do.
"""

import json
import os
import shlex
from collections.abc import Iterator, Sequence
from typing import Any

from ctenv.disk import Disk
from ctenv.engine.running.job import Job
from ctenv.externals.sources import cmake_probe
from ctenv.features.cmake.area import Area, placed
from ctenv.files import is_within
from ctenv.model import late_flags
from ctenv.model.languages import CORE, Flags, Words
from ctenv.model.layout import BUILD, is_system
from ctenv.model.project import CompilerInfo
from ctenv.toolchain import detection, link_items, linker, options
from ctenv.toolchain.merging import nearest_wins


def pass_on(job: Job) -> None:
    request = json.loads(job.step.text)
    area = Area(request["area"])
    flags = _of_packages(job, request["configs"], request["prefixes"]) or _of_targets(
        job, area, request["libraries"]
    )
    includes = map(options.include, _folders(job, area, flags.include_dirs))
    compiling = (*flags.cppflags, *includes)
    words = {row.flags: (*compiling, *getattr(flags, row.flags)) for row in CORE}
    words["ldflags"] = tuple(_linking(job, flags, request["libraries"]))
    for key, output in zip(late_flags.KEYS, job.step.outputs, strict=True):
        job.deliver(job.response_file(f".{key}", words[key])[1:], output)


def _of_packages(job: Job, configs: Sequence[str], prefixes: Sequence[str]) -> Flags | None:
    # The job's own Disk knows the stage by relative paths, and would mistake it for another folder.
    disk, settings, parts = Disk(), job.context.settings, []
    with disk.recording() as facts:
        probed = [detection.probe(disk, settings, row.name) for row in CORE if configs]
        compilers = tuple(info for info in probed if isinstance(info, CompilerInfo))
        for config in configs:
            question = cmake_probe.Question(job.disk.absolute(config), "", compilers, (*prefixes,))
            answer = cmake_probe.ask(disk, settings, question)
            parts += [answer.flags] if answer.flags else []
            if answer.failure:
                job.output += f"warning: CMake cannot load {config}\n{answer.failure}\n"
    job.facts.update({k: v for k, v in facts.items() if not is_within(k[1:], job.root)})
    return nearest_wins(parts) if parts else None


def _of_targets(job: Job, area: Area, libraries: Sequence[str]) -> Flags:
    folder = job.disk.absolute(f"{area.tree}/ctenv-interfaces")
    found: dict[str, dict[Words, None]] = {row.cmake: {} for row in CORE}
    for name in sorted(os.listdir(folder)) if os.path.isdir(folder) else ():
        with open(f"{folder}/{name}", "rb") as stream:
            file, defines, given, *_ = os.fsdecode(stream.read()).split("\n")
        if file in libraries and (language := name.rpartition(".")[2]) in found:
            arguments: list[Words] = [
                (options.define(macro),) for macro in defines.split("\t") if macro
            ]
            arguments += (_option(text) for text in given.split("\t") if text)
            found[language].update(dict.fromkeys(arguments))
    # A language that the project does not enable must still agree with it on the macros.
    everywhere = {a: None for each in found.values() for a in each if options.values(a, "-D")}
    own: dict[str, Any] = {
        row.flags: tuple(word for each in found[row.cmake] or everywhere for word in each)
        for row in CORE
    }
    return Flags(**own)


def _option(text: str) -> Words:
    return tuple(shlex.split(text.removeprefix("SHELL:"))) if text.startswith("SHELL:") else (text,)


def _folders(job: Job, area: Area, folders: Words) -> Iterator[str]:
    """Those of the stage as they are in the build area. ctenv gives those of other packages."""
    stage = job.disk.absolute(area.stage)
    for folder in folders:
        if is_within(folder, f"{stage}/include") and folder != f"{stage}/include":
            yield job.disk.absolute(f"{BUILD}/{placed(os.path.relpath(folder, stage))}")
        elif not is_within(folder, job.root) and not is_system(folder):
            yield folder


def _linking(job: Job, flags: Flags, linked: Sequence[str]) -> Iterator[str]:
    """What it needs from outside the installation. The libraries called `linked` are ctenv's."""
    line = link_items.Line.of(flags)
    inside = [folder for folder in flags.lib_dirs if is_within(folder, job.root)]
    ours = {*linked, *(f for top in inside if os.path.isdir(top) for f in os.listdir(top))}

    def is_ours(item: link_items.Item) -> bool:
        name = link_items.name_of(item)
        is_named = f"lib{name}.so" in ours or f"lib{name}.a" in ours
        return is_named or (len(item) == 1 and is_within(item[0], job.root))

    for folder in flags.lib_dirs:
        if folder not in inside and not is_system(folder):
            yield from (linker.search(folder), *linker.runpath([folder]))
    yield from line._replace(items=tuple(i for i in line.items if not is_ours(i))).words()

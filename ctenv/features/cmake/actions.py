"""Configures and builds a CMake project, and reports every file that decided the result."""

import json
import os
import re
from collections.abc import Iterator
from typing import Any

from ctenv.disk import ABSENT, CONTENT, FILE, FOLDER, LISTING, digest
from ctenv.engine.running.job import Job, StepFailed
from ctenv.engine.tracking import history
from ctenv.errors import Fault
from ctenv.features.cmake import collecting, digests
from ctenv.features.cmake.area import Area
from ctenv.features.cmake.tree import Tree
from ctenv.files import delete_tree, is_within, replace
from ctenv.installation.places import SETTINGS
from ctenv.model.languages import CORE, CORE_SUFFIXES
from ctenv.processes import LOG
from ctenv.toolchain import detection

_ONLY_COMPILED = (*CORE_SUFFIXES, ".h", ".hh", ".hpp", ".hxx", ".icc", ".tcc", ".md", ".rst")
_QUERY = ".cmake/api/v1"
_DEBIAN = {"cmake": "cmake", "ctest": "cmake", "ninja": "ninja-build"}


def configure(job: Job) -> None:
    area, tree = _open(job)
    cmake = _program(job, "cmake")
    with job.disk.recording() as facts:
        found = {n.cmake: detection.probe(job.disk, job.context.settings, n.name) for n in CORE}
    job.facts.update(facts)
    compilers = {name: c for name, c in found.items() if not isinstance(c, Fault)}
    identity = repr([job.root, area.source, job.facts[CONTENT + cmake], compilers])
    tree.begin(digest(os.fsencode(repr([identity, job.step.environment]))))

    # CMake keeps no list of what file(READ) or a script that it ran has read.
    for path in _files(job, area.source):
        if not path.endswith(_ONLY_COMPILED):
            job.saw(path)
    for folder in json.loads(job.step.text)["searched"]:
        _files(job, folder)
    tools = [f"-DCMAKE_{name}_COMPILER={c.path}" for name, c in compilers.items()]
    if "Fortran" not in compilers:
        tools.append(f"-D{area.name}_ENABLE_Fortran=OFF")
    generator = ("-G", "Ninja", f"-DCMAKE_MAKE_PROGRAM={tree.ninja}", "--no-warn-unused-cli")
    given = list(job.step.argv[1:])
    # A site's compiler has run-time libraries of its own, which CMake takes for the system's.
    if folders := ";".join(dict.fromkeys(f for c in compilers.values() for f in c.runtime_dirs)):
        given = [f"{o};{folders}" if o.startswith("-DCMAKE_INSTALL_RPATH=") else o for o in given]
        tools.append(f"-DCMAKE_BUILD_RPATH={folders}")
    with tree.configuring():
        delete_tree(f"{tree.folder}/{_QUERY}")
        os.makedirs(f"{tree.folder}/{_QUERY}/query")
        replace(f"{tree.folder}/{_QUERY}/query/cmakeFiles-v1", "")
        job.run(
            [cmake, "-S", area.source, "-B", tree.folder, *generator, *tools, *given],
            kept=LOG,
        )

    replace(f"{tree.folder}/configure.log", job.output)
    job.output = "".join(_remarks(job.output, json.loads(job.step.text)["folders"]))
    for path in _read_by_cmake(tree.folder, area.source):
        if not is_within(path, tree.folder):
            job.saw(path)
    _write(job, area.stamp, digest(os.fsencode(repr((job.step, sorted(job.facts.items()))))))


def build(job: Job) -> None:
    area, tree = _open(job)
    request = json.loads(job.step.text)
    sources = _files(job, area.source)
    headers = [path for folder in request["searched"] for path in _files(job, folder)]
    for path in sources:
        job.saw(path)
    try:
        tree.build(sources, [*headers, *request["links"]])
    finally:
        history.note_parts(job.root, job.step.name, job.output, "[ninja] ")
    job.output = re.sub(r"(?m)^(\[ninja\] |ninja: (Entering|no work)).*\n", "", job.output)
    inputs = digest(os.fsencode(repr(sorted(job.facts.items()))))
    packages = collecting.collect(
        job, area, request["folders"], _program(job, "cmake"), _program(job, "ctest")
    )
    for name, paths in collecting.reads(area, request["folders"], tree.made_from).items():
        packages[name]["reads"] = sorted(paths)
    # The stamp is left out: it changes with any package's CMakeLists.txt.
    given = (path for path in (*sources, *job.step.inputs) if path != area.stamp)
    contents = {path: job.facts[CONTENT + path] for path in given} | tree.made()
    for path, text in digests.digests(job.disk, area, request["folders"], contents):
        _write(job, path, text)
    # A project that uses this one depends on the manifest, and so through `inputs` on all of it.
    _write(job, area.manifest, json.dumps({"format": 1, "inputs": inputs, "packages": packages}))


def pass_on(job: Job) -> None:
    from ctenv.features.cmake import passing_on

    passing_on.pass_on(job)


def _open(job: Job) -> tuple[Area, Tree]:
    area = Area(job.step.name.partition(":")[2], job.step.argv[0])
    job.owned.make_folder(os.path.dirname(area.tree))
    return area, Tree(job, area, _program(job, "ninja"))


def _program(job: Job, name: str) -> str:
    with job.disk.recording() as facts:
        path = job.disk.which(name, job.context.settings.program_path)
    job.facts.update(facts)
    if path is None:
        raise StepFailed(
            f"{name} was not found: install it (on Debian: apt-get install {_DEBIAN[name]}), "
            "or name its folder with `ctenv config --path bin=DIR`"
        )
    return path


def _files(job: Job, top: str) -> list[str]:
    """The files below a folder, but for those of installations. The step depends on the names."""
    files: list[str] = []
    seen, pending = set(), [(top, "")]
    while pending:
        folder, link = pending.pop()
        # A folder that a link leads to is a part of the package with the link too.
        if not link and folder != top and os.path.islink(folder):
            link = folder
        real = os.path.realpath(folder)
        above = real != os.path.realpath(top) and is_within(os.path.realpath(top), real)
        if (real, link) in seen or above or job.disk.kind(f"{folder}/{SETTINGS}") != ABSENT:
            continue
        seen.add((real, link))
        job.saw(folder, LISTING)
        listing = job.disk.listing(folder)
        files += [f"{folder}/{name}" for name, kind in listing.items() if kind == FILE]
        pending += [(f"{folder}/{name}", link) for name, kind in listing.items() if kind == FOLDER]
    return files


def _read_by_cmake(tree: str, source: str) -> Iterator[str]:
    replies = f"{tree}/{_QUERY}/reply"
    for name in os.listdir(replies):
        if name.startswith("cmakeFiles"):
            with open(f"{replies}/{name}", "rb") as stream:
                inputs: list[dict[str, Any]] = json.load(stream)["inputs"]
            yield from (os.path.normpath(os.path.join(source, entry["path"])) for entry in inputs)


def _remarks(output: str, wanted: dict[str, str]) -> Iterator[str]:
    """What is worth showing of a configuration that succeeded."""
    yield from re.findall(r"(?m)^CMake Warning(?! \(dev\)).*\n(?:(?:  .*)?\n)*", output)
    final = re.search(r"(?m)^Final set of enabled (?:SE )?packages:(.*)", output)
    for name in wanted if final else ():
        if final and name not in final[1].split():
            yield f"warning: the project's CMake files turned {name} off: see configure.log\n"


def _write(job: Job, path: str, text: str) -> None:
    draft = job.scratch(".text")
    with open(job.disk.absolute(draft), "w", encoding="ascii") as stream:
        stream.write(text + "\n")
    job.deliver(draft, path)

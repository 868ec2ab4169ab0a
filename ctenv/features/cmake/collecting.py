"""Installs a built CMake project into its stage, and sorts its files and tests by package."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ctenv.disk import CONTENT
from ctenv.engine.running.job import Job, StepFailed
from ctenv.features.cmake.area import Area
from ctenv.files import delete_tree, is_within

_SHARING = {
    "RUN_SERIAL",
    "RESOURCE_LOCK",
    "FIXTURES_SETUP",
    "FIXTURES_REQUIRED",
    "FIXTURES_CLEANUP",
}


def collect(
    job: Job, area: Area, folders: Mapping[str, str], cmake: str, ctest: str
) -> dict[str, dict[str, Any]]:
    """What belongs to the project as a whole goes to its first package."""
    packages: dict[str, dict[str, Any]] = {name: {"files": {}, "tests": []} for name in folders}
    first = next(iter(folders))
    deepest_first = sorted(folders, key=lambda name: -len(folders[name]))
    owners = _install(job, area, cmake, {name: folders[name] for name in deepest_first})
    for file, target in _staged(job, area):
        real = os.path.join(os.path.dirname(file), target) if target else file
        packages[owners.get(real, first)]["files"][file] = target
    for origin, test in _tests(job, area, ctest):
        owner = next((name for name in deepest_first if is_within(origin, folders[name])), first)
        packages[owner]["tests"].append(test)
    return packages


def reads(
    area: Area, folders: Mapping[str, str], made_from: Iterable[tuple[str, list[str]]]
) -> dict[str, set[str]]:
    """What each package's products are made from. One outside them all counts for every one."""
    found: dict[str, set[str]] = {name: set() for name in folders}
    built = {area.built(folder): name for name, folder in folders.items()}
    for product, inputs in made_from:
        while product not in built and is_within(product, area.tree):
            product = os.path.dirname(product)
        for name in [built[product]] if product in built else folders:
            found[name].update(inputs)
    return found


def _install(job: Job, area: Area, cmake: str, folders: Mapping[str, str]) -> dict[str, str]:
    """Fill the stage afresh, and return the package that installed each file."""
    tree, stage = job.disk.absolute(area.tree), job.disk.absolute(area.stage)
    # DESTDIR also catches what a project would install by an absolute path.
    trap = job.disk.absolute(job.scratch(".install"))
    prefix = trap + job.root
    os.makedirs(prefix)
    owners: dict[str, str] = {}
    for name, folder in folders.items():
        built = job.disk.absolute(area.built(folder))
        if built != tree and os.path.isfile(f"{built}/cmake_install.cmake"):
            printed = job.ask([cmake, "--install", built], {"DESTDIR": trap})
            for path in re.findall(r"(?m)^-- Installing: (.*)", printed):
                owners.setdefault(os.path.relpath(path, prefix), name)
    job.ask([cmake, "--install", tree], {"DESTDIR": trap})
    delete_tree(stage)
    os.rename(prefix, stage)
    if outside := next((f"{top}/{fs[0]}" for top, _, fs in os.walk(trap) if fs), None):
        raise StepFailed(
            f"the project installs {outside.removeprefix(trap)}, outside the installation: "
            "give that DESTINATION as a relative path"
        )
    return owners


def _staged(job: Job, area: Area) -> Iterator[tuple[str, str]]:
    """Each staged file, and the neighbour that it is a link to, if it is one."""
    stage = os.path.realpath(job.disk.absolute(area.stage))
    paths = sorted(f"{top}/{name}" for top, _, names in os.walk(stage) for name in names)
    for path in filter(os.path.isfile, paths):
        file, real = os.path.relpath(path, stage), os.path.realpath(path)
        known = f"{area.stage}/{file}"
        job.disk.wrote(known)
        job.facts[CONTENT + known] = job.disk.value(CONTENT + known)
        is_link = real != path and os.path.dirname(real) == os.path.dirname(path)
        yield file, os.path.basename(real) if is_link else ""


def _tests(job: Job, area: Area, ctest: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each test that is not disabled, with the CMakeLists.txt that added it."""
    printed = job.ask([ctest, "--test-dir", job.disk.absolute(area.tree), "--show-only=json-v1"])
    try:
        listing = json.JSONDecoder().raw_decode(printed, printed.index("{\n"))[0]
    except ValueError:
        raise StepFailed(f"{ctest} did not list the tests: CMake 3.20 or newer is needed") from None
    graph, earlier = listing["backtraceGraph"], set()
    for test in listing["tests"]:
        properties = {entry["name"]: entry["value"] for entry in test.get("properties", ())}
        if properties.get("DISABLED") or test["name"] in earlier:
            continue
        node = graph["nodes"][test["backtrace"]] if "backtrace" in test else {}
        while "parent" in node:
            node = graph["nodes"][node["parent"]]
        entry = {
            "name": test["name"],
            # Only those listed earlier, so that tests can never wait for each other.
            "after": [name for name in properties.get("DEPENDS", ()) if name in earlier],
            "exclusive": not _SHARING.isdisjoint(properties),
            "timeout": properties.get("TIMEOUT", 0),
            "cores": properties.get("PROCESSORS", 1),
            "labels": properties.get("LABELS", []),
        }
        earlier.add(test["name"])
        yield graph["files"][node["file"]] if node else "", entry

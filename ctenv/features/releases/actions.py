"""Writes an installed package's record, with what went into its products."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ctenv import elf
from ctenv.disk import ABSENT, CONTENT, FOLDER, INTERFACE, Disk, plain_digest
from ctenv.engine.running.job import Job
from ctenv.errors import Fault
from ctenv.features.releases import binary_digest, symbols
from ctenv.installation import manifest, plain
from ctenv.installation.manifest import Toolchain
from ctenv.model.languages import CORE_SUFFIXES
from ctenv.toolchain import detection

_SHARED = re.compile(r"lib/[^/]+\.so(\.[\d.]+)?")


def write_record(job: Job) -> None:
    orders, disk = json.loads(job.step.text), job.disk
    files: dict[str, str] = orders["files"]
    seen: dict[str, str] = {}
    for name in job.step.argv:
        facts = job.context.facts_of(name)
        # A step whose source changed under it has no record. The next install makes both again.
        job.unsettled |= facts is None
        seen.update(facts or {})
    used = _from_packages(seen, orders["folders"], orders["sources"])

    found: dict[str, Any] = {}
    with disk.recording() as facts:
        for file, key in _through_cmake(disk, orders["offered"], orders["cmake"]):
            used.append((file, key))
            seen[key] = disk.value(key)
        if orders["cmake"]:
            found["toolchains"] = dict(_cmake_toolchains(job, orders["cmake"]["reads"]))
        found["files"] = {f: _content(disk, path) for f, path in files.items()}
        found["reads"], found["symbols"] = _taken(job, files, sorted(used), seen)
        found["code"] = {
            **{
                f: binary_digest.of_objects(disk, path)
                for f, path in files.items()
                if _is_linked_in(f)
            },
            **{f: binary_digest.of_link(disk, *link) for f, link in orders["links"].items()},
        }
    job.facts.update({**facts, **seen})

    (output,) = job.step.outputs
    draft = job.draft_beside(output)
    with open(draft, "w", encoding="ascii") as stream:
        stream.write(manifest.as_text({**orders["record"], **plain.encode(found, {})}))
    job.deliver(draft, output)


def _taken(
    job: Job, files: Mapping[str, str], used: list[tuple[str, str]], seen: Mapping[str, str]
) -> tuple[dict[str, str], dict[str, dict[str, str]]]:
    """A record's `reads` and `symbols`. Of a file that was read whole, all counts."""
    disk, wanted = job.disk, set()
    for file, path in files.items():
        if file.startswith(("lib/", "bin/")) or file.endswith(".so"):
            wanted |= symbols.taken_by(disk, path)
    reads, taken = {}, {}
    for file, key in used:
        if file in files or file in reads or seen[key] in (ABSENT, FOLDER):
            continue
        if key[0] == CONTENT or _is_linked_in(file):
            reads[file] = plain_digest(seen[key])
        elif wanted:
            if (key, seen[key]) not in job.context.cache:
                job.context.cache[key, seen[key]] = symbols.given_by(disk, key[1:])
            given = job.context.cache[key, seen[key]]
            if shared := {name: given[name] for name in sorted(wanted & given.keys())}:
                reads[file], taken[file] = seen[key], shared
    return reads, taken


def _from_packages(
    facts: Mapping[str, str], folders: Mapping[str, str], sources: Mapping[str, str]
) -> list[tuple[str, str]]:
    """The files among those read that some package installs: each one's name, and its fact.

    `folders` and `sources` give the names that folders and single files have in a record.
    """
    starts = tuple(sorted((f"{folder}/" for folder in folders), key=len, reverse=True))
    found = []
    for key in facts:
        path = os.path.normpath(key[1:]) if "./" in key else key[1:]
        if key[0] not in (CONTENT, INTERFACE):
            continue
        if path in sources:
            found.append((sources[path], key))
        elif path.startswith(starts):
            start = next(filter(path.startswith, starts))
            found.append((f"{folders[start[:-1]]}/{path.removeprefix(start)}", key))
    return found


def _through_cmake(
    disk: Disk, offered: Mapping[str, str], cmake: Mapping[str, list[str]] | None
) -> Iterator[tuple[str, str]]:
    """Those of the files on offer that may have been used, as `_from_packages` gives them.

    CMake reads a header or an archive at its source, by a link or from a stage, so it is known by
    its content. A package that is built along may install another file than the one that was read,
    so there the name is enough. Ninja does not list all that Fortran reads.
    """
    if cmake:
        contents = {_content(disk, path) for path in cmake["reads"]}
        names = set(map(os.path.basename, cmake["reads"]))
        named = {file for file in cmake["along"] if os.path.basename(file) in names}
        unlisted = "fortran" in _languages(cmake["reads"])
        for file, path in offered.items():
            is_read = unlisted or file in named or _content(disk, path) in contents
            if is_read and (file.startswith("include/") or _is_linked_in(file)):
                yield file, CONTENT + path
    for file, path in offered.items():
        if _SHARED.fullmatch(file) and _is_loaded_as(disk, path, file.removeprefix("lib/")):
            yield file, INTERFACE + path


def _is_loaded_as(disk: Disk, path: str, name: str) -> bool:
    """Of libx.so, libx.so.1 and libx.so.1.2, only one is what dependants ask for."""
    library = elf.parse(disk.read(path) or b"")
    return bool(library and library.is_shared and library.soname in (None, name))


def _cmake_toolchains(job: Job, reads: list[str]) -> Iterator[tuple[str, Toolchain]]:
    settings = job.context.settings
    for language in sorted(_languages(reads)):
        if ("probed", language) not in job.context.cache:
            with job.disk.recording() as facts:
                probed = detection.probe(job.disk, settings, language)
            job.context.cache["probed", language] = probed, facts
        c, facts = job.context.cache["probed", language]
        job.facts.update(facts)
        if not isinstance(c, Fault):
            yield language, Toolchain(c.family, c.version, c.machine, settings.flags(language))


def _languages(paths: Iterable[str]) -> set[str]:
    return {
        CORE_SUFFIXES[end] for path in paths if (end := os.path.splitext(path)[1]) in CORE_SUFFIXES
    }


def _is_linked_in(file: str) -> bool:
    return file.startswith("lib/") and file.endswith((".a", ".o"))


def _content(disk: Disk, path: str) -> str:
    return plain_digest(disk.value(CONTENT + path))

"""Writes an installed package's record, with what went into its products."""

import json
import os
from collections.abc import Mapping

from ctenv.build import symbols
from ctenv.build.job import Job
from ctenv.disk import ABSENT, CONTENT, FOLDER, INTERFACE
from ctenv.installation import manifest, plain


def write_record(job: Job) -> None:
    orders, disk = json.loads(job.step.text), job.disk
    files: dict[str, str] = orders["files"]
    seen: dict[str, str] = {}
    for name in job.step.argv:
        facts = job.shop.facts_of(name)
        # A step whose source changed under it has no record. The next install makes both again.
        job.unsettled |= facts is None
        seen.update(facts or {})
    seen.update((CONTENT + path, disk.value(CONTENT + path)) for path in orders["assumed"])
    job.facts.update(seen)

    wanted: set[str] = set()
    for file, path in files.items():
        if file.startswith(("lib/", "bin/")):
            wanted |= symbols.taken_by(disk, path)
    reads, taken = {}, {}
    for file, key in _from_packages(seen, orders["folders"], orders["sources"]):
        if file in files or seen[key] in (ABSENT, FOLDER):
            continue
        if key[0] == CONTENT:
            reads[file] = symbols.plain_digest(seen[key])
        elif wanted and file not in reads:
            if (key, seen[key]) not in job.shop.cache:
                job.shop.cache[key, seen[key]] = symbols.given_by(disk, key[1:])
            given = job.shop.cache[key, seen[key]]
            if used := {name: given[name] for name in sorted(wanted & given.keys())}:
                reads[file], taken[file] = seen[key], used
    digests = {f: symbols.plain_digest(disk.value(CONTENT + path)) for f, path in files.items()}
    found = {"files": digests, "reads": dict(sorted(reads.items())), "symbols": taken}
    data = {**orders["record"], **plain.encode(found, {})}

    (output,) = job.step.outputs
    draft = job.draft_beside(output)
    with open(draft, "w", encoding="ascii") as stream:
        stream.write(manifest.as_text(data))
    job.deliver(draft, output)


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
    return sorted(found)

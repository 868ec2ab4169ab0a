"""Writes an installed package's record, with what went into its products."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence

from ctenv.build import symbols
from ctenv.build.job import Job
from ctenv.disk import CONTENT, INTERFACE
from ctenv.installation import manifest, plain
from ctenv.model.layout import KINDS


def write_record(job: Job) -> None:
    orders, disk = json.loads(job.step.text), job.disk
    files: dict[str, str] = orders["files"]
    seen: dict[str, str] = {}
    for name in job.step.argv:
        facts = job.shop.facts_of(name)
        # A step whose source changed under it has no record. The next install makes both again.
        job.unsettled |= facts is None
        seen.update(facts or {})
    job.facts.update(seen)

    wanted: set[str] = set()
    for file, path in files.items():
        if file.startswith(("lib/", "bin/")):
            wanted |= symbols.taken_by(disk, path)
    reads, taken = {}, {}
    for file, key in _from_packages(seen, orders["layouts"], orders["headers"]):
        if file in files:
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
    facts: Mapping[str, str], layouts: Sequence[Sequence[str]], headers: Mapping[str, str]
) -> Iterator[tuple[str, str]]:
    """The files among those read that some package installs: each one's name, and its fact."""
    kinds = {f"{f}/": kind for layout in layouts for kind, f in zip(KINDS, layout, strict=True)}
    folders = tuple(sorted(kinds, key=len, reverse=True))
    found = []
    for key in facts:
        path = os.path.normpath(key[1:]) if "./" in key else key[1:]
        if key[0] not in (CONTENT, INTERFACE):
            continue
        if path in headers:
            found.append((headers[path], key))
        elif path.startswith(folders):
            folder = next(filter(path.startswith, folders))
            found.append((f"{kinds[folder]}/{path.removeprefix(folder)}", key))
    yield from sorted(found)

"""Finds an external among the registered ones, or says why it is not there."""

import re
import shlex
from collections.abc import Sequence

from ctenv.disk import Disk
from ctenv.errors import Fault, did_you_mean
from ctenv.externals import infer_layout, layout
from ctenv.externals.registry import FOUND, NAME, Entry
from ctenv.externals.store import manifest
from ctenv.model import versions
from ctenv.model.package import External, Flags, Located
from ctenv.model.project import Project


def externals_of(project: Project) -> dict[str, External]:
    """An installation's externals, by the name of the package that describes each."""
    # An unknown name such as geo/core is kept as a bare external, though it cannot be one.
    return {
        name: package.external
        for name, package in project.packages.items()
        if package.external and re.fullmatch(NAME, package.external.name)
    }


def choose(disk: Disk, name: str, constraint: str, entries: Sequence[Entry]) -> Entry | None:
    """The first entry of a suitable version whose prefix is still there."""
    suitable = (e for e in entries if e.name == name and versions.satisfies(e.version, constraint))
    return next((entry for entry in suitable if manifest.is_present(disk, entry)), None)


def locate(disk: Disk, external: External, entries: Sequence[Entry]) -> Located | None:
    entry = choose(disk, external.name, external.constraint, entries)
    return describe(disk, external, entry, entries) if entry else None


def describe(disk: Disk, external: External, entry: Entry, entries: Sequence[Entry]) -> Located:
    """The external at one entry. What the store built it against is added to its flags."""
    beneath = manifest.beneath(disk, entry.prefix)
    others = [*beneath, *entries]
    if external.bare:
        located = infer_layout.discovered(disk, external, entry, others)
    else:
        described = layout.reconciled(disk, external, entry.prefix)
        located = Located(described, entry.prefix, entry.version)
    flags = located.flags
    for need in beneath:
        more = layout.whole(
            infer_layout.discovered(disk, External(need.name, bare=True), need, others)
        )
        flags = Flags(*(old + new for old, new in zip(flags, more, strict=True)))
    flags = flags._replace(
        include_dirs=tuple(dict.fromkeys(flags.include_dirs)),
        lib_dirs=tuple(dict.fromkeys(flags.lib_dirs)),
    )
    return located._replace(flags=flags)


def entry_of(located: Located, entries: Sequence[Entry]) -> Entry:
    """A description, a base or an archive can give an external that has no entry of its own."""
    entry = Entry(located.external.name, located.version, located.prefix, FOUND)
    return next((other for other in entries if other[:3] == entry[:3]), entry)


def missing(external: External, entries: Sequence[Entry], spec: str = "--missing") -> Fault:
    """Why `locate` found nothing, and the commands that mend it."""
    name, constraint = external.name, external.constraint
    namesakes = [entry for entry in entries if entry.name == name]
    lines = [
        f"{entry} is registered at {entry.prefix}, which is gone"
        if versions.satisfies(entry.version, constraint)
        else f"version {entry.version or 'unknown'} is registered at {entry.prefix}"
        for entry in namesakes
    ]
    if namesakes:
        cause = f"no usable version of the external '{name}'"
        cause += f" satisfies {constraint}" if constraint else ""
    else:
        cause = f"the external '{name}{constraint}' is not registered"
        lines += filter(None, [did_you_mean(name, (entry.name for entry in entries))])
    word = shlex.quote(name)
    lines += [
        f"if this machine has it:   ctenv pkg find {word}",
        f"if you know where it is:  ctenv pkg add {word} PREFIX"
        + " --version V" * bool(constraint),
        f"to build it by recipe:    ctenv pkg install {shlex.quote(spec)}",
    ]
    return Fault(external.place, cause, "\n".join(lines))

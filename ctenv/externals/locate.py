"""Finds an external among the registered ones, or says why it is not there."""

import re
import shlex
from collections.abc import Sequence

from ctenv.disk import Disk
from ctenv.errors import Fault, did_you_mean
from ctenv.externals import infer_layout, layout
from ctenv.externals.registry import FOUND, NAME, Entry
from ctenv.externals.store import conda_record, manifest
from ctenv.externals.tools import OF_COMPILERS, Tools
from ctenv.model import versions
from ctenv.model.package import External, Located
from ctenv.model.project import Project
from ctenv.toolchain.merging import nearest_wins


def externals_of(project: Project) -> dict[str, External]:
    """An installation's externals, by the name of the package that describes each."""
    # An unknown name such as geo/core is kept as a bare external, though it cannot be one.
    return {
        name: package.external
        for name, package in project.packages.items()
        if package.external and re.fullmatch(NAME, package.external.name)
        if not package.external.component and name not in OF_COMPILERS
    }


def choose(disk: Disk, name: str, constraint: str, entries: Sequence[Entry]) -> Entry | None:
    """The first entry of a suitable version whose prefix is still there."""
    suitable = (e for e in entries if e.name == name and versions.satisfies(e.version, constraint))
    return next((entry for entry in suitable if manifest.is_present(disk, entry)), None)


def locate(
    disk: Disk, external: External, entries: Sequence[Entry], tools: Tools | None = None
) -> Located | None:
    entry = choose(disk, external.name, external.constraint, entries)
    return describe(disk, external, entry, entries, tools) if entry else None


def implied(
    disk: Disk, external: External, entries: Sequence[Entry], tools: Tools
) -> Located | None:
    """A virtual name, or one of the few externals that are found with no entry in a registry."""
    entry = infer_layout.implied_entry(disk, external.name, entries, tools)
    provider = next((e for e in entries if external.name in _virtual(disk, e)), None)
    if provider and not external.constraint and not (entry and entry.prefix == provider.prefix):
        return describe(disk, external, provider, entries, tools)
    return locate(disk, external, [entry, *entries], tools) if entry else None


def _virtual(disk: Disk, entry: Entry) -> Sequence[str]:
    """Shipped recipes are not read, as the built-in names know the providers among them."""
    has_recipe = (entry.in_store or entry.recipe) and manifest.is_present(disk, entry)
    recipe = infer_layout.recipe_of(disk, entry) if has_recipe else None
    return recipe.virtual if recipe else ()


def describe(
    disk: Disk,
    external: External,
    entry: Entry,
    entries: Sequence[Entry],
    tools: Tools | None = None,
) -> Located:
    """The external at one entry. What the store built it against is added to its flags."""
    beneath = manifest.beneath(disk, entry.prefix)
    others = [*beneath, *entries]
    if external.bare:
        located = infer_layout.discovered(disk, external, entry, others, tools=tools)
    else:
        described = layout.reconciled(disk, external, entry.prefix)
        located = conda_record.activated(disk, Located(described, entry.prefix, entry.version))
    if not beneath:
        return located
    needs = [
        infer_layout.discovered(disk, External(need.name, bare=True), need, others, tools=tools)
        for need in beneath
    ]
    own = located.flags._replace(libs=located.external.libs)
    flags = nearest_wins([*map(layout.whole, needs[::-1]), own])
    # Its own libraries stay in its layout, unless they have to go before an archive or a group.
    libs = located.external.libs
    if flags.libs[: len(libs)] == libs:
        flags = flags._replace(libs=flags.libs[len(libs) :])
    return located._replace(flags=flags)


def component(
    disk: Disk, external: External, whole: Located, entries: Sequence[Entry], tools: Tools | None
) -> Located | None:
    """A component is always taken from the copy that was chosen for its external."""
    entry = entry_of(whole, entries)
    others = [*manifest.beneath(disk, entry.prefix), *entries]
    return infer_layout.component(disk, external, whole, entry, others, tools)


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
        f"to get it ready-made:     ctenv pkg install {shlex.quote(spec)} --from conda",
    ]
    return Fault(external.place, cause, "\n".join(lines))

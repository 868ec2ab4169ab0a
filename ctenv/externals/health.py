"""Which externals `pkg verify` looks at, and all that is wrong with each."""

from collections.abc import Iterator, Sequence

from ctenv.disk import Disk
from ctenv.errors import CtenvError
from ctenv.externals import consistency, infer_layout, locate, verify
from ctenv.externals.recipes import Need
from ctenv.externals.registry import FOUND, Entry
from ctenv.externals.sources import system
from ctenv.externals.store import manifest
from ctenv.externals.toolchain import Toolchain
from ctenv.externals.tools import Tools
from ctenv.model.package import External, Located
from ctenv.model.project import Project
from ctenv.model.versions import satisfies


def examined(
    specs: Sequence[str], project: Project | None, entries: Sequence[Entry], toolchain: Toolchain
) -> Iterator[tuple[str, Entry | None, list[str]]]:
    """Each external's name, its entry unless it is missing, and its problems."""
    disk, clashes = Disk(), []
    if project:
        clashes = list(consistency.clashes(disk, project.externals.values(), project.settings.pins))
    for external, located in _chosen(disk, specs, project, entries, toolchain.tools):
        if located:
            entry = locate.entry_of(located, entries)
            problems = verify.problems(disk, located, entry, entries, toolchain)
            problems += [*located.doubts, *_outdated(disk, entry)]
            problems += [str(clash.fault) for clash in clashes if clash.user.prefix == entry.prefix]
            yield external.name, entry, problems
        elif specs or not external.optional_build:
            yield external.name, None, [str(locate.missing(external, entries, external.name))]


def _chosen(
    disk: Disk,
    specs: Sequence[str],
    project: Project | None,
    entries: Sequence[Entry],
    tools: Tools,
) -> list[tuple[External, Located | None]]:
    """Each external, and where it is: for an installation's, where the build takes it from."""
    described = []
    if project:
        packages = locate.externals_of(project)
        described = [(e, project.externals.get(name)) for name, e in packages.items()]
    if not specs:
        return described if project else [_registered(disk, e, entries, tools) for e in entries]
    checks = []
    for spec in specs:
        name, constraint, _ = Need.parse(spec)
        same = [pair for pair in described if pair[0].name == name]
        for external, located in same or [(External(name, bare=True), None)]:
            external = external._replace(constraint=constraint or external.constraint)
            if not located or not satisfies(located.version, constraint):
                if any(entry.name == name for entry in entries):
                    located = locate.locate(disk, external, entries, tools)
                elif not (located := locate.implied(disk, external, entries, tools)):
                    raise CtenvError(locate.missing(external, entries, spec))
            checks.append((external, located))
    return checks


def _registered(
    disk: Disk, entry: Entry, entries: Sequence[Entry], tools: Tools
) -> tuple[External, Located | None]:
    external = External(entry.name, bare=True)
    if not manifest.is_present(disk, entry):
        return external._replace(constraint=entry.version), None
    return external, locate.describe(disk, external, entry, entries, tools)


def _outdated(disk: Disk, entry: Entry) -> list[str]:
    """What was found may since have been upgraded in place."""
    if entry.origin != FOUND or not entry.place.file:
        return []
    recipe = infer_layout.recipe_of(disk, entry)
    now = system.examine(disk, entry._replace(version=""), recipe).version
    remedy = f"`ctenv pkg find {entry.name}` brings the registry up to date"
    return [f"it is now version {now}; {remedy}"] if now not in ("", entry.version) else []

"""Finds the released packages that were built from something that has since been replaced.

A released package is stale when a file of another package or of an external that went into it now
has other content or is gone, when a symbol that it takes from a library is gone or has another
size, or when it would inherit other flags or generators. Merely depending on an overridden package
does not make it so.
"""

import functools
import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ctenv.disk import ABSENT, CONTENT, INTERFACE, Disk, plain_digest
from ctenv.engine.tracking.ledger import Ledger
from ctenv.errors import some
from ctenv.features.cmake import area
from ctenv.features.releases import binary_digest, mismatches, released, released_commands, symbols
from ctenv.features.releases.bases import is_stop
from ctenv.features.releases.released_links import links
from ctenv.installation import manifest, releases
from ctenv.installation.manifest import Record
from ctenv.installation.releases import Release
from ctenv.model.layout import BUILD
from ctenv.model.package import Located, Package
from ctenv.model.project import Project
from ctenv.plan import installing
from ctenv.plan.extensions import Extensions
from ctenv.plan.goals import Goal
from ctenv.plan.linking import product_path
from ctenv.plan.targets import INSTALLED_TARGETS, is_built_here
from ctenv.plan.usage import Usages

_GONE = ""
# What is only ever named by its path or its version, or has a guard of its own.
_NOT_SEARCHED = re.compile(
    r"\.ctenv/.*|include/ctenv-(exported|modules)/.*|.*\.s?mod|lib/.*\.(a|o|so\.[\d.]+)"
    r"|data/python/.*\.(py|so)"
)


class Stale(NamedTuple):
    """`causes` has the reasons, by the overriding package that gives them."""

    name: str
    release: str
    causes: dict[str, list[str]]


class Comparison(NamedTuple):
    """`stale` has dependencies first. `dropped` gives, by local package, the files that it no
    longer has and that a search still finds in a release.
    """

    stale: list[Stale]
    dropped: dict[str, list[str]]


class _Provider(NamedTuple):
    """Who has a file now, and where. `digest` is known beforehand for a released file."""

    package: str
    path: str
    digest: str = ""
    is_stopped: bool = False


def announce(ledger: Ledger, project: Project, extensions: Extensions) -> bool:
    """Warn of stale released packages. True if there are any, or a mismatch with a release."""
    found = find(ledger, project, extensions)
    warn_of_dropped(found)
    names = [package.name for package in found.stale]
    if names:
        shown = some(names)
        print(
            f"warning: stale in the release, as what they were built with has changed: {shown}\n"
            "  `ctenv stale` says why, and `ctenv stale --rebuild` builds them here",
            file=sys.stderr,
        )
    key = ledger.project_digest()
    return bool(names) or ledger.remember(
        "mismatched", key, lambda: _is_mismatched(ledger.disk, project)
    )


def warn_of_dropped(found: Comparison) -> None:
    for package, files in found.dropped.items():
        print(
            f"warning: {package} does not make {some(files)} here\n"
            "  a search still finds the release's copy, so a test may pass that would fail without",
            file=sys.stderr,
        )


def _is_mismatched(disk: Disk, project: Project) -> bool:
    records = releases.nearest(releases.stack(disk, project.settings)).values()
    return any(
        fault in project.warnings
        for fault in (
            *mismatches.of_compilers(records, project.settings, project.compilers),
            *mismatches.of_externals(records, project.externals),
        )
    )


def find(ledger: Ledger, project: Project, extensions: Extensions) -> Comparison:
    disk = ledger.disk
    key = ledger.project_digest()
    return ledger.remember(
        "stale",
        key,
        lambda: compare(disk, project, releases.stack(disk, project.settings), extensions),
    )


def goals(disk: Disk, project: Project) -> list[Goal]:
    """What must be built before symbols, modules and tools can be compared.

    Other programs are left out, as a stale library may be the very reason that they do not link.
    """
    records = releases.nearest(releases.stack(disk, project.settings))
    names = [
        n for n, package in project.packages.items() if n in records and is_built_here(package)
    ]
    run = {file for record in records.values() for file in record.reads if file.startswith("bin/")}
    tools = [name for name in names if not run.isdisjoint(records[name].files)]
    wanted = dict.fromkeys(INSTALLED_TARGETS, names) | {"bin": tools}
    return [Goal("build", packages, target) for target, packages in wanted.items() if packages]


def compare(
    disk: Disk, project: Project, stack: Sequence[Release], extensions: Extensions
) -> Comparison:
    """What the work area has not built yet is taken to be unchanged."""
    records, usages = releases.nearest(stack), Usages(project)
    providers = _providers(disk, project, stack, extensions)
    files = _Files(disk, usages, stack, providers)
    stale = []
    for name, package in project.packages.items():
        if not package.prebuilt:
            continue
        causes: dict[str, list[str]] = {}
        changes = (*files.changed(records[name]), *_changed_settings(disk, usages, records[name]))
        for cause, reason in changes:
            causes.setdefault(cause, []).append(reason)
        if causes:
            stale.append(Stale(name, package.prebuilt, causes))
    dropped: dict[str, list[str]] = {}
    for file, now in sorted(providers.items()):
        is_lost = now.path == _GONE and not (now.is_stopped or _NOT_SEARCHED.fullmatch(file))
        if is_lost and not project.packages[now.package].prebuilt:
            dropped.setdefault(now.package, []).append(file)
    return Comparison(stale, dropped)


def _providers(
    disk: Disk, project: Project, stack: Sequence[Release], extensions: Extensions
) -> dict[str, _Provider]:
    records = releases.nearest(stack)
    providers: dict[str, _Provider] = {}
    for release in reversed(stack):
        for name, record in release.records.items():
            package = project.packages.get(name)
            if package and _is_complete(disk, package):
                folders = (f"data/{folder.name}/" for folder in package.data_folders)
                unmade = tuple(f for f in folders if disk.kind(f"{BUILD}/{f[:-1]}") == ABSENT)
                known = (file for file in record.files if not file.startswith(unmade))
                providers.update(dict.fromkeys(known, _Provider(name, _GONE)))
    for name, package in project.packages.items():
        if package.prebuilt:
            for file, digest in records[name].files.items():
                path = manifest.file_path(project.bases[package.prebuilt], package.prebuilt, file)
                providers[file] = _Provider(name, path, digest)
        elif package.folder:
            # A header is compared at its source, which is right whether or not it is published yet.
            paths = installing.installed_files(extensions, project, package, disk)
            paths |= {f"include/{header.name}": header.path for header in package.headers}
            for file, path in paths.items():
                providers[file] = _Provider(name, path)
            stops = [f"include/{h.name}" for h in package.headers if is_stop(h.path)]
            commands = [script.name for script in package.scripts if is_stop(script.path)]
            stops += (f"{kind}/{command}" for kind in ("scripts", "bin") for command in commands)
            for file in stops:
                if not (file.startswith("bin/") and file in paths):
                    providers[file] = _Provider(name, _GONE, is_stopped=True)
    for file in {file for record in records.values() for file in record.reads}:
        name, below = released.external_file(file)
        if located := project.externals.get(name):
            providers[file] = _Provider(name, os.path.join(located.prefix, below))
    return providers


def _is_complete(disk: Disk, package: Package) -> bool:
    """Whether all its files are known. Modules and generated headers are only once it is built."""
    if package.prebuilt:
        return True
    if package.cmake and not area.entry(disk, package):
        return False
    libraries = (product for product in package.products if product.is_library)
    return all(disk.kind(product_path(package, library)) != ABSENT for library in libraries)


class _Files:
    """Compares the files that released packages read with those that have taken their place."""

    def __init__(
        self, disk: Disk, usages: Usages, stack: Sequence[Release], now: Mapping[str, _Provider]
    ) -> None:
        self.disk, self.providers = disk, now
        project = usages.project
        self._links = functools.cache(lambda name: links(project, project.packages[name], usages))
        self._symbols = functools.cache(lambda path: symbols.given_by(disk, path))
        self._local_code = functools.cache(self._work_out_code)
        records = (record for release in stack for record in release.records.values())
        self._code = {r.files.get(file): code for r in records for file, code in r.code.items()}

    def changed(self, record: Record) -> Iterator[tuple[str, str]]:
        for file, then in record.reads.items():
            now = self.providers.get(file)
            shown = file.split("/", 3 if file.startswith(manifest.RECORDS) else 1)[-1]
            shown = released.external_file(file)[1] or shown
            if now is None:
                continue
            if now.path == _GONE:
                yield now.package, f"{shown} is gone"
            elif file not in record.symbols:
                if self._differs(file, then):
                    yield now.package, f"{shown} has changed"
            elif self.disk.value(INTERFACE + now.path) not in (then, ABSENT):
                given = self._symbols(now.path)
                for symbol, was in record.symbols[file].items():
                    if symbol not in given:
                        yield now.package, f"{shown} no longer has {symbol}"
                    elif (has := given[symbol]) != was:
                        yield now.package, f"{symbol} in {shown} was {was}, and is now {has}"

    def _differs(self, file: str, then: str) -> bool:
        """A binary that was built from the same code in another folder does not."""
        now = self.providers[file]
        digest = now.digest or plain_digest(self.disk.value(CONTENT + now.path))
        if digest in (then, ABSENT):
            return False
        if then not in self._code:
            return True
        return self._code[then] != (
            self._code.get(digest) if now.digest else self._local_code(file)
        )

    def _work_out_code(self, file: str) -> str:
        now = self.providers[file]
        if link := self._links(now.package).get(file):
            return binary_digest.of_link(self.disk, *link)
        return binary_digest.of_objects(self.disk, now.path)


def _changed_settings(disk: Disk, usages: Usages, record: Record) -> Iterator[tuple[str, str]]:
    packages = usages.project.packages
    # CMake is given none of the flags that packages pass on.
    languages = () if record.package.cmake else record.toolchains
    options = released.inherited_options(usages, packages[record.package.name], languages, disk)
    for name in dict.fromkeys([*record.options, *options]):
        then, now = (" ".join(each.get(name, ())) or "none" for each in (record.options, options))
        if then != now:
            yield name, f"the flags that it passes on were {then}, and are now {now}"
    for name, then_at in record.externals.items() if record.toolchains else ():
        now_at = usages.project.externals.get(name, then_at)
        then, now = map(_definitions, (then_at, now_at))
        if then != now:
            yield name, f"its definitions were {then}, and are now {now}"
        # What was read in the system's folders is not on record, so the version must do.
        is_recorded = any(released.external_file(file)[0] == name for file in record.reads)
        if not is_recorded and "" != then_at.version != now_at.version != "":
            yield name, f"it was version {then_at.version}, and is now {now_at.version}"
    for name in filter(packages.__contains__, record.generators):
        declared = released_commands.fingerprints(packages[name])
        for generator, fingerprint in record.generators[name].items():
            if declared.get(generator) != fingerprint:
                yield name, f"the generator {generator} has changed"


def _definitions(located: Located) -> str:
    """An external's options for the preprocessor, but for those that name its own place."""
    return " ".join(w for w in located.flags.cppflags if located.prefix not in w) or "none"

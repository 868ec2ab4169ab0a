"""Finds the released packages that were built from something that has since been replaced.

A released package is stale when a file of another package that went into it now has other
content or is gone, when a symbol that it takes from a library is gone or has another size, or when
it would inherit other flags or generators. Merely depending on an overridden package does not make
it so.
"""

import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from ctenv.build import symbols
from ctenv.disk import ABSENT, CONTENT, INTERFACE, Disk
from ctenv.installation import manifest, releases
from ctenv.installation.manifest import Record
from ctenv.model.package import Package
from ctenv.model.project import Project
from ctenv.plan import installing, released, released_commands
from ctenv.plan.goals import Goal
from ctenv.plan.linking import product_path
from ctenv.plan.targets import INSTALLED_TARGETS, is_built_here
from ctenv.plan.usage import Usages
from ctenv.project import bases_abi
from ctenv.project.bases import is_stop

if TYPE_CHECKING:
    from ctenv.build.session import Session

_GONE = ""


class Stale(NamedTuple):
    """`causes` has the reasons, by the overriding package that gives them."""

    name: str
    release: str
    causes: dict[str, list[str]]


class _Provider(NamedTuple):
    """Who has a file now, and where. `digest` is known beforehand for a released file."""

    package: str
    path: str
    digest: str = ""


def announce(session: "Session") -> bool:
    """Warn of stale released packages. True if there are any, or a mismatch with a release."""
    names = [package.name for package in find(session)]
    if names:
        shown = ", ".join(names[:8]) + (f" and {len(names) - 8} more" if names[8:] else "")
        print(
            f"warning: stale in the release, as what they were built with has changed: {shown}\n"
            "  `ctenv stale` says why, and `ctenv stale --rebuild` builds them here",
            file=sys.stderr,
        )
    key = session.ledger.project_digest()
    return bool(names) or session.remember("mismatched", key, lambda: _is_mismatched(session))


def _is_mismatched(session: "Session") -> bool:
    project = session.project
    records = releases.nearest(releases.stack(session.disk, project.settings)).values()
    return any(
        fault in project.warnings
        for fault in (
            *bases_abi.of_compilers(records, project.settings, project.compilers),
            *bases_abi.of_externals(records, project.externals),
        )
    )


def find(session: "Session") -> list[Stale]:
    """Dependencies first. What the work area has not built yet is taken to be unchanged."""
    project = session.project
    key = session.ledger.project_digest()
    return session.remember("stale", key, lambda: list(_stale(session.disk, project)))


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


def _stale(disk: Disk, project: Project) -> Iterator[Stale]:
    stack = releases.stack(disk, project.settings)
    records = releases.nearest(stack)
    providers: dict[str, _Provider] = {}
    for release in reversed(stack):
        for name, record in release.records.items():
            package = project.packages.get(name)
            if package and _is_complete(disk, package):
                providers.update(dict.fromkeys(record.files, _Provider(name, _GONE)))
    for name, package in project.packages.items():
        if package.prebuilt:
            for file, digest in records[name].files.items():
                path = manifest.file_path(project.bases[package.prebuilt], package.prebuilt, file)
                providers[file] = _Provider(name, path, digest)
        elif package.folder:
            # A header is compared at its source, which is right whether or not it is published yet.
            sources = {f"include/{header.name}": header.path for header in package.headers}
            sources |= {f"scripts/{s.name}": _GONE for s in package.scripts if is_stop(s.path)}
            for file, path in (installing.built_files(project, package, disk) | sources).items():
                providers[file] = _Provider(name, _GONE if is_stop(path) else path)
    tables: dict[str, dict[str, str]] = {}
    usages = Usages(project)
    for name, package in project.packages.items():
        if not package.prebuilt:
            continue
        causes: dict[str, list[str]] = {}
        changes = _changed_files(disk, records[name], providers, tables)
        for cause, reason in (*changes, *_changed_settings(usages, records[name])):
            causes.setdefault(cause, []).append(reason)
        if causes:
            yield Stale(name, package.prebuilt, causes)


def _is_complete(disk: Disk, package: Package) -> bool:
    """Whether all its files are known. Modules and generated headers are only once it is built."""
    libraries = (product for product in package.products if product.kind == "library")
    return bool(package.prebuilt) or all(
        disk.kind(product_path(package, library)) != ABSENT for library in libraries
    )


def _changed_files(
    disk: Disk,
    record: Record,
    providers: Mapping[str, _Provider],
    tables: dict[str, dict[str, str]],
) -> Iterator[tuple[str, str]]:
    """`tables` keeps the symbols of the libraries that have been read."""
    for file, then in record.reads.items():
        now = providers.get(file)
        shown = file.split("/", 3 if file.startswith(manifest.RECORDS) else 1)[-1]
        if now is None:
            continue
        if now.path == _GONE:
            yield now.package, f"{shown} is gone"
        elif file not in record.symbols:
            digest = now.digest or symbols.plain_digest(disk.value(CONTENT + now.path))
            if digest not in (then, ABSENT):
                yield now.package, f"{shown} has changed"
        elif disk.value(INTERFACE + now.path) not in (then, ABSENT):
            if now.path not in tables:
                tables[now.path] = symbols.given_by(disk, now.path)
            for symbol, was in record.symbols[file].items():
                if symbol not in tables[now.path]:
                    yield now.package, f"{shown} no longer has {symbol}"
                elif (has := tables[now.path][symbol]) != was:
                    yield now.package, f"{symbol} in {shown} was {was}, and is now {has}"


def _changed_settings(usages: Usages, record: Record) -> Iterator[tuple[str, str]]:
    packages = usages.project.packages
    options = released.inherited_options(usages, packages[record.package.name], record.toolchains)
    for name in dict.fromkeys([*record.options, *options]):
        then, now = (" ".join(each.get(name, ())) or "none" for each in (record.options, options))
        if then != now:
            yield name, f"the flags that it passes on were {then}, and are now {now}"
    for name in filter(packages.__contains__, record.generators):
        declared = released_commands.fingerprints(packages[name])
        for generator, fingerprint in record.generators[name].items():
            if declared.get(generator) != fingerprint:
                yield name, f"the generator {generator} has changed"

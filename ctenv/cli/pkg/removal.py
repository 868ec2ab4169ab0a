"""`ctenv pkg uninstall` and `gc`."""

import argparse
import os
from collections.abc import Iterable, Iterator, Mapping

from ctenv.cli.pkg.context import Context, need
from ctenv.cli.printing import print_json, warn
from ctenv.disk import Disk
from ctenv.errors import NOWHERE, CtenvError, Fault, Place, did_you_mean, refusal
from ctenv.externals import manifest, registry
from ctenv.externals.manifest import Manifest
from ctenv.externals.store import Store
from ctenv.installation import index, places
from ctenv.model import versions


def run_uninstall(args: argparse.Namespace) -> int:
    context, store = Context(args), Store(os.environ)
    with store.opened(alone=True):
        installed = store.installed()
        doomed = [prefix for spec in args.specs for prefix in _named(spec, installed, store)]
        users = [
            (f"{built.recipe.name}@{built.version}", os.path.realpath(entry.prefix), "uninstall it")
            for prefix, built in installed.items()
            if prefix not in doomed
            for entry in built.depends
        ]
        if not args.force:
            users += [(*use, "remove it, or add --force") for use in _uses(context, installed)]
        faults = [
            Fault(NOWHERE, f"{os.path.basename(prefix)} is in use by {user}", f"first {remedy}")
            for user, prefix, remedy in users
            if prefix in doomed
        ]
        if faults:
            raise CtenvError(*faults)
        return _delete(context, store, installed, doomed, dry_run=False, everything=False)


def run_gc(args: argparse.Namespace) -> int:
    context, store = Context(args), Store(os.environ)
    with store.opened(alone=True):
        installed, disk = store.installed(), Disk()
        roots = {prefix for _, prefix in _uses(context, installed)}
        if not args.all:
            files = {*context.files, *(f for prefix in installed for f in store.registries(prefix))}
            wanted = (e for e in registry.entries(disk, files) if e.origin != registry.NEEDED)
            roots |= {os.path.realpath(entry.prefix) for entry in wanted}
        below = {os.path.realpath(e.prefix) for root in roots for e in manifest.beneath(disk, root)}
        doomed = installed.keys() - roots - below
        return _delete(context, store, installed, doomed, args.dry_run, everything=True)


def _named(spec: str, installed: Mapping[str, Manifest], store: Store) -> list[str]:
    """Every build of one version, or the one whose folder is named."""
    if (folder := os.path.realpath(os.path.join(store.root, spec))) in installed:
        return [folder]
    name, constraint, _ = need(spec)
    matches = {
        prefix: built.version
        for prefix, built in installed.items()
        if built.recipe.name == name and versions.satisfies(built.version, constraint)
    }
    exact = {prefix: version for prefix, version in matches.items() if version == constraint}
    found = sorted(set((exact or matches).values()), key=versions.numbers)
    if not found:
        others = {built.recipe.name for built in installed.values()} - {name}
        hint = did_you_mean(name, others, "`ctenv pkg remove` unregisters what ctenv did not build")
        raise refusal(f"'{spec}' is not in the store {store.root}", hint)
    if len(found) > 1:
        choices = " ".join(f"{name}@{version}" for version in found)
        raise refusal(f"the store has several versions of '{name}'", f"name any of {choices}")
    return list(exact or matches)


def _uses(context: Context, installed: Mapping[str, Manifest]) -> Iterator[tuple[str, str]]:
    """Each installation, with each prefix that it builds with or that its products refer to."""
    here = [context.settings.root] if context.settings else []
    for root in dict.fromkeys(index.known() + here) if installed else ():
        if os.path.isfile(os.path.join(root, places.SETTINGS)):
            yield from ((f"the installation {root}", prefix) for prefix in _used(root, installed))


def _used(root: str, installed: Mapping[str, Manifest]) -> set[str]:
    from ctenv.build.session import load_project

    try:
        project = load_project(root)
    except (CtenvError, OSError) as error:
        cause = "cannot be read, so it counts as using the whole store"
        warn([Fault(Place(root), cause, str(error))])
        return set(installed)
    used = {os.path.realpath(located.prefix) for located in project.externals.values()}
    # Installed products still run with the prefixes of their time, which the setup table names.
    sbin = project.settings.layout.under(root).sbin
    table = Disk().read(os.path.join(sbin, "operations.tsv")) or b""
    return used | {prefix for prefix in installed if os.fsencode(prefix.split("-")[-1]) in table}


def _delete(
    context: Context,
    store: Store,
    installed: Mapping[str, Manifest],
    prefixes: Iterable[str],
    dry_run: bool,
    everything: bool,
) -> int:
    # Users go before what they use, so that an interruption leaves nothing broken.
    disk = Disk()
    doomed = sorted(set(prefixes), key=lambda p: (-len(manifest.beneath(disk, p)), p))
    leftovers = store.leftovers(
        built for prefix, built in installed.items() if prefix not in doomed
    )
    if not everything:
        archives = {store.archive(installed[prefix]) for prefix in doomed}
        leftovers = [path for path in leftovers if path in archives]
    if not dry_run:
        for prefix in doomed:
            store.delete(prefix, context.files[:1])
        for path in leftovers:
            store.sweep(path)
    if context.args.json:
        print_json({"prefixes": doomed, "leftovers": leftovers})
    else:
        verb = "would delete" if dry_run else "deleted"
        print("\n".join(f"{verb} {path}" for path in doomed + leftovers) or "nothing to delete")
    return 0

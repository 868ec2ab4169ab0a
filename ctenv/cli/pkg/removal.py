"""`ctenv pkg uninstall` and `gc`."""

import argparse
import os
import sys
from collections.abc import Collection, Mapping

from ctenv.cli.pkg.context import Context, need
from ctenv.cli.pkg.users import Use, Users
from ctenv.cli.printing import print_json
from ctenv.disk import Disk
from ctenv.errors import NOWHERE, CtenvError, Fault, did_you_mean, refusal
from ctenv.externals.store import claims, manifest
from ctenv.externals.store.folder import Store, other_owner
from ctenv.externals.store.manifest import Manifest
from ctenv.model import versions

_NOT_YOURS = "only its owner can delete it; `ctenv pkg remove` takes it out of your registry"


def run_uninstall(args: argparse.Namespace) -> int:
    context, store = Context(args), Store(os.environ)
    with store.opened(alone=True):
        installed = store.installed()
        doomed = [prefix for spec in args.specs for prefix in _named(spec, installed, store)]
        users = Users(context, store, installed)
        uses = [
            Use(
                os.path.realpath(entry.prefix), f"{b.recipe.name}@{b.version}", "first uninstall it"
            )
            for prefix, b in installed.items()
            if prefix not in doomed
            for entry in b.depends
        ]
        uses += () if args.force else users.uses()
        faults = [
            Fault(NOWHERE, f"{os.path.basename(prefix)} is in use by {user}", remedy)
            for prefix, user, remedy in uses
            if prefix in doomed
        ]
        faults += [
            Fault(NOWHERE, f"{os.path.basename(prefix)} belongs to {owner}", _NOT_YOURS)
            for prefix in doomed
            if (owner := other_owner(prefix))
        ]
        if faults:
            raise CtenvError(*faults)
        return _delete(users, doomed, dry_run=False, everything=False)


def run_gc(args: argparse.Namespace) -> int:
    context, store = Context(args), Store(os.environ)
    with store.opened(alone=True):
        installed, disk = store.installed(), Disk()
        users = Users(context, store, installed)
        roots = {use.prefix for use in users.uses()}
        roots |= set() if args.all else users.named_in(context.files[0])
        unused = installed.keys() - _with_needs(disk, roots)
        theirs = {prefix: owner for prefix in sorted(unused) if (owner := other_owner(prefix))}
        for prefix, owner in theirs.items():
            print(f"{prefix} is unused, but only {owner} can delete it", file=sys.stderr)
        return _delete(users, unused - _with_needs(disk, theirs), args.dry_run, everything=True)


def _with_needs(disk: Disk, prefixes: Collection[str]) -> set[str]:
    needs = (entry.prefix for prefix in prefixes for entry in manifest.beneath(disk, prefix))
    return {*prefixes, *map(os.path.realpath, needs)}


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


def _delete(users: Users, prefixes: Collection[str], dry_run: bool, everything: bool) -> int:
    store, installed = users.store, users.installed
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
            store.delete(prefix, users.own_registries)
        if everything:
            store.forget_deleted(users.context.files[0])
        for file in users.lapsed:
            claims.withdraw(file)
        for path in leftovers:
            store.sweep(path)
    if users.context.args.json:
        print_json({"prefixes": doomed, "leftovers": leftovers})
    else:
        verb = "would delete" if dry_run else "deleted"
        print("\n".join(f"{verb} {path}" for path in doomed + leftovers) or "nothing to delete")
    return 0

"""`ctenv pkg uninstall` and `gc`."""

import argparse
import os
from itertools import chain

from ctenv.cli.pkg.context import Context
from ctenv.cli.printing import print_json
from ctenv.errors import warn
from ctenv.externals.store.cleanup import Cleanup, Deletion
from ctenv.externals.store.folder import Store
from ctenv.installation.store_users import StoreUsers
from ctenv.session import load_project


def run_uninstall(args: argparse.Namespace) -> int:
    context, store = Context(args), Store(os.environ)
    with store.opened(alone=True):
        cleanup = Cleanup(store)
        doomed = [prefix for spec in args.specs for prefix in cleanup.named(spec)]
        users = _users(context, cleanup)
        uses = chain(
            cleanup.companions(args.specs, context.entries()), users.uses(load_project, warn)
        )
        cleanup.require_deletable(doomed, () if args.force else uses)
        deletion = cleanup.plan(doomed, everything=False)
        cleanup.delete(deletion, users.own_registries, users.lapsed)
    return _print(args, deletion, "deleted")


def run_gc(args: argparse.Namespace) -> int:
    context, store = Context(args), Store(os.environ)
    with store.opened(alone=True):
        cleanup = Cleanup(store)
        users = _users(context, cleanup)
        kept = {use.prefix for use in users.uses(load_project, warn)}
        kept |= set() if args.all else users.named_in(context.files[0])
        deletion = cleanup.plan(cleanup.unused(kept), everything=True)
        if not args.dry_run:
            cleanup.delete(deletion, users.own_registries, users.lapsed)
            store.forget_deleted(context.files[0])
    return _print(args, deletion, "would delete" if args.dry_run else "deleted")


def _users(context: Context, cleanup: Cleanup) -> StoreUsers:
    here = [context.settings.root] if context.settings else []
    return StoreUsers(cleanup.store.root, cleanup.installed, context.files, here)


def _print(args: argparse.Namespace, deletion: Deletion, verb: str) -> int:
    if args.json:
        print_json(deletion._asdict())
    else:
        lines = [f"{verb} {path}" for path in deletion.prefixes + deletion.leftovers]
        lines += [f"except {path}, which was added or changed since" for path in deletion.kept]
        print("\n".join(lines) or "nothing to delete")
    return 0

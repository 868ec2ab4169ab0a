"""`ctenv pkg add`, `locate`, `list` and `remove`."""

import argparse
import os

from ctenv.cli.pkg.context import Context, entry_json
from ctenv.cli.printing import print_json, print_table
from ctenv.disk import Disk
from ctenv.errors import CtenvError, Fault, Place, did_you_mean, refusal, warn
from ctenv.externals import locate, registry
from ctenv.externals.recipes import Need
from ctenv.externals.registry import Entry
from ctenv.externals.sources import system
from ctenv.externals.store import claims, manifest
from ctenv.model import versions
from ctenv.model.package import External


def run_add(args: argparse.Namespace) -> int:
    context, prefix = Context(args), os.path.abspath(args.prefix)
    entry = Entry(args.name, args.version or "", prefix)
    registry.check(entry)
    if not args.prefix or not os.path.isdir(prefix):
        remedy = f"give the folder that {args.name} is installed in, above its include and lib"
        raise refusal("no such folder", remedy, Place(args.prefix))
    if ":" in prefix:
        cause = "a folder with : in its name cannot be on a search path"
        warn([Fault(Place(prefix), cause, "register a symbolic link to it instead")])
    recipe = context.recipes().get(entry.name)
    entry = system.examine(Disk(), entry._replace(recipe=recipe.own_path if recipe else ""), recipe)
    with claims.following(context.files[0]):
        registry.register(context.files[0], entry)
    context.warn_if_unread()
    if args.json:
        print_json(entry_json(entry))
    else:
        print(f"registered {entry} at {prefix}")
    return 0


def run_locate(args: argparse.Namespace) -> int:
    context, disk = Context(args), Disk()
    entries, (name, constraint, _) = context.entries(), Need.parse(args.spec)
    pin = context.settings.pins.get(name, "") if context.settings else ""
    external = External(name, constraint=constraint or pin, bare=True)
    entry = locate.choose(disk, name, external.constraint, entries)
    if entry is None:
        raise CtenvError(locate.missing(external, entries, args.spec))
    if args.json:
        found = locate.describe(disk, external, entry, entries, context.toolchain().tools).external
        folders = {key: getattr(found, key) for key in ("incdirs", "libdirs", "bindirs", "libs")}
        print_json({**entry_json(entry), **folders})
    else:
        print(entry.prefix)
    return 0


def run_list(args: argparse.Namespace) -> int:
    disk = Disk()
    entries = [e for e in Context(args).entries() if not args.names or e.name in args.names]
    entries.sort(key=lambda entry: entry.name)
    defaults = {e.name: e for e in reversed(entries) if manifest.is_present(disk, e)}

    def state(entry: Entry) -> str:
        if not manifest.is_present(disk, entry):
            return "gone"
        return "default" if entry is defaults[entry.name] else "other"

    if args.json:
        print_json(
            [
                entry_json(e)
                | {"origin": e.origin or "added", "state": state(e), "registry": e.place.file}
                for e in entries
            ]
        )
    elif entries:
        notes = {"default": "", "other": " (not the default)", "gone": " (gone)"}
        print_table(
            [
                (e.name, e.version or "-", e.prefix, (e.origin or "added") + notes[state(e)])
                for e in entries
            ]
        )
    else:
        what = "nothing of that name" if args.names else "nothing"
        print(f"{what} is registered; `ctenv pkg find` looks for what this machine has")
    return 0


def run_remove(args: argparse.Namespace) -> int:
    context = Context(args)
    entries, file = context.entries(), context.files[0]
    doomed: dict[tuple[str, ...], Entry] = {}
    for spec in args.specs:
        name, constraint, _ = Need.parse(spec)
        named = [e for e in entries if e.name == name and versions.satisfies(e.version, constraint)]
        # NAME@1.2 allows 1.2.1, but means 1.2 where there is one.
        named = [e for e in named if constraint and e.version == constraint] or named
        if not named:
            hint = did_you_mean(name, {e.name for e in entries} - {name}, "see `ctenv pkg list`")
            raise refusal(f"'{spec}' is not registered", hint)
        if all(entry.place.file != file for entry in named):
            cause = f"{named[0]} is registered here, and ctenv changes only {file}"
            raise refusal(cause, "put this file first in CTENV_REGISTRY", named[0].place)
        doomed |= {entry[:3]: entry for entry in named if entry.place.file == file}
    with claims.following(file):
        registry.unregister(file, lambda entry: entry[:3] in doomed)
    if args.json:
        print_json([entry_json(entry) for entry in doomed.values()])
    else:
        print("\n".join(f"unregistered {entry} at {entry.prefix}" for entry in doomed.values()))
    return 0

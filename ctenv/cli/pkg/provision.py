"""`ctenv pkg install` and `lock`."""

import argparse
import contextlib
import os
import re
import sys
from collections.abc import Iterator

from ctenv.addresses import split_list
from ctenv.cli.pkg.context import Context, entry_json
from ctenv.cli.printing import print_json, print_table
from ctenv.engine.doit.runner import run_tasks
from ctenv.errors import Place, refusal
from ctenv.externals import lockfile
from ctenv.externals.build_pool import BuildPool
from ctenv.externals.provision import Provision, fill_mirror
from ctenv.externals.recipes import Need
from ctenv.externals.request import Request
from ctenv.externals.sources.cache.source import Caches
from ctenv.externals.sources.conda import compilers
from ctenv.externals.sources.conda.client import Client
from ctenv.externals.sources.conda.source import contents_of
from ctenv.externals.sources.recipe_builder import BuildOptions
from ctenv.externals.store.download import Mirrors
from ctenv.externals.store.folder import Store
from ctenv.installation.claiming import claim_lock_file
from ctenv.jobserver import default_jobs
from ctenv.session import load_project
from ctenv.workflows.starting import ensure_installation

_READY_MADE = {"to build": "to install", "built": "installed"}
_TRUTH = {"true": "on", "false": "off"}


def run_install(args: argparse.Namespace) -> int:
    by_lock = args.locked is not None
    if by_lock and (args.specs or args.variant or args.fresh or args.origin):
        raise refusal("--locked takes the whole set from the lock file", "leave out the others")
    if not (args.specs or args.missing or by_lock):
        raise refusal("say what to install", "give a NAME, --missing or --locked")
    if args.missing and not args.dry_run:
        ensure_installation(args.directory)
    context = Context(args, args.missing or by_lock)
    caches = Caches(args.cache, args.trust, args.offline) if args.cache or args.trust else None
    with building(context) as options:
        request = _request(context, options)
        request.caches = caches
        kept, client = request.names, Client(args.channel, options.mirrors, os.environ)
        if args.origin:
            request.take_from_conda(client, context.project if args.missing else None, args.fresh)
        if by_lock:
            path = os.path.abspath(args.locked or _default_lock(context))
            request.add_lock(path, context.project if context.settings else None, client)
            kept = set() if context.settings else request.names
        elif args.missing:
            request.add_installation(context.project, only_missing=True, fresh=args.fresh)
        solution = request.resolve()
        if args.download_to:
            folder = os.path.abspath(args.download_to)
            paths = fill_mirror(solution, options.mirrors, folder)
            paths += (path for source in request.conda for path in source.download(folder))
            return _print_archives(paths, args.json)
        provision = Provision(solution, context.files)
        provision.print_notices()
        if args.dry_run:
            states = {name: "to build" for name, d in provision.deliveries.items() if d.install}
        else:
            first, kept = ({*map(request.providers.name_for, n)} for n in (request.names, kept))
            run_tasks(provision.tasks(first, kept), provision.threads(options.pool.slots.jobs))
            states = dict.fromkeys(provision.installed, "built")
            context.warn_if_unread()
            if args.missing or (by_lock and context.settings):
                # Reading it again claims the new builds, before anyone else's `gc` can begin.
                load_project(args.directory)
    if caches and args.dry_run:
        states |= dict.fromkeys(caches.offered, "in the cache")
    elif caches:
        states |= dict.fromkeys(caches.taken, "from the cache")
    for source in request.conda:
        states |= {name: _READY_MADE[states[name]] for name in source.names & states.keys()}
        if source.names & provision.installed:
            for fault in compilers.advice(source.prefix, options.toolchain):
                print(fault, file=sys.stderr)
    rows = [
        (entry, states.get(entry.name, "in the store" if entry.in_store else "registered"))
        for entry, *_ in provision.deliveries.values()
    ]
    if args.json:
        print_json([entry_json(entry) | {"state": state} for entry, state in rows])
    elif rows:
        print_table([(e.name, e.version or "-", state, e.prefix) for e, state in rows])
    else:
        print("nothing to install")
    return 0


def run_lock(args: argparse.Namespace) -> int:
    context = Context(args, for_installation=True)
    request = _request(context, None)
    if args.origin:
        client = Client(args.channel, Mirrors(), os.environ)
        request.take_from_conda(client, context.project if context.settings else None, args.fresh)
    if context.settings:
        request.add_installation(context.project, only_missing=False, fresh=args.fresh)
    elif not args.specs:
        request.add_registered()
    solution = request.resolve()
    path = os.path.abspath(args.output or _default_lock(context))
    if context.settings and path == _default_lock(context) and not os.path.lexists(path):
        claim_lock_file(context.settings.root, lockfile.NAME)
    sets = {c.name: packages for c in solution if (packages := contents_of(c))}
    lockfile.write(path, data := lockfile.describe(solution, sets))
    if args.json:
        print_json(data)
    else:
        origins = {c.name: "recipe" for c in solution if c.recipe} | dict.fromkeys(sets, "conda")
        print_table(
            [(c.name, c.version or "-", origins.get(c.name, "this machine")) for c in solution]
        )
        print(f"wrote {path}")
    return 0


@contextlib.contextmanager
def building(context: Context) -> Iterator[BuildOptions]:
    """Holds the store open, and ends the builds that are still running when it is left."""
    args, store = context.args, Store(os.environ)
    if args.jobs is not None and args.jobs < 1:
        raise refusal(f"-j {args.jobs} would run nothing", "give 1 or more")
    toolchain, mirrors = context.toolchain(), _mirrors(args)
    with store.opened(alone=False), BuildPool(args.jobs or default_jobs()) as pool:
        yield BuildOptions(store, context.files[0], toolchain, mirrors, pool)


def _request(context: Context, options: BuildOptions | None) -> Request:
    args, pins = context.args, context.settings.pins if context.settings else {}
    if args.channel and not args.origin and getattr(args, "locked", None) is None:
        raise refusal("--channel is for conda packages", "add --from conda")
    request = Request(context.entries(), context.recipes(), pins, options)
    needs = list(map(Need.parse, args.specs))
    request.add_named(needs, [_variant(text, needs) for text in args.variant], args.fresh)
    return request


def _variant(text: str, needs: list[Need]) -> Need:
    match = re.fullmatch(r"(?:([^:=]+):)?(\w+)=(.+)", text)
    if not match or not (match[1] or len(needs) == 1):
        remedy = "write NAME:KEY=VALUE; with only one external, KEY=VALUE will do"
        raise refusal(f"--variant {text} does not say what to set", remedy)
    return Need(match[1] or needs[0].name, "", ((match[2], _TRUTH.get(match[3], match[3])),))


def _default_lock(context: Context) -> str:
    return os.path.join(context.settings.root if context.settings else ".", lockfile.NAME)


def _mirrors(args: argparse.Namespace) -> Mirrors:
    for mirror in args.mirror:
        if "://" not in mirror and not os.path.isdir(mirror):
            raise refusal("no such folder", "--mirror takes a folder or an address", Place(mirror))
    listed = split_list(os.environ.get("CTENV_MIRRORS", ""))
    return Mirrors([*args.mirror, *listed], args.offline)


def _print_archives(paths: list[str], as_json: bool) -> int:
    if as_json:
        print_json(paths)
    else:
        print("\n".join(paths) or "nothing to download; --fresh passes over what is registered")
    return 0

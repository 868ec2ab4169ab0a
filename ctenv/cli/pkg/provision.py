"""`ctenv pkg install` and `lock`."""

import argparse
import os
import re
import sys
from collections.abc import Sequence

from ctenv.cli.pkg.context import Context, entry_json, need
from ctenv.cli.printing import print_json, print_table
from ctenv.disk import Disk
from ctenv.errors import CtenvError, Fault, Place, refusal
from ctenv.externals import locate, lockfile, provision
from ctenv.externals.recipes import Need, Recipe, Shelf
from ctenv.externals.registry import FOUND, Entry
from ctenv.externals.resolver import Choice, Wish, resolve
from ctenv.externals.sources import system
from ctenv.externals.store import download, manifest
from ctenv.externals.store.folder import Store
from ctenv.installation.lock import locked
from ctenv.installation.owned import CREATED, Owned
from ctenv.installation.places import OWNED
from ctenv.jobserver import parent_jobs
from ctenv.locks import held
from ctenv.model import versions
from ctenv.model.package import External
from ctenv.session import load_project

_TRUTH = {"true": "on", "false": "off"}


class _Request:
    """What the user wants, and all that is known to answer it with."""

    def __init__(self, context: Context) -> None:
        self.context, self.args = context, context.args
        self.shelf: Shelf = context.shelf()
        self.entries = context.entries()
        # A build that came from a lock file has no recipe but the one that it carries.
        for entry in reversed(self.entries):
            built = entry.name not in self.shelf.paths and manifest.read(Disk(), entry.prefix)
            if built and built.recipe.name == entry.name:
                self.shelf.put(built.recipe)
        self.wishes = [Wish(need(spec), ("you",), self.args.fresh) for spec in self.args.specs]
        self.limits = self._variants()
        if settings := context.settings:
            self.limits += [Wish(Need(*pin), ("the pin",)) for pin in settings.pins.items()]

    def add_installation(self, only_missing: bool) -> None:
        in_use = self._in_use()
        clashes = self.context.clashes()
        # The installation keeps its own choice, and what was built against another gives way.
        fixed = {clash.need.name for clash in clashes} - {c.user.external.name for c in clashes}
        for package, external in self.context.externals().items():
            chain = (str(external.place) if external.place.file else package,)
            wish = Wish(Need(external.name, external.constraint), chain)
            present = package in self.context.project.externals
            settled = present and only_missing
            recipe = None if settled else self._recipe_for(wish.need)
            if settled and not clashes:
                self.limits.append(wish)
            elif recipe and self.args.fresh:
                self.wishes.append(wish._replace(fresh=True))
            elif external.name in fixed and present:
                self.wishes.append(wish._replace(entry=in_use[external.name]))
            # What the machine has is better than a build, unless the user wrote the recipe.
            elif (
                present
                or (recipe and recipe.own_path)
                or self._detect(external.name, external.constraint)
                or not external.optional_build
            ):
                self.wishes.append(wish)
            else:
                # Nobody who lacks zlib expects an optional ROOT to be compiled along with it.
                hint = f"; `ctenv pkg install {external.name}` builds it" if recipe else ""
                print(f"{wish.need}: optional, and not on this machine{hint}", file=sys.stderr)

    def add_lock(self, path: str) -> None:
        items = lockfile.read(path)
        if self.context.settings:
            self._in_use()
        for wish, recipe in items:
            if recipe:
                self.shelf.put(recipe)
            else:
                self._detect(wish.need.name, "")
            self.wishes.append(wish)
        versions_by_name = {wish.need.name: wish.version for wish, _ in items}
        externals = self.context.externals().values() if self.context.settings else ()
        faults = [_not_covered(external, versions_by_name, path) for external in externals]
        if any(faults):
            raise CtenvError(*filter(None, faults))

    def _in_use(self) -> dict[str, Entry]:
        """The installation's externals, which count as registered even where they are not."""
        found = self.context.project.externals.values()
        used = [locate.entry_of(located, self.entries) for located in found]
        self.entries[:0] = [entry for entry in used if entry not in self.entries]
        return {entry.name: entry for entry in used}

    def _recipe_for(self, wanted: Need) -> Recipe | None:
        recipe = self.shelf.get(wanted.name)
        listed = recipe.versions if recipe else ()
        return recipe if any(versions.satisfies(v, wanted.constraint) for v in listed) else None

    def _detect(self, name: str, constraint: str) -> bool:
        found = system.Machine((), os.environ).find(name, self.shelf.get(name))
        suitable = [entry for entry in found if versions.satisfies(entry.version, constraint)]
        # The system may have upgraded what was found earlier.
        now = {entry.prefix: entry.version for entry in found}
        self.entries = [
            entry
            for entry in self.entries
            if (entry.name, entry.origin) != (name, FOUND)
            or now.get(entry.prefix, entry.version) == entry.version
        ] + suitable
        return bool(suitable)

    def _variants(self) -> list[Wish]:
        limits = []
        for text in self.args.variant:
            match = re.fullmatch(r"(?:([^:=]+):)?(\w+)=(.+)", text)
            if not match or not (match[1] or len(self.wishes) == 1):
                remedy = "write NAME:KEY=VALUE; with only one external, KEY=VALUE will do"
                raise refusal(f"--variant {text} does not say what to set", remedy)
            name, setting = match[1] or self.wishes[0].need.name, _TRUTH.get(match[3], match[3])
            limits.append(Wish(Need(name, "", ((match[2], setting),)), ("--variant",)))
        return limits


def run_install(args: argparse.Namespace) -> int:
    by_lock = args.locked is not None
    if by_lock and (args.specs or args.variant or args.fresh):
        raise refusal("--locked takes the whole set from the lock file", "leave out the others")
    if not (args.specs or args.missing or by_lock):
        raise refusal("say what to install", "give a NAME, --missing or --locked")
    if args.jobs is not None and args.jobs < 1:
        raise refusal(f"-j {args.jobs} would run nothing", "give 1 or more")
    context, store = Context(args, args.missing or by_lock), Store(os.environ)
    toolchain, sources = context.toolchain(), _sources(args)
    with store.opened(alone=False):
        request = _Request(context)
        kept = {wish.need.name for wish in request.wishes}
        if by_lock:
            request.add_lock(os.path.abspath(args.locked or _default_lock(context)))
            kept = set() if context.settings else {wish.need.name for wish in request.wishes}
        elif args.missing:
            request.add_installation(only_missing=True)
        choices = resolve(request.wishes, request.limits, request.entries, request.shelf, toolchain)
        if args.download_to:
            return _fill_mirror(choices, sources, os.path.abspath(args.download_to), args.json)
        steps = provision.plan(choices, store, toolchain)
        if args.dry_run:
            built, word = {step.entry.name for step in steps if step.pending}, "to build"
        else:
            jobs = args.jobs or parent_jobs() or len(os.sched_getaffinity(0))
            installer = provision.Installer(store, context.files, toolchain, sources, jobs)
            installer.run(steps, {wish.need.name for wish in request.wishes}, kept)
            built, word = installer.built, "built"
            context.warn_if_unread()
            if args.missing or (by_lock and context.settings):
                # Reading it again claims the new builds, before anyone else's `gc` can begin.
                load_project(args.directory)
    rows = [
        (entry, word if entry.name in built else "in the store" if entry.in_store else "registered")
        for entry, _ in steps
    ]
    if args.json:
        print_json([entry_json(entry) | {"state": state} for entry, state in rows])
    elif rows:
        print_table(
            [(entry.name, entry.version or "-", state, entry.prefix) for entry, state in rows]
        )
    else:
        print("nothing to install")
    return 0


def run_lock(args: argparse.Namespace) -> int:
    context = Context(args, for_installation=True)
    request = _Request(context)
    if context.settings:
        request.add_installation(only_missing=False)
    elif not args.specs:
        names = (entry.name for entry in request.entries if locate.is_present(Disk(), entry))
        request.wishes += [Wish(Need(name), ("the registry",)) for name in dict.fromkeys(names)]
    choices = resolve(request.wishes, request.limits, request.entries, request.shelf, None)
    path = os.path.abspath(args.output or _default_lock(context))
    is_new = not os.path.exists(path) and os.path.isdir(os.path.dirname(os.path.realpath(path)))
    if not (is_new or os.path.isfile(path)):
        remedy = "name a plain file in a folder that exists; --json also prints it"
        raise refusal("cannot be a lock file", remedy, Place(path))
    if context.settings and path == _default_lock(context) and not os.path.lexists(path):
        with locked(context.settings.root):
            Owned(context.settings.root, OWNED).claim([lockfile.NAME], CREATED)
    lockfile.write(path, choices)
    if args.json:
        print_json(lockfile.describe(choices))
    else:
        print_table(
            [(c.name, c.version or "-", "recipe" if c.recipe else "this machine") for c in choices]
        )
        print(f"wrote {path}")
    return 0


def _default_lock(context: Context) -> str:
    return os.path.join(context.settings.root if context.settings else ".", lockfile.NAME)


def _not_covered(external: External, covered: dict[str, str], path: str) -> Fault | None:
    version = covered.get(external.name)
    if version is None and external.optional_build:
        return None
    if version is not None and versions.satisfies(version, external.constraint):
        return None
    has = "does not have it" if version is None else f"has version {version or 'unknown'}"
    cause = f"{Need(external.name, external.constraint)} is needed, and {path} {has}"
    return Fault(external.place, cause, "bring it up to date with `ctenv pkg lock`")


def _sources(args: argparse.Namespace) -> download.Sources:
    for mirror in args.mirror:
        if "://" not in mirror and not os.path.isdir(mirror):
            raise refusal("no such folder", "--mirror takes a folder or an address", Place(mirror))
    listed = [word.strip() for word in os.environ.get("CTENV_MIRRORS", "").split(",")]
    return download.Sources([*args.mirror, *filter(None, listed)], args.offline)


def _fill_mirror(
    choices: Sequence[Choice], sources: download.Sources, folder: str, as_json: bool
) -> int:
    paths = []
    os.makedirs(folder, exist_ok=True)
    for choice in choices:
        if choice.recipe:
            paths.append(os.path.join(folder, download.mirror_name(choice.recipe, choice.version)))
            with held(f"{paths[-1]}.lock"):
                download.fetch(choice.recipe, choice.version, sources, paths[-1])
    if as_json:
        print_json(paths)
    else:
        print("\n".join(paths) or "nothing to download; --fresh passes over what is registered")
    return 0

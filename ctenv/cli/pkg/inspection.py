"""`ctenv pkg find`, `verify` and `recipes`."""

import argparse
import os
import sys
import textwrap
from collections.abc import Sequence

from ctenv.cli.pkg.context import Context, entry_json, need
from ctenv.cli.printing import print_json, print_table
from ctenv.disk import Disk
from ctenv.errors import CtenvError, Place, did_you_mean, refusal
from ctenv.externals import infer_layout, locate, registry, verify
from ctenv.externals.recipes import Recipe
from ctenv.externals.sources import system
from ctenv.externals.store import claims
from ctenv.model.package import External, Located
from ctenv.model.versions import satisfies


def run_find(args: argparse.Namespace) -> int:
    context = Context(args)
    for folder in args.path:
        if not os.path.isdir(folder):
            raise refusal(
                "no such folder", "--path takes a prefix, or a tree of them", Place(folder)
            )
    shelf, machine = context.shelf(), system.Machine(args.path, os.environ)
    asked = {wanted.name: wanted for wanted in map(need, args.names)}
    used = [e.name for e in context.externals().values()] if context.settings and not asked else []
    names = dict.fromkeys(asked or sorted([*shelf.paths, *used, *machine.spack_names()]))
    found = [entry for name in names for entry in machine.find(name, shelf.get(name))]
    found = [e for e in found if not asked or satisfies(e.version, asked[e.name].constraint)]
    with claims.following(context.files[0]):
        system.record(context.files[0], found, context.entries())
    context.warn_if_unread()
    if args.json:
        print_json([entry_json(entry) for entry in found])
    else:
        print_table([(entry.name, entry.version or "-", entry.prefix) for entry in found])
    entries = context.entries()
    for name in dict.fromkeys(entry.name for entry in found):
        winner = locate.choose(machine.disk, name, "", entries)
        if winner and all(entry[:3] != winner[:3] for entry in found):
            print(f"{winner} at {winner.prefix} stays the default", file=sys.stderr)
    absent = [name for name in asked if all(entry.name != name for entry in found)]
    for name in absent:
        other = (
            f"ctenv pkg install {name}" if name in shelf.paths else f"ctenv pkg add {name} PREFIX"
        )
        print(f"'{asked[name]}' was not found on this machine", file=sys.stderr)
        print(f"  say where to look with --path, or run `{other}`", file=sys.stderr)
    if not found and not asked:
        print("nothing was found; name what to look for, or give --path", file=sys.stderr)
    return 1 if absent else 0


def run_verify(args: argparse.Namespace) -> int:
    context, disk = Context(args, for_installation=True), Disk()
    entries, toolchain = context.entries(), context.toolchain()
    clashes, results = context.clashes(), []
    for external, located in _to_verify(context, disk, entries):
        entry = located and locate.entry_of(located, entries)
        if located and entry:
            problems = verify.problems(disk, located, entry, entries, toolchain)
            problems += _outdated(disk, entry)
            problems += [str(clash.fault) for clash in clashes if clash.user.prefix == entry.prefix]
        elif external.optional_build and not args.specs:
            continue
        else:
            problems = [str(locate.missing(external, entries, external.name))]
        where = entry_json(entry) if entry else {"name": external.name}
        results.append({**where, "ok": not problems, "problems": problems})
        if not args.json:
            title = f"{entry} at {entry.prefix}" if entry else external.name
            print(f"{title}: {'FAILED' if problems else 'ok'}")
            print("".join(textwrap.indent(f"{text}\n", "  ") for text in problems), end="")
    if args.json:
        print_json(results)
    elif not results:
        print("there is no external to verify")
    return 0 if all(result["ok"] for result in results) else 1


def _to_verify(
    context: Context, disk: Disk, entries: Sequence[registry.Entry]
) -> list[tuple[External, Located | None]]:
    """Each external, and where it is: for an installation's, where the build takes it from."""
    packages = context.externals() if context.settings else {}
    described = [(e, context.project.externals.get(name)) for name, e in packages.items()]
    if not context.args.specs:
        return described if context.settings else [_registered(disk, e, entries) for e in entries]
    checks = []
    for spec in context.args.specs:
        name, constraint, _ = need(spec)
        same = [pair for pair in described if pair[0].name == name]
        for external, located in same or [(External(name, bare=True), None)]:
            external = external._replace(constraint=constraint or external.constraint)
            if not located or not satisfies(located.version, constraint):
                if not any(entry.name == name for entry in entries):
                    raise CtenvError(locate.missing(external, entries, spec))
                located = locate.locate(disk, external, entries)
            checks.append((external, located))
    return checks


def _registered(
    disk: Disk, entry: registry.Entry, entries: Sequence[registry.Entry]
) -> tuple[External, Located | None]:
    external = External(entry.name, bare=True)
    if not locate.is_present(disk, entry):
        return external._replace(constraint=entry.version), None
    return external, locate.describe(disk, external, entry, entries)


def _outdated(disk: Disk, entry: registry.Entry) -> list[str]:
    """What was found may since have been upgraded in place."""
    if entry.origin != registry.FOUND or not entry.place.file:
        return []
    now = system.examine(
        disk, entry._replace(version=""), infer_layout.recipe_of(disk, entry)
    ).version
    remedy = f"`ctenv pkg find {entry.name}` brings the registry up to date"
    return [f"it is now version {now}; {remedy}"] if now not in ("", entry.version) else []


def run_recipes(args: argparse.Namespace) -> int:
    shelf = Context(args).shelf()
    recipes = []
    for name in args.names or sorted(shelf.paths):
        if not (recipe := shelf.get(name)):
            hint = did_you_mean(name, shelf.paths, "`ctenv pkg recipes` lists them")
            raise refusal(f"no recipe named '{name}'", hint)
        recipes.append(recipe)
    if args.json:
        print_json([{**r.data, "file": r.path} for r in recipes])
    elif args.names:
        for recipe in recipes:
            _show(recipe)
    else:
        print_table(
            [(r.name, " ".join(r.versions), r.data.get("description", "")) for r in recipes]
        )
    return 0


def _show(recipe: Recipe) -> None:
    print(f"{recipe.name}: {recipe.data.get('description', '')}".rstrip(": "))
    rows = [("  file", recipe.path), ("  versions", " ".join(recipe.versions) or "none")]
    for item in recipe.data.get("depends", ()):
        table = {"external": item} if isinstance(item, str) else item
        condition = f" when {table['when']}" if "when" in table else ""
        rows.append(("  depends", table["external"] + condition))
    for key, default in recipe.defaults.items():
        purpose = recipe.data["variants"][key].get("description", "")
        rows.append(("  variant", f"{key}={default} ({'|'.join(recipe.choices(key))}) {purpose}"))
    print_table(rows)

"""`ctenv pkg find`, `verify` and `recipes`."""

import argparse
import os
import sys
import textwrap

from ctenv.cli.pkg.context import Context, entry_json
from ctenv.cli.printing import print_json, print_table
from ctenv.errors import Place, did_you_mean, refusal
from ctenv.externals import health, locate
from ctenv.externals.recipes import Need, Recipe
from ctenv.externals.sources import system
from ctenv.externals.store import claims
from ctenv.model.versions import satisfies


def run_find(args: argparse.Namespace) -> int:
    context = Context(args)
    for folder in args.path:
        if not os.path.isdir(folder):
            raise refusal(
                "no such folder", "--path takes a prefix, or a tree of them", Place(folder)
            )
    known, machine = context.recipes(), system.Machine(args.path, os.environ)
    asked = {wanted.name: wanted for wanted in map(Need.parse, args.names)}
    externals = locate.externals_of(context.project) if context.settings and not asked else {}
    used = [external.name for external in externals.values()]
    names = dict.fromkeys(asked or sorted([*known.paths, *used, *machine.spack_names()]))
    found = [entry for name in names for entry in machine.find(name, known.get(name))]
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
            f"ctenv pkg install {name}" if name in known.paths else f"ctenv pkg add {name} PREFIX"
        )
        print(f"'{asked[name]}' was not found on this machine", file=sys.stderr)
        print(f"  say where to look with --path, or run `{other}`", file=sys.stderr)
    if not found and not asked:
        print("nothing was found; name what to look for, or give --path", file=sys.stderr)
    return 1 if absent else 0


def run_verify(args: argparse.Namespace) -> int:
    context, results = Context(args, for_installation=True), []
    entries, toolchain = context.entries(), context.toolchain()
    project = context.project if context.settings else None
    for name, entry, problems in health.examined(args.specs, project, entries, toolchain):
        where = entry_json(entry) if entry else {"name": name}
        results.append({**where, "ok": not problems, "problems": problems})
        if not args.json:
            title = f"{entry} at {entry.prefix}" if entry else name
            print(f"{title}: {'FAILED' if problems else 'ok'}")
            print("".join(textwrap.indent(f"{text}\n", "  ") for text in problems), end="")
    if args.json:
        print_json(results)
    elif not results:
        print("there is no external to verify")
    return 0 if all(result["ok"] for result in results) else 1


def run_recipes(args: argparse.Namespace) -> int:
    known = Context(args).recipes()
    recipes = []
    for name in args.names or sorted(known.paths):
        if not (recipe := known.get(name)):
            hint = did_you_mean(name, known.paths, "`ctenv pkg recipes` lists them")
            raise refusal(f"no recipe named '{name}'", hint)
        recipes.append(recipe)
    if args.json:
        print_json([{**r.public_data, "file": r.path} for r in recipes])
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
    for key in ("depends", "build_depends", "virtual"):
        for item in recipe.data.get(key, ()):
            table = {"external": item} if isinstance(item, str) else item
            condition = f" when {table['when']}" if "when" in table else ""
            rows.append((f"  {key}", table["external"] + condition))
    for key, default in recipe.defaults.items():
        purpose = recipe.data["variants"][key].get("description", "")
        rows.append(("  variant", f"{key}={default} ({'|'.join(recipe.choices(key))}) {purpose}"))
    print_table(rows)

"""`ctenv pkg outdated` and `upgrade`."""

import argparse

from ctenv.cli.pkg.context import Context, entry_json
from ctenv.cli.pkg.provision import building
from ctenv.cli.printing import print_json, print_table
from ctenv.engine.doit.runner import run_tasks
from ctenv.externals import upgrades
from ctenv.externals.provision import Provision
from ctenv.externals.recipes import Need
from ctenv.externals.registry import INSTALLED
from ctenv.externals.sources.recipe_builder import BuildOptions


def run_outdated(args: argparse.Namespace) -> int:
    context = Context(args)
    with building(context) as options:
        return _print(_plan(context, options), args.json)


def run_upgrade(args: argparse.Namespace) -> int:
    context = Context(args)
    with building(context) as options:
        plan = _plan(context, options)
        kept = {old.name for old, *_ in plan.upgrades if old.origin == INSTALLED}
        for solution in plan.rounds:
            provision = Provision(solution, context.files)
            provision.print_notices()
            run_tasks(provision.tasks((), kept), provision.threads(options.pool.slots.jobs))
    context.warn_if_unread()
    return _print(plan, args.json)


def _plan(context: Context, options: BuildOptions) -> upgrades.Plan:
    named = list(map(Need.parse, context.args.specs))
    pins = context.settings.pins if context.settings else {}
    return upgrades.plan(named, context.entries(), context.recipes(), pins, options)


def _print(plan: upgrades.Plan, as_json: bool) -> int:
    found = plan.upgrades
    if as_json:
        print_json(
            [entry_json(old) | {"new": entry_json(new), "reasons": why} for old, new, why in found]
        )
    elif found:
        print_table([(a.name, f"{a.version} -> {b.version}", "; ".join(w)) for a, b, w in found])
    else:
        print("nothing is outdated")
    return 0

"""`ctenv pkg push`"""

import argparse
import os

from ctenv.cli.pkg.context import entry_json
from ctenv.cli.printing import print_json, print_table
from ctenv.errors import refusal
from ctenv.externals.sources.cache import pushing
from ctenv.externals.store.folder import Store


def run_push(args: argparse.Namespace) -> int:
    if "://" in args.folder:
        remedy = "push to the folder that the server serves, or copy a folder there afterwards"
        raise refusal(f"{args.folder} is not a folder", remedy)
    store, folder = Store(os.environ), os.path.abspath(args.folder)
    with store.opened(alone=False):
        builds = pushing.chosen(store, args.specs)
        new = pushing.push(folder, builds, os.path.abspath(args.key)) if builds else []
    rows = [(entry, "pushed" if entry in new else "in the cache") for entry in builds]
    if args.json:
        print_json([entry_json(entry) | {"state": state} for entry, state in rows])
    elif rows:
        print_table([(e.name, e.version, state, os.path.basename(e.prefix)) for e, state in rows])
    else:
        print(f"nothing to push: no recipe's build is in {store.root}")
    return 0

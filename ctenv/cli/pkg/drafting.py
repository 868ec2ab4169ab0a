"""`ctenv pkg new`."""

import argparse
import os

from ctenv.cli.printing import print_json
from ctenv.externals import recipe_draft
from ctenv.externals.recipes import own_folders


def run_new(args: argparse.Namespace) -> int:
    draft = recipe_draft.draft(args.url, args.name, args.version)
    path = recipe_draft.save(draft, args.recipes or own_folders(os.environ)[0])
    if args.json:
        print_json(
            {"name": draft.name, "version": draft.version, "build": draft.build, "file": path}
        )
    else:
        print(f"{draft.text}\nwrote {path}")
    return 0

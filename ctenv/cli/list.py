"""`ctenv list`"""

import argparse
import os

from ctenv.cli.printing import add_json, print_json, print_table
from ctenv.installation import index
from ctenv.installation.places import SETTINGS

EXAMPLE = "ctenv list"


def configure(parser: argparse.ArgumentParser) -> None:
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    rows = [
        {"path": root, "state": "present" if os.path.exists(f"{root}/{SETTINGS}") else "missing"}
        for root in index.known()
    ]
    if args.json:
        print_json(rows)
    else:
        print_table([list(row.values()) for row in rows])
    return 0

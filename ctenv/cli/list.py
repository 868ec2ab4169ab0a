"""`ctenv list`"""

import argparse
import os
from typing import Any

from ctenv.cli.printing import add_json, print_json, print_table
from ctenv.errors import CtenvError
from ctenv.installation import index
from ctenv.installation.inventory import Inventory, readable_settings
from ctenv.installation.manifest import MANIFEST
from ctenv.installation.owned import Owned
from ctenv.installation.places import OWNED_IN_BUILD, SETTINGS
from ctenv.model.settings import Settings

EXAMPLE = "ctenv list"


def configure(parser: argparse.ArgumentParser) -> None:
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    rows = [_describe(root) for root in index.known()]
    if args.json:
        print_json(rows)
    elif rows:
        table = [
            [row["path"], size_text(row["size"]), ", ".join(row["bases"]) or "-", row["state"]]
            for row in rows
        ]
        print_table([["path", "size", "base", "state"], *table])
    else:
        print("no installations; make one with `ctenv create DIR --source SRC`")
    return 0


def size_text(size: float) -> str:
    for unit in ("B", "kB", "MB"):
        if size < 999.5:
            return f"{size:.0f} {unit}"
        size /= 1000
    return f"{size:.1f} GB"


def _describe(root: str) -> dict[str, Any]:
    settings = readable_settings(root)
    try:
        size = Inventory(root).size()
    except (CtenvError, OSError):
        size, settings = 0, None
    bases = settings.uses if settings else ()
    return {"path": root, "size": size, "bases": bases, "state": _state(root, settings)}


def _state(root: str, settings: Settings | None) -> str:
    entry = index.find(root)
    if entry and entry.removing:
        return "partly removed"
    if settings is None:
        return "unreadable" if os.path.lexists(f"{root}/{SETTINGS}") else "missing"
    if not all(os.path.exists(f"{base}/{MANIFEST}") for base in settings.uses):
        return "base missing"
    if os.path.exists(f"{root}/{MANIFEST}"):
        return "installed"
    # `create` has already written what editors need, which is no package's.
    units = Owned(root, OWNED_IN_BUILD).units()
    return "built" if any(unit.partition(":")[2] for unit in units) else "created"

"""`ctenv remove`"""

import argparse
import os
import sys

from ctenv.cli.printing import add_json, print_json
from ctenv.errors import refusal
from ctenv.installation import removal

EXAMPLE = "ctenv remove inst --dry-run"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the installation")
    parser.add_argument("-y", "--yes", action="store_true", help="do not ask first")
    parser.add_argument("-n", "--dry-run", action="store_true", help="list what would be deleted")
    parser.add_argument("-f", "--force", action="store_true", help="even if a work area uses it")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    root = os.path.realpath(os.path.join(args.directory or "", args.folder))
    result = removal.preview(root, args.force)
    if not args.dry_run:
        if not args.yes and not _confirmed(root, len(result.deleted)):
            raise refusal("nothing was removed", "add --yes to remove without being asked")
        result = removal.remove(root, args.force)
    if args.json:
        print_json(result._asdict())
        return 0
    for path in result.deleted if args.dry_run else ():
        print(f"would delete {path}")
    verb = "would keep" if args.dry_run else "kept"
    for path in result.kept:
        changed = path in result.replaced
        cause = (
            "has been changed since it was installed"
            if changed
            else "this installation did not make"
        )
        print(f"{verb} {path}, which {cause}")
    if not args.dry_run:
        print(f"removed {root}")
    return 0


def _confirmed(root: str, count: int) -> bool:
    if not sys.stdin or not sys.stdin.isatty():
        return False
    print(f"Delete the {count} files of {root}? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")

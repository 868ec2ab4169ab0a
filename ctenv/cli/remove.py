"""`ctenv remove`"""

import argparse
import os
import sys

from ctenv.cli.printing import add_json, print_json
from ctenv.errors import refusal
from ctenv.installation import prefixes, removal

EXAMPLE = "ctenv remove inst --dry-run"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the installation")
    parser.add_argument("-y", "--yes", action="store_true", help="do not ask first")
    parser.add_argument("-n", "--dry-run", action="store_true", help="list what would be deleted")
    parser.add_argument("-f", "--force", action="store_true", help="even if a work area uses it")
    parser.add_argument("--prefix", metavar="DIR", help="only undo `install --prefix DIR`")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    root = os.path.realpath(os.path.join(args.directory or "", args.folder))
    if args.prefix is not None:
        return _from_prefix(root, args)
    result = removal.preview(root, args.force)
    left = prefixes.known(root)
    if not args.dry_run:
        if not args.yes and not _confirmed(root, len(result.deleted)):
            raise refusal("nothing was removed", "add --yes to remove without being asked")
        result = removal.remove(root, args.force)
    if args.json:
        print_json({**result._asdict(), "prefixes": left})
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
    for folder in left:
        print(f"{verb} the copy that `install --prefix` made in {folder}")
    if not args.dry_run:
        print(f"removed {root}")
    return 0


def _from_prefix(root: str, args: argparse.Namespace) -> int:
    from ctenv.cli.prefixes import print_changes
    from ctenv.workflows.prefixes import destination, withdraw

    folder = destination(args.prefix)
    changes = withdraw(root, folder, dry_run=True)
    if not args.dry_run:
        if not args.yes and not _confirmed(f"{root} in {folder}", len(changes.deleted)):
            raise refusal("nothing was removed", "add --yes to remove without being asked")
        changes = withdraw(root, folder, dry_run=False)
    if args.json:
        print_json({"prefix": folder, "deleted": changes.deleted, "kept": changes.kept})
    else:
        print_changes(folder, changes, args.dry_run, verbose=False)
    return 0


def _confirmed(root: str, count: int) -> bool:
    if not sys.stdin or not sys.stdin.isatty():
        return False
    print(f"Delete the {count} files of {root}? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")

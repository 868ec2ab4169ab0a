"""`ctenv new`"""

import argparse
import os
import shlex

from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.files import delete_tree
from ctenv.formats.skeleton import SKELETONS, skeleton
from ctenv.installation import places, settings

EXAMPLE = "ctenv new detector/tracking"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("package", metavar="PKG", help="its folder, from the working directory")
    parser.add_argument("--language", choices=SKELETONS, default="c++", help="default: c++")


def run(args: argparse.Namespace) -> int:
    parent, root = args.directory or "", _installation(args.directory)
    if root:
        parent = next(iter(settings.load(root, Disk(root)).sources), root)
    folder = os.path.abspath(os.path.join(parent, args.package))
    files = skeleton(os.path.basename(folder), args.language)
    existed = os.path.lexists(folder)
    # Hidden files, such as those of a new repository, are in nobody's way.
    if existed and (not os.path.isdir(folder) or any(n[0] != "." for n in os.listdir(folder))):
        raise refusal("is there already", "choose another name; nothing was changed", Place(folder))
    try:
        for name, text in files.items():
            path = os.path.join(folder, name)
            os.makedirs(os.path.dirname(path), exist_ok=True)
            with open(path, "x", encoding="utf-8") as stream:
                stream.write(text)
    except OSError:
        if not existed and os.path.isdir(folder):
            delete_tree(folder)
        raise
    print(f"created {folder}", *(f"  {name}" for name in files), sep="\n")
    if root:
        from ctenv.workflows.editors import update_database

        update_database(root)
        print(f"next: ctenv -C {shlex.quote(args.directory)} test")
        return 0
    source = shlex.quote(os.path.relpath(os.path.dirname(folder)))
    print(f"next: ctenv create DIR --source {source}, if you have no installation; then ctenv test")
    return 0


def _installation(directory: str | None) -> str:
    """When -C names an installation, the package goes to its first source folder."""
    if directory and os.path.isfile(os.path.join(directory, places.SETTINGS)):
        return os.path.realpath(directory)
    return ""

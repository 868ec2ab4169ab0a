"""`ctenv pack`"""

import argparse
import contextlib
import os
import shlex
import tempfile

from ctenv.cli.list import size_text
from ctenv.cli.printing import add_json, print_json
from ctenv.engine.output.progress import Meter
from ctenv.errors import Place, refusal, warn
from ctenv.features.releases import archive
from ctenv.features.releases.packing import gather
from ctenv.features.table import EXTENSIONS
from ctenv.installation import places
from ctenv.installation.lock import locked

EXAMPLE = "ctenv -C inst pack analysis.tar.gz --with-externals --name analysis"
# Not the name of the file or of the installation, on which the archive's bytes must not depend.
TOP = "ctenv-release"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE.tar.gz", help="the archive to write")
    add("--with-externals", action="store_true", help="bundle all but the system's externals")
    add("--thin", action="store_true", help="leave a work area's releases out, and refer to them")
    add("--name", default=TOP, help=f"the archive's one top folder (default: {TOP})")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    root = places.find(args.directory)
    path = os.path.realpath(os.path.expanduser(args.file))
    _check(path, args)
    # The lock keeps `install` from changing the tree meanwhile. A read-only tree needs none.
    writable = os.access(f"{root}/{places.LOCK}", os.W_OK)
    with (
        locked(root) if writable else contextlib.nullcontext(),
        tempfile.TemporaryDirectory(".tmp", ".pack-", os.path.dirname(path)) as scratch,
    ):
        contents = gather(root, args.with_externals, args.thin, path, scratch, EXTENSIONS)
        with Meter("packing", archive.size(contents.members), size_text) as meter:
            checksum = archive.write(path, args.name, contents.members, meter.advance)
    warn(contents.warnings)
    size = os.path.getsize(path)
    if args.json:
        lists = {key: getattr(contents, key) for key in ("packages", "bundled", "needed")}
        print_json({"file": path, "folder": args.name, "size": size, "sha256": checksum, **lists})
        return 0
    count = len(contents.packages)
    print(f"wrote {path}: {count} package{'s' * (count != 1)}, {size_text(size)}")
    print(f"sha256 {checksum}")
    if contents.bundled:
        print("bundled externals: " + " ".join(contents.bundled))
    if contents.needed:
        print("externals that the other machine needs: " + " ".join(contents.needed))
    setup = shlex.quote(f"./{args.name}/sbin/setup.sh")
    print(f"there: tar xzf {shlex.quote(os.path.basename(path))} && . {setup}")
    return 0


def _check(path: str, args: argparse.Namespace) -> None:
    if not args.file.endswith((".tar.gz", ".tgz")):
        raise refusal("an archive is a gzipped tar file", "end its name in .tar.gz", Place(path))
    folder = os.path.dirname(path)
    usable = os.path.isdir(folder) and os.access(folder, os.W_OK)
    if not usable or (os.path.exists(path) and not os.path.isfile(path)):
        remedy = "name a file in a folder that exists and that you can write to"
        raise refusal("cannot write an archive there", remedy, Place(path))
    if args.name in ("", ".", "..") or set(args.name) & set("/:\n"):
        cause = f"--name: {args.name!r} cannot be the top folder"
        raise refusal(cause, "give one folder's name, without '/' or ':'")

"""`ctenv init`"""

import argparse
import os
import textwrap

from ctenv.errors import some
from ctenv.workflows.describing import write_description

EXAMPLE = "ctenv init --name tracking && ctenv test"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--name", help="the package's name (default: the folder's)")


def run(args: argparse.Namespace) -> int:
    written = write_description(os.path.realpath(args.directory or "."), args.name)
    print(f"wrote {written.path}\n{textwrap.indent(written.text, '  ')}", end="")
    if written.unknown:
        print(f"nothing is known to provide {some(written.unknown)}; add what does to `depends`")
    if written.unregistered:
        print(f"next: ctenv pkg find {' '.join(written.unregistered)} && ctenv test")
        print("`ctenv pkg install NAME` builds one that this machine does not have")
    else:
        print("next: ctenv test")
    return 0

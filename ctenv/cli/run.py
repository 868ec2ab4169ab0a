"""`ctenv run`"""

import argparse
import os
import signal
import sys

from ctenv.engine.request import Request
from ctenv.errors import refusal
from ctenv.session import viewing
from ctenv.shell.environment import for_build_area

EXAMPLE = "ctenv run -- dimuon --events 1000"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("command", nargs=argparse.REMAINDER, metavar="-- CMD...")


def run(args: argparse.Namespace) -> int:
    command = args.command[1:] if args.command[:1] == ["--"] else args.command
    if not command:
        raise refusal("no command to run", f"for example: {EXAMPLE}")
    with viewing(Request(args.directory, depth="names")) as session:
        project = session.project
    environment = for_build_area(project, project.packages, os.environ)
    sys.stdout.flush()
    # Python ignores these, and the command would inherit that.
    ignored = (signal.SIGPIPE, signal.SIGXFSZ)
    for number in ignored:
        signal.signal(number, signal.SIG_DFL)
    try:
        os.execvpe(command[0], command, environment)
    except (OSError, ValueError) as error:
        for number in ignored:
            signal.signal(number, signal.SIG_IGN)
        cause = f"cannot run '{command[0]}': {getattr(error, 'strerror', error)}"
        raise refusal(cause, "check the name, and that `ctenv build` has made it") from None

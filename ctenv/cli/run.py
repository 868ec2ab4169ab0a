"""`ctenv run`"""

import argparse
import contextlib
import os
import shlex
import signal
import sys
from collections.abc import Mapping
from typing import NoReturn

from ctenv.engine.request import Request
from ctenv.engine.tracking import quick
from ctenv.errors import refusal
from ctenv.installation import places
from ctenv.session import viewing
from ctenv.shell.environment import for_build_area

EXAMPLE = "ctenv run -- dimuon --events 1000"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("command", nargs=argparse.REMAINDER, metavar="-- CMD...")


def run(args: argparse.Namespace) -> int:
    command = args.command[1:] if args.command[:1] == ["--"] else args.command
    if not command:
        raise refusal("no command to run", f"for example: {EXAMPLE}")
    root = places.search(args.directory)
    is_among_sources = root is None or root != places.around(args.directory)
    if is_among_sources and (status := _build(args.directory, root)):
        return status
    with viewing(Request(args.directory, depth="names")) as session:
        project = session.project
    environment = for_build_area(project, project.packages, os.environ)
    return become(command, environment, "check the name, and that `ctenv build` has made it")


def become(command: list[str], environment: Mapping[str, str], remedy: str) -> NoReturn:
    """The command takes over this process, and so gets its signals and gives its exit status."""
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
        raise refusal(cause, remedy) from None


def _build(directory: str | None, root: str | None) -> int:
    """Whoever runs a program from its sources means the program that those sources are now."""
    if root and quick.is_complete(root, quick.request_key(["build"]), {}):
        return 0
    from ctenv.cli import building
    from ctenv.workflows.starting import ensure_installation

    ensure_installation(directory)
    building.add_options(parser := argparse.ArgumentParser())
    args = argparse.Namespace(directory=directory, words=["build"], seen=None)
    with contextlib.redirect_stdout(sys.stderr):
        status = building.run("build", parser.parse_args([], args))
    if status:
        root = shlex.quote(places.find(directory))
        print(f"not run; `ctenv -C {root} run` runs it without building", file=sys.stderr)
    return status

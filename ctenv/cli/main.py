"""Picks the command, and turns errors and signals into exit statuses.

A command is a module with `EXAMPLE`, `configure(parser)` and `run(args) -> int`. Only the one
that was asked for is imported.
"""

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Sequence

from ctenv import __version__
from ctenv.cli.parsing import Parser
from ctenv.errors import CtenvError, describe_os_error, did_you_mean, refusal
from ctenv.installation import places

COMMANDS = {
    "init": "write package.toml for the sources in this folder",
    "create": "make an installation for one or more source trees",
    "config": "show or change the installation's settings",
    "build": "build packages and their tests",
    "test": "build, then run the tests",
    "install": "build, then copy the products out and write the setup scripts",
    "clear": "delete products from the build area",
    "run": "run a command in the environment of the build area",
    "do": "run an action that a package names",
    "show": "describe the installation or one package",
    "why": "say what would be rebuilt, and which change causes it",
    "warnings": "show again what the compilers said of files that are up to date",
    "graph": "draw the dependencies",
    "check": "look for faults that do not stop a build",
    "select": "say which packages are enabled, and why",
    "stale": "name the released packages that a work area makes stale",
    "report": "write an HTML page about the last build",
    "convert": "print a package's description as package.toml",
    "refresh": "forget all shortcuts, and read everything again",
    "pack": "write the installed products to an archive",
    "list": "list your installations",
    "remove": "delete an installation and all that it made",
    "new": "write a new package",
    "pkg": "find, build and register externals",
    "doctor": "say which tools are missing, and how to get them",
    "completion": "print the completion script for a shell",
}
# Those that make an installation when they are run in a source folder, as `run` does too.
_STARTING = ("build", "test", "install")
# Those that change something, and have no --dry-run.
_CHANGING = (
    *("create", "init", "clear", "run", "do", "report", "refresh", "pack", "new"),
    *("pkg add", "pkg remove", "pkg find", "pkg lock", "pkg uninstall", "pkg push", "pkg new"),
    *("pkg run", "pkg upgrade"),
)


def command_parser(name: str) -> argparse.ArgumentParser:
    module = importlib.import_module(f"ctenv.cli.{name}")
    parser = Parser(
        prog=f"ctenv {name}",
        description=COMMANDS[name].capitalize() + ".",
        epilog=f"example:\n  {module.EXAMPLE}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    module.configure(parser)
    parser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str], seen: object = None) -> int:
    """Run one command and return its exit status. `seen` is what the quick check examined."""
    try:
        status = _dispatch(list(argv), seen)
        sys.stdout.flush()
    except CtenvError as error:
        print(error, file=sys.stderr)
        return error.status
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 0
    except KeyboardInterrupt as interrupt:
        print("ctenv: interrupted", file=sys.stderr)
        return 128 + int(interrupt.args[0] if interrupt.args else signal.SIGINT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        print(f"ctenv: {describe_os_error(error)}", file=sys.stderr)
        return 1
    return status


def _dispatch(argv: list[str], seen: object) -> int:
    top = Parser(
        prog="ctenv",
        usage="ctenv [-C DIR] COMMAND ...",
        description="commands:\n" + "\n".join(f"  {n:<12}{t}" for n, t in COMMANDS.items()),
        epilog="example:\n  ctenv create inst --source src && ctenv -C inst install",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument(
        "-C",
        dest="directory",
        metavar="DIR",
        help="the installation (default: the one around the working directory, or its tree's)",
    )
    top.add_argument("--version", action="version", version=f"ctenv {__version__}")
    split = next(
        (i for i, word in enumerate(argv) if word[:1] != "-" and argv[i - 1 : i] != ["-C"]),
        len(argv),
    )
    args = top.parse_args(argv[:split])
    if split == len(argv):
        top.print_help(sys.stderr)
        return 2
    name, words = argv[split], argv[split + 1 :]
    if name == "help":
        return _dispatch([*words, "--help"], seen)
    if name not in COMMANDS:
        hint = did_you_mean(name, COMMANDS, "`ctenv --help` lists the commands")
        raise refusal(f"ctenv: no command named '{name}'", hint)
    parser = command_parser(name)
    args.words, args.seen = [name, *words], seen
    passes_on = parser.get_default("passed_on") is not None or args.words[:2] == ["pkg", "run"]
    if passes_on and "--" in words:
        words, args.passed_on = words[: words.index("--")], words[words.index("--") + 1 :]
    if parser.get_default("intermixed"):
        parser.parse_intermixed_args(words, args)
    else:
        parser.parse_args(words, args)
    if "MAKEFLAGS" in os.environ and (status := _under_make(name, args)) is not None:
        return status
    if name in _STARTING and not args.dry_run and not places.search(args.directory):
        from ctenv.workflows.starting import ensure_installation

        ensure_installation(args.directory)
    try:
        return int(args.run(args))
    except CtenvError as error:
        print(error.in_full() if getattr(args, "verbose", False) else error, file=sys.stderr)
        return error.status


def _under_make(name: str, args: argparse.Namespace) -> int | None:
    """`make -n` runs a line that is marked with +, and trusts it to change nothing."""
    from ctenv.jobserver import make_is_pretending

    name = f"pkg {args.pkg_command}" if name == "pkg" else name
    if not (option := make_is_pretending()):
        return None
    if hasattr(args, "dry_run"):
        args.dry_run = True
    elif name in _CHANGING or (name == "config" and set(args.words[1:]) - {"--json"}):
        print(f"ctenv {name}: not run under `make {option}`", file=sys.stderr)
        return int(option == "-q")
    return None

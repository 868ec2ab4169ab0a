"""`ctenv do`"""

import argparse
import shlex
from collections.abc import Sequence

from ctenv.cli import choosing
from ctenv.cli.printing import add_json, print_json, print_table
from ctenv.model.generation import Action
from ctenv.model.package import Package
from ctenv.session import load_project
from ctenv.workflows import actions

EXAMPLE = "ctenv do validate tracking -- --events 100"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", nargs="?", metavar="NAME", help="default: list the actions")
    add(
        "packages",
        nargs="*",
        metavar="PKG",
        help="default: every package that has the action; words after -- go to its command",
    )
    add_json(parser)
    choosing.add_selection_options(parser)
    parser.set_defaults(intermixed=True)


def run(args: argparse.Namespace) -> int:
    extra = args.words[args.words.index("--") + 1 :] if "--" in args.words else []
    given = [word for word in (args.name, *args.packages) if word is not None]
    name, *words = given[: max(0, len(given) - len(extra))] or [""]
    request = choosing.request(args)
    project = load_project(request.directory, selection=request.selection)
    if not name:
        _list(actions.offered(project, words), args.json)
        return 0
    return 0 if actions.run(request, project, name, words, extra) else 1


def _list(offered: Sequence[tuple[Package, Action]], as_json: bool) -> None:
    rows = [
        [a.name, p.name, a.help or (a.command[0] if a.shell else shlex.join(a.command))]
        for p, a in offered
    ]
    if as_json:
        print_json(
            {"actions": [dict(zip(("name", "package", "help"), r, strict=True)) for r in rows]}
        )
    elif rows:
        print_table([[*row[:2], row[2].strip().partition("\n")[0]] for row in sorted(rows)])
    else:
        print("no package has an action; declare one under [actions] in package.toml")

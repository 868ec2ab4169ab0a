"""`ctenv do`"""

import argparse
import os
import shlex
import subprocess
import sys
from collections.abc import Sequence

from ctenv.cli import choosing
from ctenv.cli.printing import add_json, print_json, print_table
from ctenv.engine.output.display import Display
from ctenv.engine.running.options import Options
from ctenv.errors import BuildError, Fault, did_you_mean, refusal
from ctenv.model import placeholders
from ctenv.model.generation import Action, Tool
from ctenv.model.package import Package
from ctenv.model.project import Project
from ctenv.plan import commands
from ctenv.plan.goals import Goal, chosen
from ctenv.plan.usage import Usages
from ctenv.processes import describe_status
from ctenv.project.staging import Toolbox
from ctenv.session import load_project, writing
from ctenv.shell.environment import for_build_area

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
    project = load_project(args.directory, choosing.selection(args))
    packages = [project.packages[n] for n in chosen(project, Goal(packages=words))]
    if not words:
        packages = list(project.packages.values())
    every = [(package, action) for package in packages for action in package.actions]
    if not name:
        _list(every, args.json)
        return 0
    found = [(package, action) for package, action in every if action.name == name]
    if not found:
        hint = did_you_mean(name, {action.name for _, action in every}, "`ctenv do` lists them")
        raise refusal(
            f"no action named '{name}'" + (f" in {', '.join(words)}" if words else ""), hint
        )

    toolbox = Toolbox(project.packages, project.graph)
    tools = [_tools(toolbox, package, action) for package, action in found]
    to_build = [package.name for package, action in found if action.build]
    if to_build := to_build + [tool.package for used in tools for tool in used]:
        with writing(args.directory, choosing.selection(args), Display()) as session:
            if not session.build([Goal("build", to_build)], Options()).ok:
                return 1
    for (package, action), used in zip(found, tools, strict=True):
        if len(found) > 1:
            print(f"{name} {package.name}", file=sys.stderr, flush=True)
        _carry_out(project, package, action, used, extra)
    return 0


def _list(actions: Sequence[tuple[Package, Action]], as_json: bool) -> None:
    rows = [
        [a.name, p.name, a.help or (a.command[0] if a.shell else shlex.join(a.command))]
        for p, a in actions
    ]
    if as_json:
        print_json(
            {"actions": [dict(zip(("name", "package", "help"), r, strict=True)) for r in rows]}
        )
    elif rows:
        print_table([[*row[:2], row[2].strip().partition("\n")[0]] for row in sorted(rows)])
    else:
        print("no package has an action; declare one under [actions] in package.toml")


def _tools(toolbox: Toolbox, package: Package, action: Action) -> list[Tool]:
    tools = []
    for kind, name in (found for text in action.command for found in placeholders.found_in(text)):
        if kind in ("program", "library"):
            if not (tool := toolbox.find(package.name, name, kind)):
                raise refusal(*toolbox.missing(package.name, name, kind), action.place)
            tools.append(tool)
    return tools


def _carry_out(
    project: Project, package: Package, action: Action, tools: list[Tool], extra: list[str]
) -> None:
    root = project.settings.root
    general = commands.for_package(project, package, Usages(project), tools)

    def lookup(name: str, argument: str) -> str | Sequence[str] | None:
        if name == "package":
            return os.path.join(root, project.find(argument).folder)
        return general(name, argument)

    argv = [*placeholders.arguments(action.command, action.shell, lookup)]
    argv += [action.name, *extra] if action.shell else extra
    environment = for_build_area(project, project.graph.closure([package.name]), os.environ)
    folder = os.path.join(root, action.folder) if action.folder else None
    sys.stdout.flush()
    try:
        status = subprocess.run(argv, cwd=folder, env=environment).returncode
    except (OSError, ValueError) as error:
        what = getattr(error, "filename", None) or argv[0]
        cause = f"cannot run '{action.name}': {what}: {getattr(error, 'strerror', error)}"
        raise refusal(cause, "if the tree makes it, add build = true", action.place) from None
    if status:
        cause = f"the action '{action.name}' of '{package.name}' failed: {describe_status(status)}"
        raise BuildError(Fault(action.place, cause))

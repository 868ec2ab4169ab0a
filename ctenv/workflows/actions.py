"""Runs the actions that packages name, after building what they need."""

import os
import subprocess
import sys
from collections.abc import Sequence

from ctenv.engine.output.display import Display
from ctenv.engine.request import Request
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
from ctenv.session import writing
from ctenv.shell.environment import for_build_area


def offered(project: Project, words: Sequence[str]) -> list[tuple[Package, Action]]:
    """The actions of the named packages, or else of all."""
    names = chosen(project, Goal(packages=words)) if words else project.packages
    return [(p, action) for p in map(project.packages.__getitem__, names) for action in p.actions]


def run(
    request: Request, project: Project, name: str, words: Sequence[str], extra: list[str]
) -> bool:
    """False if what the action needs could not be built."""
    every = offered(project, words)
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
        with writing(request, Display()) as session:
            if not session.build([Goal("build", to_build)]).ok:
                return False
    for (package, action), used in zip(found, tools, strict=True):
        if len(found) > 1:
            print(f"{name} {package.name}", file=sys.stderr, flush=True)
        _carry_out(project, package, action, used, extra)
    return True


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

"""Packages described by SCRAM BuildFiles, and the tools of their project."""

from ctenv.disk import Disk
from ctenv.formats.description import Candidate, Context, Description
from ctenv.formats.literals import escaped
from ctenv.formats.scram import tree
from ctenv.formats.scram.package import read_package
from ctenv.formats.scram.tool import is_tool, read_tool, tools
from ctenv.formats.scram.tree import project_sources

__all__ = ["find", "project_sources", "read", "tools"]


def find(disk: Disk, guess: Candidate) -> list[Candidate]:
    if not tree.is_package(disk, guess.folder, guess.root):
        return []
    if guess.name.count("/") > 1 and not tree.project_top(disk, guess.root):
        # Subsystem/Package is the whole name, wherever the tree stands in the sources.
        name = "/".join(guess.name.split("/")[-2:])
        guess = guess._replace(name=name, root=guess.folder.removesuffix(f"/{name}"))
    elif "/" not in guess.name:
        guess = guess._replace(name=tree.own_name(disk, guess.folder) or guess.name)
    return [guess._replace(own_base=guess.name.replace("/", ""))]


def read(candidate: Candidate, context: Context) -> Description:
    return escaped((read_tool if is_tool(candidate) else read_package)(candidate, context))

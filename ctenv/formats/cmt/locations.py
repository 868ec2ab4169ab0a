"""Turns the paths that CMT's macros give into places in the sources or in the build area."""

import os
from typing import Literal, NamedTuple

from ctenv.formats.cmt import standard
from ctenv.formats.cmt.reading import Reading
from ctenv.formats.cmt.tree import Member


class Location(NamedTuple):
    """A file or folder, by its absolute `path` in the tree as CMT would have left it.

    A "built" one is in the folder where CMT compiles `member`, and an "installed" one in a
    project's InstallArea; ctenv makes neither folder. `below` is the rest of the path.
    """

    area: Literal["source", "built", "installed", "outside"]
    path: str
    member: Member | None = None
    below: str = ""


class Locations:
    def __init__(self, reading: Reading) -> None:
        self.current, self._tree = reading.current, reading.tree
        self._root = reading.tree.candidates[self.current.name].root
        self._members = {member.folder: member for member in reading.members.values()}
        self._areas = {f"{project.folder}/InstallArea" for project in reading.projects}
        self.configuration = standard.configuration(reading.tree.context.settings)

    def of(self, word: str) -> Location:
        path = os.path.normpath(os.path.join(self.current.cmt, standard.unmasked(word)))
        path = folder = "/" + path.lstrip("/")
        while folder != "/":
            below = path[len(folder) + 1 :]
            if folder in self._areas:
                return Location("installed", path, None, self._after_configuration(below))
            if member := self._members.get(folder):
                inside = path[len(member.root) + 1 :] if path.startswith(member.root) else ""
                if inside.partition("/")[0] == self.configuration:
                    return Location("built", path, member, self._after_configuration(inside))
                return Location("source", path, member, below)
            folder = os.path.dirname(folder)
        return Location("outside", path)

    def spell(self, location: Location) -> str:
        """The path as a description gives it, which stays true when the tree is moved."""
        if location.member is self.current:
            return location.path[len(self.current.folder) + 1 :] or "."
        if location.member:
            return f"{{package:{location.member.name}}}/{location.below}".rstrip("/")
        if location.path.startswith(self._root + "/"):
            return "{root}" + location.path[len(self._root) :]
        return location.path

    def _after_configuration(self, path: str) -> str:
        first, _, rest = path.partition("/")
        return rest if first == self.configuration else path

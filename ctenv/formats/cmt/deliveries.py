"""Works out from a document's rules which files it puts in the InstallArea.

Only what is plain to see counts: a rule's target, or where a copy or a redirection goes.
"""

import fnmatch
import os
import re
from collections.abc import Collection, Iterator, Sequence

from ctenv.disk import FILE, FOLDER
from ctenv.formats.cmt import recipes, standard
from ctenv.formats.cmt.constituents import matching
from ctenv.formats.cmt.locations import Location, Locations
from ctenv.formats.cmt.reading import Reading
from ctenv.formats.cmt.recipes import Command
from ctenv.formats.paths import is_glob

_COPIERS = ("cp", "install", "ln", "mv")
_IDLE = ("echo", "chmod", "rm", "touch")
_PLAIN_OPTION = re.compile(r"-[fpsvucrRaLD]+|-m\d+")
_UNSURE = re.compile(r"[$*?\[`%]")
_USUAL_FOLDERS = ("", "bin", "lib", "scripts", "share", "share/bin", "include", "python", "doc")


class Deliveries:
    """`complete` says that the rules seem to write nothing but `files` there.

    `built` has the file of each constituent that is made first, and "" for a document.
    """

    def __init__(self, reading: Reading, locations: Locations, built: Collection[str]) -> None:
        self.reading, self.locations, self.built = reading, locations, built
        self.disk = reading.tree.disk
        self.complete = True
        self._found: dict[Location, None] = {}
        self._folders: set[str] = set()
        self._bin = f"{reading.current.root}/{locations.configuration}"
        # The folders in which a program, or an earlier document, may have left more files.
        self._unseen = set() if all(built) else {self._bin}

    @property
    def files(self) -> list[Location]:
        installed = (file for file in self._found if file.area == "installed" and file.below)
        return [file for file in installed if file.path not in self._folders]

    def follow(self, text: str, goals: Sequence[str]) -> None:
        """`text` is the rules with their macros expanded."""
        if "/InstallArea" not in text:
            return
        if re.search(r"^ *(ifn?eq|ifn?def|define)\b", text, re.MULTILINE):
            self.complete = False
            return
        self.complete = not any("%" in t and "/InstallArea" in t for t in recipes.rules(text)[0])
        for command in recipes.commands(text, goals, self._match):
            self.reading.budget.spend(len(command.words))
            if command.makes_folders:
                for word in command.words[1:]:
                    self._add_folder(self.locations.of(word).path)
            else:
                self._take(command)

    def _add_folder(self, path: str) -> None:
        while path not in self._folders:
            self._folders.add(path)
            path = os.path.dirname(path)

    def _take(self, command: Command) -> None:
        words, program, of = command.words, command.program, self.locations.of
        named = [word for word in words if "/InstallArea" in word and word[:2] not in ("-I", "-L")]
        written = list(self._written(command)) if command.sure else []
        if command.sure and command.target in words and program not in (*_COPIERS, *_IDLE):
            written.append(command.target)
        if not written and program not in _IDLE:
            paths = (of(word).path for word in words[1:] if not word.startswith("-"))
            self._unseen.update(os.path.dirname(p) for p in paths if self.disk.kind(p) != FILE)
            self._unseen.add(self._bin)
        for word in {"rm": words[1:], "mv": words[1:-1]}.get(program, ()):
            path = of(word).path
            self.reading.budget.spend(len(self._found) // 10)
            for file in [file for file in self._found if _is_hit(file.path, path)]:
                del self._found[file]
                self.complete &= command.sure or file.area != "installed"
        self._found.update(dict.fromkeys(of(word) for word in written if not _UNSURE.search(word)))
        if not written and not (command.sure and program in _IDLE and ">>" not in words):
            self.complete &= all(of(word) in self._found for word in named)

    def _match(self, word: str) -> list[str]:
        """Among the sources, the package's products, and what the rules are known to have made."""
        if re.search(r"[$`%]", word):
            return []
        pattern = self.locations.of(word)
        folder, name = os.path.split(pattern.path)
        self.complete &= folder not in self._unseen
        known = [f"{folder}/{file}" for file in self.built if file and folder == self._bin]
        known += [file.path for file in self._found if os.path.dirname(file.path) == folder]
        found = [path for path in known if fnmatch.fnmatchcase(os.path.basename(path), name)]
        found += matching(self.reading, word) if pattern.area == "source" else ()
        # A shell's glob passes over hidden files.
        is_wanted = os.path.basename(word).startswith(".")
        return [standard.masked(p) for p in found if is_wanted or os.path.basename(p)[:1] != "."]

    def _written(self, command: Command) -> Iterator[str]:
        words = command.words
        if ">" in words[:-1]:
            if not _UNSURE.search(path := words[words.index(">") + 1]):
                yield path
            return
        if command.program == "install" and "-m" in words[:-1]:
            words = [*words[: words.index("-m")], *words[words.index("-m") + 2 :]]
        arguments = [word for word in words[1:] if not _PLAIN_OPTION.fullmatch(word)]
        if command.program not in _COPIERS or len(arguments) < 2:
            return
        *given, goal = arguments
        sources = [self._match(word) if is_glob(word) else [word] for word in given]
        if not all(sources) or any(word.startswith("-") for word in arguments):
            return
        # A relative link starts at its own folder, and is unlikely to lead where it seems to.
        if command.program == "ln" and not all(map(os.path.isabs, given)):
            return
        paths = [path for found in sources for path in found]
        if not any(map(_UNSURE.search, (*paths, goal))):
            options = "".join(word for word in words[1:] if word not in arguments)
            is_deep = command.program == "cp" and bool(re.search("[rRa]", options))
            yield from self._copies(paths, goal, is_deep)

    def _copies(self, sources: list[str], goal: str, is_deep: bool) -> Iterator[str]:
        place = self.locations.of(goal)
        is_there = place.path in self._folders or len(sources) > 1
        for source in sources:
            origin = self.locations.of(source)
            inside = os.path.join(goal, os.path.basename(source.rstrip("/")))
            if self.disk.kind(origin.path) == FOLDER and origin.area == "source" and is_deep:
                names = self.disk.walk(origin.path)
                self.reading.budget.spend(len(names))
                top = inside if is_there or not place.below else goal
                self._add_folder(self.locations.of(top).path)
                yield from (f"{top}/{standard.masked(name)}" for name in names)
            elif self.disk.kind(origin.path) == FOLDER or origin.path in self._folders:
                self.complete = False
            elif is_deep and self.disk.kind(origin.path) != FILE and "." not in origin.below:
                self.complete = False  # It is yet to be made, and may well be a folder.
            else:
                is_folder = is_there or place.below in _USUAL_FOLDERS or goal.endswith("/")
                yield inside if is_folder else goal


def _is_hit(path: str, removed: str) -> bool:
    return path == removed or any(fnmatch.fnmatchcase(path, removed + end) for end in ("", "/*"))

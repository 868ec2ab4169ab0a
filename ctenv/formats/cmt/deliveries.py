"""Works out from a document's rules which files it puts in the InstallArea.

Only what is plain to see counts: a rule's target, or where a copy or a redirection goes.
"""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ctenv.disk import FOLDER, Disk
from ctenv.formats.cmt.locations import Location, Locations
from ctenv.model.graph import depth_first

_COPIERS = ("cp", "install", "ln", "mv")
_IDLE = ("echo", "chmod", "rm", "touch")
_PLAIN_OPTION = re.compile(r"-[fpsvuc]+|-m\d+")
_UNSURE = re.compile(r"[$*?\[`%]")
_USUAL_FOLDERS = ("", "bin", "scripts", "share", "share/bin", "include", "python", "doc")


class Deliveries(NamedTuple):
    """`complete` says that the rules seem to write nothing else there."""

    files: list[Location]
    complete: bool


def deliveries(text: str, goals: Sequence[str], locations: Locations, disk: Disk) -> Deliveries:
    """`text` is the rules with their macros expanded."""
    if "/InstallArea" not in text:
        return Deliveries([], True)
    if re.search(r"^ *(ifn?eq|ifn?def|define)\b", text, re.MULTILINE):
        return Deliveries([], False)
    needs, recipes = _rules(text)
    reached = depth_first(needs, [goal for goal in goals if goal in needs])
    commands = [
        (target, words)
        for target in reached
        for line in recipes.get(target, ())
        for words in _commands(line, target, needs[target])
    ]
    made = (word for _, words in commands if _is_mkdir(words) for word in words[1:])
    folders = {locations.of(word).path for word in made}
    found: dict[Location, None] = {}
    complete = not any("%" in target and "/InstallArea" in target for target in needs)
    for target, words in commands:
        program = os.path.basename(words[0])
        written = list(_written(words, folders, locations, disk))
        if target in words and program not in (*_COPIERS, *_IDLE, "?") and not _is_mkdir(words):
            written.append(target)
        for word in {"rm": words[1:], "mv": words[1:-1]}.get(program, ()):
            found.pop(locations.of(word), None)
        found.update(dict.fromkeys(locations.of(w) for w in written if not _UNSURE.search(w)))
        is_idle = _is_mkdir(words) or (program in _IDLE and ">>" not in words)
        named = [word for word in words if "/InstallArea" in word and word[:2] not in ("-I", "-L")]
        if not (written or is_idle):
            complete &= all(locations.of(word) in found for word in named)
    files = [f for f in found if f.area == "installed" and f.below and f.path not in folders]
    return Deliveries(files, complete)


def _rules(text: str) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    needs: dict[str, list[str]] = {}
    recipes: dict[str, list[str]] = {}
    targets: list[str] = []
    for line in re.sub(r"\\ *\n", " ", text).split("\n"):
        head, colon, rest = line.partition(":")
        if line.startswith("\t"):
            for target in targets:
                recipes.setdefault(target, []).append(line)
        elif colon and line[0] != "#" and "=" not in line:
            targets, before = head.split(), rest.lstrip(":").replace("|", " ").split()
            for name in (*targets, *before):
                needs.setdefault(name, []).extend(before if name in targets else ())
    return needs, recipes


def _commands(line: str, target: str, needs: list[str]) -> Iterator[list[str]]:
    line = line.replace("$@", target).replace("$<", "".join(needs[:1])).lstrip("\t @+")
    # What may fail, depends on a test or runs in another folder cannot be relied on.
    is_sure = not re.search(r"^-|\|\||(^|[\s;(])(if|for|while|case|cd|test|\[)\s", line)
    for command in re.split(r";|&&", line):
        try:
            words = shlex.split(re.sub(r"(>>?)", r" \1 ", command))
        except ValueError:
            words = ["?", command]
        if words:
            yield words if is_sure or "mkdir" in words else ["?", *(w for w in words if w != ">")]


def _is_mkdir(words: list[str]) -> bool:
    return "mkdir" in map(os.path.basename, words) or words[:2] == ["install", "-d"]


def _written(
    words: list[str], folders: set[str], locations: Locations, disk: Disk
) -> Iterator[str]:
    arguments = [word for word in words[1:] if not _PLAIN_OPTION.fullmatch(word)]
    if ">" in words[:-1]:
        if not _UNSURE.search(path := words[words.index(">") + 1]):
            yield path
    elif os.path.basename(words[0]) in _COPIERS and len(arguments) > 1:
        if any(word.startswith("-") or _UNSURE.search(word) for word in arguments):
            return
        *sources, goal = arguments
        if any(disk.kind(locations.of(source).path) == FOLDER for source in sources):
            return
        # A relative link starts at its own folder, and is unlikely to lead where it seems to.
        if words[0].endswith("ln") and not all(map(os.path.isabs, sources)):
            return
        place = locations.of(goal)
        is_folder = place.path in folders or place.below in _USUAL_FOLDERS or goal.endswith("/")
        if is_folder or len(sources) > 1:
            yield from (os.path.join(goal, os.path.basename(source)) for source in sources)
        else:
            yield goal

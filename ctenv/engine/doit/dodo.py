"""What an installation's dodo.py gives to a bare `doit`.

doit tells a task creator neither its command nor which tasks were asked for, so they are read
from the command line. A plain run of whole targets gets the same few tasks as `ctenv build`.
Anything else gets every step as a task.
"""

import os
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from doit.exceptions import InvalidDodoFile

from ctenv.engine.doit.backend import Checker, Passive
from ctenv.engine.tracking import quick
from ctenv.streams import open_closed_streams

if TYPE_CHECKING:
    from ctenv.engine.doit.turn import OpenTurn

_WITH_VALUE = {"-n", "--process", "-v", "--verbosity", "-f", "--file", "-d", "--dir"}
_WITH_VALUE |= {"-r", "--reporter", "-o", "--output-file", "-P", "--parallel-type"}
_WITH_VALUE |= {"--failure-verbosity"}
_HARMLESS = {"-c", "--continue", "-k", "--seek-file"}
_LOOKING = {"list", "info", "clean", "forget", "ignore", "help", "tabcompletion"}
# doit would report success for these, having done nothing.
_REFUSED = {
    "reset-dep": "ctenv never takes a product on trust, and a file that was only touched"
    " rebuilds nothing: run `doit`",
    "strace": "doit cannot trace ctenv's steps, but `doit dumpdb` lists the files that each read",
}


def doit_tasks(
    root: str, opener: Callable[[], "OpenTurn"]
) -> tuple[dict[str, Any], Callable[[], Iterator[Any]]]:
    """`opener` is called only if there is work, as it imports the rest of ctenv."""
    open_closed_streams()
    root = os.path.realpath(root)
    _refuse_other_state(sys.argv[1:])
    words, plain = _words(sys.argv[1:])
    if words and words[0] in _REFUSED:
        raise InvalidDodoFile(_REFUSED[words[0]])
    command = words.pop(0) if words and words[0] in {"run", *_LOOKING} else "run"
    config = {
        "default_tasks": ["build"],
        "backend": "ctenv",
        "check_file_uptodate": Checker,
        "par_type": "thread",
    }
    names = words or ["build"]
    seen: dict[str, tuple[int, ...] | None] = {}
    request = names[0] if command == "run" and plain and names in (["build"], ["install"]) else ""
    if request and quick.is_complete(root, request, seen):

        def nothing() -> Iterator[Any]:
            yield {"basename": request, "actions": None, "uptodate": [True]}

        return {**config, "dep_file": Passive()}, nothing

    from ctenv.engine.doit.bridge import Bridge
    from ctenv.engine.doit.named_tasks import Invocation

    invocation = Invocation(command, names, plain, request, _jobs(sys.argv))
    bridge = Bridge(root, invocation, opener(), seen)
    config["num_process"] = bridge.threads
    return {**config, "dep_file": bridge, "reporter": bridge.reporter}, bridge.tasks


def _refuse_other_state(argv: list[str]) -> None:
    for word, following in zip(argv, [*argv[1:], ""], strict=False):
        option, _, value = word.partition("=") if word[:2] == "--" else (word[:2], "", word[2:])
        if option in ("-P", "--parallel-type") and (value or following) == "process":
            raise InvalidDodoFile("ctenv's tasks share their state, so they need `-P thread`")
        if option in ("--backend", "--db-file", "--check_file_uptodate"):
            raise InvalidDodoFile(f"ctenv keeps its own record of what is stale: drop {option}")


def _jobs(argv: list[str]) -> int:
    import re

    given = re.findall(r"(?:^| )(?:-n ?|--process[ =])(\d+)", " ".join(argv))
    return max(1, int(given[-1])) if given else 0


def _words(argv: list[str]) -> tuple[list[str], bool]:
    """The words that are not options, and whether all the options leave the tasks as they are."""
    words, plain, skip = [], True, False
    for word in argv:
        if skip:
            skip = False
        elif word in _WITH_VALUE:
            skip = not (word == "-n" and "clean" in words)
        elif word.startswith("-"):
            joined = word.partition("=")[0] if word.startswith("--") else word[:2]
            plain &= word in _HARMLESS or joined in _WITH_VALUE
        elif "=" not in word:
            words.append(word)
    return words, plain

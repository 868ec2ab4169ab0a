"""The modules of its own that a Python script imports, which the loader does not report."""

import ast
import os
import threading
import warnings
from collections.abc import Iterator, Sequence

from ctenv.engine.inputs import searches
from ctenv.engine.inputs.ld_trace import interpreter
from ctenv.engine.running.job import Job
from ctenv.files import is_within

# Python 3.11 keeps the parser's depth count in state that threads share.
_PARSING = threading.Lock()
# What is doubtful in a script is for its own interpreter to say.
warnings.filterwarnings("ignore", module="<unknown>")


def is_python(path: str) -> bool:
    return os.path.isfile(path) and (
        path.endswith(".py") or any("python" in word for word in interpreter(path)[:-1])
    )


def watch_imported(job: Job, scripts: Sequence[str], work: str) -> None:
    """Depend on what the scripts import from their own folders and PYTHONPATH, and so on."""
    listed = dict(job.step.environment).get("PYTHONPATH", "").split(":")
    listed = [folder for folder in listed if os.path.isabs(folder) and not is_within(folder, work)]
    for script in scripts:
        folders = [os.path.dirname(os.path.realpath(script)), *listed]
        files = [script]
        for file in files:
            for level, names in _imports(job.disk.read(searches.tidy(file, job.root)) or b""):
                tops = [os.path.normpath(file + "/.." * level)] if level else folders
                files += (path for path in _files(job, tops, names) if path not in files)
        for file in files:
            job.saw(searches.tidy(file, job.root))


def _imports(source: bytes) -> Iterator[tuple[int, list[str]]]:
    """The leading dots and the parts of each name. The last part may be no module."""
    try:
        with _PARSING:
            nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError, RecursionError):
        return
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from ((0, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parts = node.module.split(".") if node.module else []
            yield from ((node.level, [*parts, alias.name]) for alias in node.names)


def _files(job: Job, tops: Sequence[str], names: list[str]) -> list[str]:
    folders = [searches.tidy(top, job.root) for top in tops]
    stems = ("/".join(names[: count + 1]) for count in range(len(names)))
    found = (
        searches.first(job.disk, folders, [f"{stem}/__init__.py", f"{stem}.py"], job.facts)
        for stem in stems
    )
    return [job.disk.absolute(path) for path in found if path]

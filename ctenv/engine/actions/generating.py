"""Runs a generator in a folder of its own, and moves what it made into place."""

import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ctenv.disk import CONTENT, KIND
from ctenv.engine.inputs import searches
from ctenv.engine.inputs.ld_trace import interpreter, watch_loaded
from ctenv.engine.inputs.python_modules import is_python, watch_imported
from ctenv.engine.running.job import Job, StepFailed
from ctenv.files import delete_tree, is_within
from ctenv.model.layout import BUILD, BUILD_AREA
from ctenv.model.settings import SYSTEM_PATH
from ctenv.toolchain.includes import parse_depfile

# The date of every file that is put in the working folder: make must not see how old a source is.
_LONG_AGO = 946_684_800
_REDIRECT = ("/bin/sh", "-c", 'exec "$@" > "$0"')


def generate(job: Job) -> None:
    """The working folder stays after a failure, to be looked at."""
    disk, order = job.disk, json.loads(job.step.text)
    work = disk.absolute(order["work"])
    given = _prepare(job, order, work)
    folder = os.path.join(work, order["folder"])
    private = disk.absolute(job.scratch(".generator"))
    for name in ("home", "loader"):
        os.makedirs(f"{private}/{name}")
    argv = _command(job, folder, order["source"])
    redirect = [*_REDIRECT, f"{work}/{order['stdout']}"] if order["stdout"] else []
    traced = {"LD_DEBUG": "libs", "LD_DEBUG_OUTPUT": f"{private}/loader/log"}
    home = {} if "HOME" in dict(job.step.environment) else {"HOME": f"{private}/home"}
    try:
        job.run([*redirect, *argv], environment={**home, **traced}, cwd=folder)
    except StepFailed as failure:
        raise StepFailed(f"{failure}{_advice(job, folder, order['source'])}") from None
    finally:
        job.command = argv
    for name in order["outputs"]:
        if not os.path.isfile(f"{work}/{name}"):
            left = ", ".join(sorted(set(_files(work)) - given)[:10]) or "nothing"
            raise StepFailed(
                f"it did not make {name}; in {work} it made {left}\n"
                "  a command writes its outputs in the folder that it starts in, or to {output}"
            )

    temporary = job.context.group.temporary_folder(disk.absolute(job.context.scratch))
    watch_loaded(job, f"{private}/loader", (private, work, temporary))
    _watch_named(job, order, work, folder)
    # These come and go with other steps' products, and only what is in them could matter.
    for path in BUILD_AREA:
        job.facts.pop(KIND + path, None)
    made = list(order["outputs"].values())
    for name in order["outputs"]:
        _unlinked(f"{work}/{name}")
    for name, path in order["outputs"].items():
        job.deliver(f"{work}/{name}", path)
    if order["keep"]:
        made += _keep(job, work, order["keep"], given)
    _watch_made(job, made)
    with open(f"{private}/receipt", "w", encoding="ascii") as stream:
        json.dump({path: job.facts[CONTENT + path] for path in made}, stream, indent=0)
    job.deliver(f"{private}/receipt", job.step.outputs[0])
    delete_tree(work)
    delete_tree(private)


def copy_folder(job: Job) -> None:
    source, folder = job.disk.absolute(job.step.argv[0]), job.step.outputs[0].rstrip("/")
    top = _emptied(job, folder)
    shutil.copytree(source, top, dirs_exist_ok=True)
    _watch_made(job, [f"{folder}/{name}" for name in _files(top)])


def replace_folder(job: Job, folder: str, contents: Mapping[str, bytes]) -> None:
    """Give one of the step's output folders just these files."""
    folder = folder.rstrip("/")
    top = _emptied(job, folder)
    for name, data in contents.items():
        os.makedirs(os.path.dirname(f"{top}/{name}"), exist_ok=True)
        with open(f"{top}/{name}", "wb") as stream:
            stream.write(data)
    _watch_made(job, [f"{folder}/{name}" for name in contents])


def _emptied(job: Job, folder: str) -> str:
    """Make one of the step's output folders afresh, and return its absolute path."""
    top = job.disk.absolute(folder)
    for name in _files(top):
        job.disk.wrote(f"{folder}/{name}")
    delete_tree(top)
    with job.owned.lock:
        job.owned.make_folder(os.path.dirname(folder))
        os.mkdir(top)
    return top


def _watch_made(job: Job, paths: list[str]) -> None:
    """Files in an output folder are not checked unless the step asks for it."""
    for path in paths:
        job.disk.wrote(path)
        job.facts[CONTENT + path] = job.disk.value(CONTENT + path)


def _prepare(job: Job, order: dict[str, Any], work: str) -> set[str]:
    """Make the working folder afresh. Returns the names of the files put in it."""
    _emptied(job, order["work"])
    source, *mirrored = order["mirror"] or [""]
    for name in (*mirrored, *order["files"], *order["outputs"], f"{order['folder'] or '.'}/"):
        os.makedirs(os.path.dirname(f"{work}/{name}"), exist_ok=True)
    for name in mirrored:
        origin = job.disk.absolute(f"{source}/{name}")
        shutil.copyfile(origin, f"{work}/{name}")
        if os.stat(origin).st_mode & 0o111:
            os.chmod(f"{work}/{name}", 0o755)
    for name, text in order["files"].items():
        with open(f"{work}/{name}", "wb") as stream:
            stream.write(os.fsencode(text))
    given = {os.path.normpath(name) for name in (*mirrored, *order["files"])}
    for name in given:
        os.utime(f"{work}/{name}", (_LONG_AGO, _LONG_AGO))
    return given


def _advice(job: Job, folder: str, source: str) -> str:
    """A further line, if a command that failed was written as though it ran in the package."""
    argv = job.step.argv
    if operator := next((word for word in argv if word in (">", "<", "|", "&&")), None):
        return f"\n  {operator} needs a shell: write the command as one text, not as a list"
    for word in _words(argv):
        there = job.disk.absolute(os.path.join(source, word))
        if os.path.isfile(there) and not os.path.exists(os.path.join(folder, word)):
            return (
                f"\n  it does not start in the package: for {word} there, write {{source}}/{word}"
            )
    return ""


def _words(argv: Sequence[str]) -> list[str]:
    """The arguments, and the parts of those that may be lines for a shell."""
    return [*argv, *(word for text in argv for word in re.split(r"[\s='\"<;|&()`]", text))]


def _command(job: Job, folder: str, source: str) -> list[str]:
    """The argument list, with its program found. A script needs no executable bit."""
    program, *arguments = job.step.argv or ("",)
    found: str | None = os.path.join(folder, program)
    if "/" not in program:
        folders = filter(os.path.isabs, dict(job.step.environment).get("PATH", "").split(":"))
        tidy = (searches.tidy(entry, job.root) for entry in folders)
        found = searches.first(job.disk, tidy, [program], job.facts) if program else None
    if not found or not os.path.isfile(job.disk.absolute(found)):
        remedy = "\n  install it, or add its folder with `ctenv config --path bin=DIR`"
        if program and os.path.isfile(job.disk.absolute(os.path.join(source, program))):
            remedy = _advice(job, folder, source) or remedy
        raise StepFailed(f"there is no program '{program}'{remedy}")
    if not is_within(found, os.path.dirname(job.disk.absolute(job.step.outputs[0]))):
        job.saw(searches.tidy(found, job.root))
    found = job.disk.absolute(found)
    return [*([found] if os.access(found, os.X_OK) else interpreter(found)), *arguments]


def _watch_named(job: Job, order: dict[str, Any], work: str, folder: str) -> None:
    """Depend on the sources and scripts that the command line names, and on all in its depfile."""
    roots = job.context.settings.sources
    words = _words(job.step.argv)
    paths = [word for word in words if any(word.startswith(f"{root}/") for root in roots)]
    # The loader reports a script's interpreter, and not the script.
    searched = dict(job.step.environment).get("PATH", "").split(":")
    added = [f for f in searched if f.startswith("/") and f not in SYSTEM_PATH]
    added = [f for f in added if not is_within(f, f"{job.root}/{BUILD}")]
    for name in dict.fromkeys(word for word in words if re.fullmatch(r"\w[\w.+-]*", word)):
        paths += filter(None, [searches.first(job.disk, added, [name], job.facts)])
    if order["depfile"]:
        try:
            with open(f"{work}/{order['depfile']}", "rb") as stream:
                rule = os.fsdecode(stream.read())
        except FileNotFoundError:
            raise StepFailed(f"it did not write its depfile, {order['depfile']}") from None
        paths += [os.path.join(folder, path) for path in parse_depfile(rule)]
    read = [p for p in paths if os.path.isfile(p) and not is_within(os.path.normpath(p), work)]
    for path in dict.fromkeys(read):
        job.saw(searches.tidy(path, job.root))
    # The program may be a script that a package publishes, which the command only names.
    ours = [path for path in job.command if is_within(path, f"{job.root}/{BUILD_AREA.scripts}")]
    if scripts := [path for path in dict.fromkeys([*ours, *read]) if is_python(path)]:
        watch_imported(job, scripts, work)


def _keep(job: Job, work: str, keep: str, given: set[str]) -> list[str]:
    """Replace the folder `keep` with what is new or changed in the working folder."""
    top = _emptied(job, keep)
    names = [
        n for n in _files(work) if n not in given or os.stat(f"{work}/{n}").st_mtime != _LONG_AGO
    ]
    for name in names:
        _unlinked(f"{work}/{name}")
    for name in names:
        os.makedirs(os.path.dirname(f"{top}/{name}"), exist_ok=True)
        os.replace(f"{work}/{name}", f"{top}/{name}")
    return sorted(f"{keep}/{name}" for name in names)


def _files(top: str) -> Iterator[str]:
    for folder, _, names in os.walk(top):
        paths = (os.path.join(folder, name) for name in names)
        yield from (os.path.relpath(path, top) for path in paths if os.path.isfile(path))


def _unlinked(path: str) -> None:
    """Make a link a copy, as what it points to may go with the working folder."""
    if os.path.islink(path):
        target = os.path.realpath(path)
        os.unlink(path)
        shutil.copy(target, path)

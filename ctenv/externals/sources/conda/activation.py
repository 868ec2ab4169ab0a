"""Turns what activating a conda prefix does into operations, which need no script to be run."""

import glob
import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Mapping

from ctenv.errors import NOWHERE, BuildError, Fault, Place, refusal
from ctenv.files import is_within
from ctenv.formats.records import load_json
from ctenv.model.environment import Action, Operation
from ctenv.model.settings import SYSTEM_PATH
from ctenv.processes import MESSAGES, Group

# Stands for what a variable of the user's held before.
_EARLIER = "/earlier-value-of-"
# The shell's own variables, and those that the scripts keep for their undoing.
_PRIVATE = re.compile(r"_.*|PWD|OLDPWD|SHLVL|CTENV_.*|.*CONDA.*BACKUP.*|.*BACKUP.*CONDA.*")
# A script may change the positional parameters, the folder or PATH.
_SCRIPT = """
for ctenv_script in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$ctenv_script"; done
/usr/bin/env -0 > "$CTENV_RESULT"
"""
_SECONDS = 300


def operations(prefix: str, scratch: str, group: Group) -> tuple[Operation, ...]:
    """The scripts run with their variables unset and then set, to tell adding from setting."""
    declared = _declared(prefix)
    start = {"PATH": ":".join([f"{prefix}/bin", *SYSTEM_PATH]), "CONDA_PREFIX": prefix}
    start |= {"HOME": scratch, "TMPDIR": scratch, **declared}
    found = [_operation("set", name, value, prefix) for name, value in declared.items()]
    if glob.glob(f"{glob.escape(prefix)}/etc/conda/activate.d/*.sh"):
        first = _activated(start, scratch, group)
        made = {n: v for n, v in first.items() if v != start.get(n) and not _PRIVATE.fullmatch(n)}
        seeded = {name: f"{_EARLIER}{name}." for name in made} | start
        second = _activated(seeded, scratch, group)
        for name, value in sorted(made.items()):
            added = value if name in start else second.get(name, "")
            found += _changes(name, value, added, seeded[name], prefix)
    # Each user has a home of their own, so a path below that one cannot be kept.
    return tuple(operation for operation in found if scratch not in operation.value)


def _changes(name: str, alone: str, added: str, earlier: str, prefix: str) -> Iterator[Operation]:
    before, is_kept, after = added.partition(earlier)
    is_path = (before or after) and before[-1:] in ("", ":") and after[:1] in ("", ":")
    if not (is_kept and is_path):
        # Words that are added to a variable, as to CFLAGS, take its place.
        yield _operation("set", name, alone, prefix)
        return
    if _EARLIER in before + after:
        # The entries are made from another variable, which has its real value only in `alone`.
        before, after = (alone, "") if before else ("", alone)
    for entry in filter(None, reversed(before.split(":"))):
        yield _operation("prepend", name, entry, prefix)
    for entry in filter(None, after.split(":")):
        yield _operation("append", name, entry, prefix)


def _operation(action: Action, name: str, value: str, prefix: str) -> Operation:
    """A path in the prefix follows it into an archive."""
    rest = value.removeprefix(prefix)
    if is_within(value, prefix) and prefix not in rest:
        return Operation(action, name, rest.lstrip("/"), anchored=True)
    return Operation(action, name, value)


def _declared(prefix: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for path in sorted(glob.glob(f"{glob.escape(prefix)}/etc/conda/env_vars.d/*.json")):
        try:
            found |= {name: str(value) for name, value in load_json(path).items()}
        except (ValueError, AttributeError):
            remedy = "the package that brings it is faulty; ask for another version"
            raise refusal("is not a table of variables", remedy, Place(path)) from None
    return {name: value for name, value in found.items() if _is_name(name)}


def _activated(start: Mapping[str, str], scratch: str, group: Group) -> dict[str, str]:
    shell = shutil.which("bash", path=start["PATH"]) or "/bin/sh"
    result = f"{scratch}/activated.{os.urandom(4).hex()}"
    argv, variables = [shell, "-c", _SCRIPT], {**start, "CTENV_RESULT": result}
    try:
        _, said = group.run(argv, scratch, variables, kept=MESSAGES, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        said = f"it did not end within {_SECONDS} seconds"
    if not os.path.exists(result):
        cause = "a package's script in etc/conda/activate.d ended the shell"
        raise BuildError(Fault(NOWHERE, cause, said.strip()[-2000:]))
    with open(result, "rb") as stream:
        pairs = (os.fsdecode(item).partition("=") for item in stream.read().split(b"\0"))
    return {name: value for name, _, value in pairs if _is_name(name)}


def _is_name(name: str) -> bool:
    return name.isidentifier() and name.isascii()

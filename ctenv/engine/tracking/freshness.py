"""Whether a step must run, and why. Building, `why`, `--dry-run` and `doit info` all ask here."""

import os
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from ctenv.disk import ABSENT, CONTENT, INTERFACE, LINK, LISTING, digest
from ctenv.engine.tracking.ledger import Ledger
from ctenv.plan.steps import Step
from ctenv.toolchain.options import LOCATING

_PARTS = ("action", "command", "environment", "compiler", "content", "list of files", "location")


class Reason(NamedTuple):
    text: str
    path: str = ""


def command(step: Step, root: str) -> bytes:
    """All that defines a step. It is kept, not hashed, so that a change can be explained."""
    return zlib.compress(_definition(step, root), 1)


def input_keys(step: Step) -> list[str]:
    return [*(CONTENT + p for p in step.inputs), *(INTERFACE + p for p in step.interfaces)]


def output_keys(step: Step) -> list[str]:
    kind = LINK if step.action == "files.publish" else CONTENT
    return [kind + path for path in step.outputs if not path.endswith("/")]


def reasons(ledger: Ledger, step: Step) -> Iterator[Reason]:
    record = ledger.steps.get(step.name)
    if record is None:
        yield Reason("it has not run yet, or did not finish")
        return
    before, now = zlib.decompress(record[0]), _definition(step, ledger.root)
    if before != now:
        yield from _differences(before, now)
    for number in ledger.broken(record[1]):
        key = ledger.keys[number]
        yield _explain(ledger, step, key, ledger.values[number], ledger.disk.value(key))


def _definition(step: Step, root: str) -> bytes:
    argv = "\0".join(step.argv)
    files = "\0".join((*step.outputs, "", *step.inputs, "", *step.interfaces))
    parts = (
        step.action,
        argv,
        "\0".join(f"{name}={value}" for name, value in step.environment),
        step.tool,
        digest(os.fsencode(step.text)) if step.text else "",
        digest(os.fsencode(files)),
        root if step.language and LOCATING.search(argv) else "",
    )
    return os.fsencode("\0\1\0".join(parts))


def _differences(before: bytes, now: bytes) -> Iterator[Reason]:
    halves = (os.fsdecode(definition).split("\0\1\0") for definition in (before, now))
    for part, old, new in zip(_PARTS, *halves, strict=False):
        if old == new:
            continue
        detail = ""
        if part in ("command", "environment"):
            old_words, new_words = (dict.fromkeys(text.split("\0")) for text in (old, new))
            changes = {
                "added": [word for word in new_words if word not in old_words],
                "removed": [word for word in old_words if word not in new_words],
            }
            detail = "; ".join(f"{how} {' '.join(w)}" for how, w in changes.items() if w)
        yield Reason(f"its {part} changed" + (f": {detail}" if detail else ""))


def _explain(ledger: Ledger, step: Step, key: str, old: str, new: str) -> Reason:
    kind, path = key[0], key[1:]
    shown = path
    if path not in step.outputs and os.path.islink(ledger.disk.absolute(path)):
        shown = os.path.realpath(ledger.disk.absolute(path))
    if path in step.outputs:
        text = f"its product {path} " + ("is missing" if new == ABSENT else "was altered")
    elif new == ABSENT:
        text = f"{shown} has gone"
    elif old == ABSENT:
        text = f"{shown} has appeared on a search path"
    elif kind == INTERFACE:
        text = f"the interface of {shown} changed"
    elif kind == LISTING:
        text = f"the names in {shown} changed"
    else:
        text = f"{shown} changed"
    return Reason(text, path)

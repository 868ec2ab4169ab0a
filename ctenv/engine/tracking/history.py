"""What the steps printed and how long they took, kept for later commands.

No build depends on any of it, so what is damaged or of another format counts as absent.

The *notes* have a line for each step that ran a program, added as it ends, so that they keep up
with the ledger even when a build is killed. The *timeline* is the last run that built something.
"""

import contextlib
import marshal
import os
import time
import zlib
from collections.abc import Mapping
from typing import NamedTuple

from ctenv.engine.results import Result
from ctenv.engine.tracking.ledger import Ledger
from ctenv.files import replace
from ctenv.installation.places import STATE
from ctenv.plan.steps import Unit, UnitId
from ctenv.plan.testing import TEST_ACTION

FORMAT, _TIMELINE_FORMAT = 1, 2
_NOTES, _TIMELINE = f"{STATE}/notes", f"{STATE}/timeline"
_SLACK = 1 << 18
_PART = "\x1f"


class Note(NamedTuple):
    """A step's last success."""

    seconds: float
    output: str


class Span(NamedTuple):
    """A step that ran. It waited for the `steps`, which ran too, and for the `units`."""

    name: str
    unit: str
    package: str
    start: float
    end: float
    failure: str
    output: str
    steps: list[str]
    units: list[str]


class Timeline(NamedTuple):
    """`ended` is seconds since the epoch. `units` says which units each unit waited for."""

    ended: float
    spans: list[Span]
    units: dict[str, tuple[str, ...]]


def note(root: str, step: str, seconds: float, output: str) -> None:
    with contextlib.suppress(OSError), open(f"{root}/{_NOTES}", "ab", buffering=0) as stream:
        stream.write(_line(step, Note(seconds, output if output.strip() else "")))


def note_parts(root: str, step: str, said: str, status: str) -> None:
    """For a step that runs Ninja, which repeats only some of its own steps each time.

    Each line of `said` that starts with `status` describes one, and its output follows.
    """
    for part in f"\n{said}".split(f"\n{status}")[1:]:
        description, _, output = part.partition("\n")
        note(root, f"{step}{_PART}{description}", 0, output)


def parts(found: Mapping[str, Note], step: str) -> dict[str, str]:
    """What each part of a step last printed, if anything, by its description."""
    start = step + _PART
    return {n[len(start) :]: i.output for n, i in found.items() if i.output and n.startswith(start)}


def notes(root: str) -> dict[str, Note]:
    found = {}
    with contextlib.suppress(OSError), open(f"{root}/{_NOTES}", "rb") as stream:
        for line in stream:
            with contextlib.suppress(ValueError):
                checksum, _, rest = line.rstrip(b"\n").partition(b"\t")
                version, seconds, step, output = rest.decode("unicode_escape").split("\0", 3)
                if int(version) == FORMAT and int(checksum) == zlib.crc32(rest):
                    found[step] = Note(float(seconds), output)
    return found


def record(ledger: Ledger, units: Mapping[UnitId, Unit], results: list[Result]) -> None:
    """Called under the lock, at the end of each run in which a step ran."""
    with contextlib.suppress(OSError):
        if any(result.command and result.step.action != TEST_ACTION for result in results):
            _save_timeline(ledger.root, units, results)
        _drop_old_notes(ledger)


def timeline(root: str) -> Timeline | None:
    try:
        with open(f"{root}/{_TIMELINE}", "rb") as stream:
            version, ended, spans, units = marshal.loads(zlib.decompress(stream.read()))
    except (OSError, ValueError, TypeError, EOFError, zlib.error):
        return None
    if version != _TIMELINE_FORMAT:
        return None
    return Timeline(ended, [Span(*span) for span in spans], units)


def _save_timeline(root: str, units: Mapping[UnitId, Unit], results: list[Result]) -> None:
    makers = {path: result.step.name for result in results for path in result.step.outputs}
    ran = {(result.unit, result.step.name) for result in results}
    spans = []
    for step, unit, failure, output, _, start, end in results:
        steps = [makers[path] for path in step.inputs if path in makers]
        steps += [str(name) for name in step.after if (unit, name) in ran]
        waits = [str(name) for name in step.after if name in units]
        shown = output if failure else ""
        spans.append((step.name, str(unit), unit.package, start, end, failure, shown, steps, waits))
    # A run within one unit, as after one edit, should not pay for the size of the project.
    several = len({result.unit for result in results}) > 1
    waiting = (unit for unit in units.values() if unit.after) if several else ()
    after = {str(unit.id): tuple(map(str, unit.after)) for unit in waiting}
    content = marshal.dumps((_TIMELINE_FORMAT, time.time(), spans, after))
    # Renaming over a file can wait for the disk. zlib's checksum exposes a partial one instead.
    with contextlib.suppress(FileNotFoundError):
        os.unlink(f"{root}/{_TIMELINE}")
    with open(f"{root}/{_TIMELINE}", "wb") as stream:
        stream.write(zlib.compress(content, 0))


def _line(step: str, note: Note) -> bytes:
    """The break comes first, so that a line which was cut short does not spoil the next."""
    text = f"{FORMAT}\0{note.seconds:.3f}\0{step}\0{note.output}".encode("unicode_escape")
    return b"\n%d\t%s" % (zlib.crc32(text), text)


def _drop_old_notes(ledger: Ledger) -> None:
    """The first line is the size after the last clearing out, which is repeated when it doubles."""
    path = f"{ledger.root}/{_NOTES}"
    with open(path, "rb") as stream:
        first, size = stream.readline(20).strip(), os.fstat(stream.fileno()).st_size
    if size > 2 * int(first if first.isdigit() else 0) + _SLACK:
        found = notes(ledger.root)
        kept = (_line(n, found[n]) for n in found if n.partition(_PART)[0] in ledger.steps)
        lines = b"".join(kept)
        replace(path, b"%d%s" % (len(lines), lines))

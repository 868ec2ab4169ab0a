"""Registry files: where each external is on this machine.

Setup scripts read them in plain shell, so an entry is one line of fields with tabs between:
name, version (`-` when unknown), prefix, then any number of `key=value`. The first match wins.
"""

import contextlib
import os
import re
import stat
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from ctenv import limits, pasted
from ctenv.disk import FOLDER, Disk
from ctenv.errors import NOWHERE, CtenvError, Fault, Place, refusal
from ctenv.externals.user_dirs import CONFIG, occupying, require_writable, user_folder
from ctenv.files import replace
from ctenv.formats.schema import require_format
from ctenv.formats.text import read_text
from ctenv.locks import held
from ctenv.model import versions
from ctenv.sharing import personal

FORMAT = 1
HEADER = f"# ctenv registry {FORMAT}"
SITE_FILE = "/etc/ctenv/registry"
NAME = r"[A-Za-z0-9_][A-Za-z0-9_.+-]*"

# How an entry came to be: by `pkg add`, by `pkg find`, by `pkg install NAME`, or as the need of
# an installation or of another external.
ADDED, FOUND, INSTALLED, NEEDED = "", "found", "installed", "needed"

_KEYS = ("origin", "recipe", "pkgconfig", "flags")


class Entry(NamedTuple):
    """`recipe` and `pkgconfig` name files that give the layout, where it is not plain to see.

    `flags` are those that its `*-config` program printed: `CFLAGS -- LIBS`, quoted for a shell.
    """

    name: str
    version: str
    prefix: str
    origin: str = ADDED
    recipe: str = ""
    pkgconfig: str = ""
    flags: str = ""
    place: Place = NOWHERE

    @property
    def in_store(self) -> bool:
        return self.origin in (INSTALLED, NEEDED)

    def __str__(self) -> str:
        return f"{self.name} {self.version}".strip()


def default_files(environ: Mapping[str, str]) -> tuple[str, ...]:
    listed = [os.path.abspath(f) for f in environ.get("CTENV_REGISTRY", "").split(":") if f]
    own = os.path.join(user_folder(environ, CONFIG), "registry")
    return tuple(dict.fromkeys(listed or (own, SITE_FILE)))


def entries(disk: Disk, files: Iterable[str]) -> list[Entry]:
    """Every entry, the one that wins first. A missing file has none."""
    return [entry for file in files for entry in _parse(_lines(disk, file), file)]


def check(entry: Entry) -> None:
    """Refuse what a line could not hold."""
    if not re.fullmatch(NAME, entry.name):
        raise refusal(
            f"{entry.name!r} cannot be the name of an external", "use letters, digits and _ . + -"
        )
    if entry.version and not re.fullmatch(versions.PATTERN, entry.version):
        raise refusal(f"{entry.version!r} is not a version", "write one such as 1.2.3")
    for path in (entry.prefix, entry.recipe, entry.pkgconfig, entry.flags):
        if re.search(r"[\x00-\x1f\ud800-\udfff]| $", path):
            raise refusal(
                f"{path!r} cannot be registered: it has a control character, a space at its end "
                "or bytes that are not UTF-8",
                "rename it, or use a symbolic link to it",
            )


def register(file: str, entry: Entry) -> None:
    """Put an entry first, in place of those with its name and either its version or its prefix."""

    def change(old: list[Entry]) -> list[Entry]:
        return [entry, *(other for other in old if not displaces(entry, other))]

    check(entry)
    edit(file, change)


def displaces(entry: Entry, other: Entry) -> bool:
    """A build in the store only covers the user's own copy, which counts again after it."""
    same_version = entry.version == other.version and entry.in_store == other.in_store
    return entry.name == other.name and (same_version or entry.prefix == other.prefix)


def unregister(file: str, unwanted: Callable[[Entry], bool]) -> None:
    if any(map(unwanted, entries(Disk(), [file]))):
        edit(file, lambda old: [entry for entry in old if not unwanted(entry)])


def edit(file: str, change: Callable[[list[Entry]], list[Entry]]) -> None:
    """Change a registry under its lock. Comments, and the lines of kept entries, stay as they are.

    A registry that is left with nothing in it is deleted.
    """
    path = os.path.realpath(file)
    folder = os.path.dirname(path)
    require_writable(folder, "put a file that you can write to first in CTENV_REGISTRY")
    with occupying(folder, lambda: os.path.exists(path)), held(f"{path}.lock"):
        lines = _lines(Disk(), file)
        old = _parse(lines, file)
        new = change(old)
        if new == old:
            return
        # A comment travels with the entry below it, or with the next one that is kept.
        blocks: dict[Place, list[str]] = {}
        kept, known = {entry.place for entry in new}, {entry.place for entry in old}
        comments: list[str] = []
        for number, line in enumerate(lines, 1):
            place = Place(file, number)
            if place in kept:
                blocks[place], comments = [*comments, line], []
            elif place not in known and line != HEADER:
                comments.append(line)
        body = [line for e in new for line in blocks.get(e.place) or [_line(e)]] + comments
        if body or os.path.islink(file):
            text = "".join(f"{line}\n" for line in [HEADER, *body])
            # What could not be read again is not written.
            limits.FILE_SIZE.require(len(os.fsencode(text)), Place(file))
            limits.REGISTRY_LINE.require(max(map(len, body), default=0), Place(file))
            _write(path, text)
        else:
            os.unlink(path)


def _write(path: str, text: str) -> None:
    mode = stat.S_IMODE(os.stat(path).st_mode) if os.path.exists(path) else None
    replace(path, text, personal(0o666) if mode is None else mode, durable=True)
    if mode is not None:
        with contextlib.suppress(OSError):
            os.chmod(path, mode)


def _line(entry: Entry) -> str:
    extras = [f"{key}={getattr(entry, key)}" for key in _KEYS if getattr(entry, key)]
    return "\t".join([entry.name, entry.version or "-", entry.prefix, *extras])


def _lines(disk: Disk, file: str) -> list[str]:
    if disk.kind(file) == FOLDER:
        raise refusal("is a folder, and a registry is a file", "name a file in it", Place(file))
    text = (read_text(disk, file) or "").rstrip("\n")
    return text.split("\n") if text else []


def _parse(lines: list[str], file: str) -> list[Entry]:
    header = re.fullmatch(r"# ctenv registry (\d{1,9})\s*", lines[0]) if lines else None
    require_format(int(header[1]) if header else FORMAT, FORMAT, Place(file, 1))
    found: list[Entry] = []
    faults: list[Fault] = []
    for number, line in enumerate(lines, 1):
        limits.REGISTRY_LINE.require(len(line), Place(file, number))
        if line.strip()[:1] in ("", "#"):
            continue
        place, fields = Place(file, number), re.split("\t+", line.strip())
        if len(faults) == 20:
            break
        if len(fields) < 3 or not re.fullmatch(NAME, fields[0]) or fields[2][0] != "/":
            remedy = "write a name, a version or -, and an absolute prefix, with tabs between them"
            faults.append(Fault(place, "not a registry entry", pasted.remedy(line) or remedy))
            continue
        name, version, prefix, *rest = fields
        extras = dict(field.partition("=")[::2] for field in rest)
        origin, recipe, module, flags = (extras.get(key, "") for key in _KEYS)
        version, prefix = "" if version == "-" else version, prefix.rstrip("/") or "/"
        found.append(Entry(name, version, prefix, origin, recipe, module, flags, place))
    if faults:
        raise CtenvError(*faults)
    return found

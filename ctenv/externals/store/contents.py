"""The list of what a build installed, which tells its files from those that someone put there."""

import contextlib
import hashlib
import json
import os
import re
import stat
from collections.abc import Collection, Iterator, Mapping

from ctenv.errors import Place
from ctenv.externals.store import manifest
from ctenv.files import replace
from ctenv.formats.records import load_json
from ctenv.formats.schema import require_format

FORMAT = 1
FILE = f"{manifest.FOLDER}/files.json"
_DIGITS = 32
# Python, fontconfig and ROOT leave these in a prefix when they are merely used.
_CACHED = re.compile(
    r"(.*/)?__pycache__/[^/]+\.pyc|var/cache/fontconfig/[^/]+|lib(/root)?/modules\.(idx|timestamp)"
)
# Copying a store can give its files new dates, a little apart.
_SLACK_SECONDS = 60


def record(prefix: str, known: Mapping[str, str]) -> None:
    """Call this once the prefix is filled, and before its manifest is written.

    `known` has the SHA-256 of those plain files that need not be read.
    """
    files = {n: known.get(n, "")[:_DIGITS] or _digest(f"{prefix}/{n}") for n in _files(prefix)}
    replace(f"{prefix}/{FILE}", json.dumps({"format": FORMAT, "files": files}) + "\n", durable=True)


def foreign(prefix: str) -> list[str]:
    """The files that were added to a finished prefix, or changed. With no list, dates tell."""
    listed = _listed(f"{prefix}/{FILE}")
    finished = os.stat(f"{prefix}/{manifest.FILE}").st_mtime + _SLACK_SECONDS

    def is_ours(name: str) -> bool:
        if listed is None:
            return os.lstat(f"{prefix}/{name}").st_mtime <= finished
        return name in listed and listed[name] == _digest(f"{prefix}/{name}")

    names = (name for name in _files(prefix) if not _CACHED.fullmatch(name))
    return sorted(f"{prefix}/{name}" for name in names if not is_ours(name))


def delete_all_but(prefix: str, kept: Collection[str]) -> None:
    """The manifest goes first, so that what an interruption leaves is not taken for a build."""
    os.unlink(f"{prefix}/{manifest.FILE}")
    for folder, inner, names in os.walk(prefix, topdown=False):
        os.chmod(folder, os.stat(folder).st_mode | stat.S_IRWXU)
        for path in (f"{folder}/{name}" for name in (*names, *inner)):
            if path not in kept and (os.path.islink(path) or not os.path.isdir(path)):
                os.unlink(path)
            elif path not in kept:
                with contextlib.suppress(OSError):
                    os.rmdir(path)


def _listed(path: str) -> dict[str, str] | None:
    try:
        data = load_json(path)
        require_format(data["format"], FORMAT, Place(path))
        return dict(data["files"])
    except (OSError, ValueError, LookupError, TypeError):
        return None


def _files(prefix: str) -> Iterator[str]:
    """All but folders and the two records, following no link."""
    for folder, inner, names in os.walk(prefix):
        links = [name for name in inner if os.path.islink(f"{folder}/{name}")]
        below = (f"{folder}/{name}"[len(prefix) + 1 :] for name in (*names, *links))
        yield from (name for name in below if name not in (FILE, manifest.FILE))


def _digest(path: str) -> str:
    if os.path.islink(path):
        return f"-> {os.readlink(path)}"
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return ""
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:_DIGITS]

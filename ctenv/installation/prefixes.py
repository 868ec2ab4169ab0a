"""Puts files into a prefix that is not ours, such as /usr/local, and takes them out again.

A prefix holds nothing of ctenv's, so what was put there is on record in the installation: by
prefix and by file, its package and what it may hold. A file is ours only while it holds that.
"""

import contextlib
import json
import os
import shutil
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from ctenv.disk import ABSENT, CONTENT, FOLDER, Disk, plain_digest
from ctenv.errors import CtenvError, Fault, Place, refusal
from ctenv.files import replace
from ctenv.formats.records import parse_json, read_json
from ctenv.formats.schema import require_format
from ctenv.installation import bytecode
from ctenv.installation.owned import CREATED, DRAFT, Owned
from ctenv.installation.places import OWNED

FORMAT = 1
RECORD = ".ctenv/prefixes.json"
_LISTED = 20


class Offer(NamedTuple):
    """A file or a link, as it is to be in the prefix, and the package that it belongs to."""

    path: str
    package: str


class Changes(NamedTuple):
    """Absolute paths. `overwritten` are among `written`, and were not ours. Nor are the `kept`,
    which would otherwise have been deleted.
    """

    written: list[str]
    overwritten: list[str]
    deleted: list[str]
    kept: list[str]


def known(root: str) -> list[str]:
    """The prefixes that hold files from this installation, as far as its record can be read."""
    try:
        return [prefix for prefix in _load(root) if os.path.isdir(prefix)]
    except CtenvError:
        return []


class Prefix:
    def __init__(self, root: str, folder: str) -> None:
        self.root, self.folder = root, folder
        self._all = _load(root)
        entry = self._all.get(folder, {})
        # For each file: its package, then its content, or both contents while it is replaced.
        self.files: dict[str, list[str]] = entry.get("files", {})
        self.folders: set[str] = set(entry.get("folders", ()))

    def changes(self, offers: Mapping[str, Offer], spared: Collection[str] = ()) -> Changes:
        """What is no longer on offer goes, unless it belongs to one of the `spared` packages."""
        changes = Changes([], [], [], [])
        for name, offer in sorted(offers.items()):
            path = self._path(name)
            if (content := _content(path)) != _content(offer.path):
                changes.written.append(path)
                if content != ABSENT and not self._is_ours(name, content):
                    changes.overwritten.append(path)
        for name in self._obsolete(offers, spared):
            if (content := _content(self._path(name))) != ABSENT:
                listed = changes.deleted if self._is_ours(name, content) else changes.kept
                listed.append(self._path(name))
        return changes

    def require_possible(self, changes: Changes, force: bool) -> None:
        """Better to refuse now than to stop half way."""
        for path in (*changes.written, *changes.deleted):
            if _content(path) == FOLDER:
                raise refusal("is a folder, where a file is to go", "move it away", Place(path))
        for folder in sorted({os.path.dirname(p) for p in (*changes.written, *changes.deleted)}):
            while not os.path.lexists(folder):
                folder = os.path.dirname(folder)
            if not os.path.isdir(folder):
                raise refusal("is not a folder, where one is needed", "move it away", Place(folder))
            if not os.access(folder, os.W_OK):
                remedy = "choose a prefix of your own, or stage the files with DESTDIR"
                raise refusal("is read-only, so the prefix was not changed", remedy, Place(folder))
        if changes.overwritten and not force:
            cause = "is not what this installation put there, so nothing was written to the prefix"
            faults = [Fault(Place(path), cause) for path in changes.overwritten[:_LISTED]]
            more = len(changes.overwritten) - len(faults)
            remedy = f"there are {more} more such files\n" * bool(more)
            remedy += "move them away, or add --force to overwrite them"
            raise CtenvError(*faults[:-1], faults[-1]._replace(remedy=remedy))

    def apply(
        self, changes: Changes, offers: Mapping[str, Offer], spared: Collection[str] = ()
    ) -> None:
        """The record is written before and after, so that an interrupted run can be repeated."""
        written = {os.path.relpath(path, self.folder) for path in changes.written}
        # A file that was there already, and is the same, stays somebody else's.
        ours = {n: offer for n, offer in offers.items() if n in written or n in self.files}
        after = {name: [offer.package, _content(offer.path)] for name, offer in ours.items()}
        self.files |= {n: [*entry, *self.files.get(n, ())[1:]] for n, entry in after.items()}
        missing = _missing_folders(changes.written)
        self.folders |= missing
        self._save()
        for folder in sorted(missing):
            os.mkdir(folder)
            os.chmod(folder, 0o755 | os.stat(folder).st_mode & 0o2000)
        # A link follows what it points to, so that a running system never finds it dangling.
        for name in sorted(
            written, key=lambda name: (os.path.islink(offers[name].path), -len(name))
        ):
            _put(offers[name].path, self._path(name))
        for path in changes.deleted:
            os.unlink(path)
        for path in (*changes.written, *changes.deleted):
            bytecode.discard(path)
        for name in self._obsolete(offers, spared):
            del self.files[name]
        self.files |= after
        for folder in sorted(self.folders, reverse=True):
            with contextlib.suppress(OSError):
                os.rmdir(folder)
        self.folders = set(filter(os.path.isdir, self.folders))
        self._save()

    def _obsolete(self, offers: Collection[str], spared: Collection[str]) -> list[str]:
        return sorted(n for n, (of, *_) in self.files.items() if not (n in offers or of in spared))

    def _is_ours(self, name: str, content: str) -> bool:
        return content in self.files.get(name, ())[1:]

    def _path(self, name: str) -> str:
        return os.path.join(self.folder, name)

    def _save(self) -> None:
        self._all[self.folder] = {"files": self.files, "folders": sorted(self.folders)}
        live = {folder: entry for folder, entry in self._all.items() if entry["files"]}
        Owned(self.root, OWNED).claim([RECORD], CREATED)
        text = json.dumps({"format": FORMAT, "prefixes": live}, indent=1) + "\n"
        replace(f"{self.root}/{RECORD}", text, durable=True)


def _load(root: str) -> dict[str, dict[str, Any]]:
    path = f"{root}/{RECORD}"
    content = read_json(Disk(), path)
    if content is None:
        return {}
    try:
        data = parse_json(content)
        require_format(data["format"], FORMAT, Place(path))
        return {
            folder: {
                "files": {name: [of, *held] for name, (of, *held) in entry["files"].items()},
                "folders": list(map(os.fspath, entry["folders"])),
            }
            for folder, entry in data["prefixes"].items()
        }
    except (ValueError, LookupError, TypeError, AttributeError):
        remedy = "delete it; files in a prefix are then overwritten only with --force"
        raise refusal("is damaged", remedy, Place(path)) from None


def _content(path: str) -> str:
    with contextlib.suppress(OSError):
        return f"-> {os.readlink(path)}"
    return plain_digest(Disk().value(CONTENT + path))


def _missing_folders(paths: Iterable[str]) -> set[str]:
    missing = set()
    for path in paths:
        while (path := os.path.dirname(path)) not in missing and not os.path.isdir(path):
            missing.add(path)
    return missing


def _put(source: str, path: str) -> None:
    """By rename, as a program may be running. Everyone may read it, whatever the umask."""
    draft = path + DRAFT
    try:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(draft)
        shutil.copyfile(source, draft, follow_symlinks=False)
        if not os.path.islink(draft):
            os.chmod(draft, 0o755 if os.stat(source).st_mode & 0o111 else 0o644)
        os.replace(draft, path)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(draft)

"""The record of what ctenv made, which is all that it may overwrite or delete.

A line is added before its file is made, so a kill leaves nothing unrecorded. The first line is
the format. Each other is a JSON pair: a path, and the unit that owns it or null once it is gone.
A folder's owner is "/". A path that ends in "/" is a scratch folder, ours with all that is in it.
Relative paths start at the installation.
"""

import contextlib
import json
import os
import threading
from collections.abc import Callable, Iterable

from ctenv.errors import Place
from ctenv.files import delete_tree, replace

FORMAT = 1
FOLDER = "/"
# The owner of what belongs to the installation itself, and to no unit.
CREATED = "create"
DRAFT = ".ctenv-draft"


class Owned:
    def __init__(self, root: str, record: str, wrote: Callable[[str], object] = str) -> None:
        """`wrote` is told of every path that is deleted."""
        self.root, self._wrote = root, wrote
        self._path = os.path.join(root, record)
        self.lock = threading.RLock()
        self.owners: dict[str, str] = {}
        self.intact = False
        # Appending is safe beside other processes, and rewriting is not.
        self.may_compact = True
        self._lines = 0
        self._by_owner: dict[str, set[str]] = {}
        self._load()

    def of(self, owner: str) -> set[str]:
        return self._by_owner.get(owner, set())

    def units(self) -> list[str]:
        return [owner for owner, paths in self._by_owner.items() if paths and owner != FOLDER]

    def claim(self, paths: Iterable[str], owner: str) -> None:
        with self.lock:
            self._append([(path, owner) for path in paths if self.owners.get(path) != owner])

    def make_folder(self, folder: str) -> None:
        """Make a folder and its parents, recording those that were not there."""
        with self.lock:
            missing = []
            while folder and not os.path.isdir(os.path.join(self.root, folder)):
                missing.append(folder)
                folder = os.path.dirname(folder)
            self.claim(missing, FOLDER)
            for path in reversed(missing):
                os.makedirs(os.path.join(self.root, path), exist_ok=True)

    def delete(self, paths: Iterable[str]) -> list[str]:
        """Delete owned paths, and the owned folders that this empties. Returns what was there."""
        with self.lock:
            deleted, forgotten = [], []
            for path in sorted(paths):
                if self._delete(path):
                    deleted.append(path)
                forgotten.append(path)
                folder = os.path.dirname(path.rstrip("/"))
                while self.owners.get(folder) == FOLDER and self._delete(folder):
                    forgotten.append(folder)
                    folder = os.path.dirname(folder)
            self._append([(path, None) for path in forgotten])
            return deleted

    def behind_link(self, path: str) -> bool:
        """Whether a folder that we made above `path` has been replaced by a link."""
        while path := os.path.dirname(path.rstrip("/")).rstrip("/"):
            if path in self.owners and os.path.islink(os.path.join(self.root, path)):
                return True
        return False

    def _delete(self, path: str) -> bool:
        full = os.path.join(self.root, path)
        if self.behind_link(path):
            return False
        self._wrote(path.rstrip("/"))
        if path.endswith("/"):
            return delete_tree(full.rstrip("/"))
        if self.owners.get(path) == FOLDER:
            with contextlib.suppress(OSError):
                os.rmdir(full)
                return True
            return False
        for name in (full + DRAFT, full):
            with contextlib.suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError):
                os.unlink(name)
                if name == full:
                    return True
        return False

    def _set(self, path: str, owner: str | None) -> None:
        if path in self.owners:
            self._by_owner[self.owners.pop(path)].discard(path)
        if owner is not None:
            self.owners[path] = owner
            self._by_owner.setdefault(owner, set()).add(path)

    def _append(self, pairs: list[tuple[str, str]] | list[tuple[str, None]]) -> None:
        if not pairs:
            return
        if not self.intact or (self.may_compact and self._lines > 2 * len(self.owners) + 1000):
            os.makedirs(os.path.dirname(self._path), exist_ok=True)
            rows = [{"format": FORMAT}, *self.owners.items()]
            replace(self._path, "".join(json.dumps(row) + "\n" for row in rows))
            self._lines = len(rows)
        self.intact = False
        with open(self._path, "a", encoding="ascii") as stream:
            stream.write("".join(json.dumps(pair) + "\n" for pair in pairs))
        self.intact = True
        self._lines += len(pairs)
        for path, owner in pairs:
            self._set(path, owner)

    def _load(self) -> None:
        try:
            with open(self._path, encoding="ascii", errors="replace") as stream:
                *lines, tail = stream.read().split("\n")
        except FileNotFoundError:
            return
        try:
            rows = json.loads("[" + ",".join(lines) + "]")
            self.intact = bool(rows) and not tail
        except ValueError:
            rows = []
            for line in lines:
                with contextlib.suppress(ValueError):
                    rows.append(json.loads(line))
        self._lines = len(rows)
        for row in rows:
            if isinstance(row, list) and len(row) == 2 and isinstance(row[0], str) and row[0]:
                self._set(*row)
            elif isinstance(row, dict) and row.get("format") != FORMAT:
                from ctenv.formats.schema import require_format

                require_format(row.get("format"), FORMAT, Place(self._path, 1))

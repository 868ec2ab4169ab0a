"""The record of what ctenv made, which is all that it may overwrite or delete.

A line is added before its file is made, so a kill leaves nothing unrecorded. The first line is
the format. Each other is a JSON pair: a path, and the unit that owns it or null once it is gone.
A folder's owner is "/". A path that ends in "/" is a scratch folder, ours with all that is in it.
Relative paths start at the installation.

An installed file is ours only while it holds what we put there. A line with a third item gives
that content, or "" while the file is being replaced. An earlier ctenv passes over such lines.

A line like the first, with `at`, gives a place where the installation was when it owned files
outside itself. If that one is still there, this is a copy, and those files are not ours.
"""

import contextlib
import json
import os
import threading
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from ctenv.disk import ABSENT, CONTENT, Disk, plain_digest
from ctenv.errors import Fault, Place, refusal, warn
from ctenv.files import delete_tree, is_within, replace
from ctenv.installation import bytecode
from ctenv.installation.damage import is_start_of, is_wreck
from ctenv.installation.places import OWNED

if TYPE_CHECKING:
    from ctenv.installation.receipts import Receipts

FORMAT = 1
FOLDER = "/"
# The owner of what belongs to the installation itself, and to no unit.
CREATED = "create"
# Followed by a path, the owner of the files that were made along with it and go when it goes.
BESIDE = "side files "
DRAFT = ".ctenv-draft"


class Owned:
    def __init__(self, root: str, record: str, disk: Disk | None = None) -> None:
        self.root, self._disk = root, disk or Disk(root)
        # What is altered in the build area is simply made again.
        self._guards_content = record == OWNED
        self._contents: dict[str, str] = {}
        self._receipts: Receipts | None = None
        self._homes: set[str] = set()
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
        owners = (owner for owner, paths in self._by_owner.items() if paths and owner != FOLDER)
        return [owner for owner in owners if not owner.startswith(BESIDE)]

    def claim(self, paths: Iterable[str], owner: str) -> None:
        with self.lock:
            self._append([(path, owner) for path in paths if self.owners.get(path) != owner])

    def note_contents(self, paths: Iterable[str]) -> None:
        """Record what these files, which we have just made, hold."""
        if self._guards_content:
            contents = {path: self._content(path) for path in paths if not path.endswith("/")}
            with self.lock:
                self._append([(p, self.owners[p], content) for p, content in contents.items()])

    def is_replaced(self, path: str) -> bool:
        """Whether someone has put another file in the place of one of ours, or edited it."""
        noted, owner = self._contents.get(path), self.owners.get(path, FOLDER)
        if not self._guards_content or owner == FOLDER or noted == "":
            return False
        # ctenv's own records are nobody else's, and `install` is how a damaged one is mended.
        if is_within(path, os.path.dirname(OWNED)):
            return False
        if (content := self._content(path)) in (noted, ABSENT):
            return False
        from ctenv.installation.receipts import Receipts

        self._receipts = self._receipts or Receipts(self._disk)
        ours = [*filter(None, [noted]), *self._receipts.contents(path, owner)]
        return bool(ours) and content not in ours and not is_wreck(self._absolute(path))

    def original_of(self, path: str) -> str:
        """The installation that this one was copied from, if that owns this outside file."""
        return self._of_originals.get(self._absolute(path), "") if self._of_originals else ""

    @cached_property
    def _of_originals(self) -> dict[str, str]:
        found = {}
        for home in self._homes - {self.root}:
            with contextlib.suppress(OSError):
                if not os.path.samefile(home, self.root):
                    other = Owned(home, OWNED)
                    found.update({other._absolute(path): home for path in other.owners})
        return {path: home for path, home in found.items() if not is_within(path, self.root)}

    def _absolute(self, path: str) -> str:
        return os.path.normpath(os.path.join(self.root, path))

    def deliver(self, draft: str, path: str) -> None:
        """Move a draft into the place of one of our files."""
        original = self.original_of(path)
        old, new = self._absolute(path), self._absolute(draft)
        if original:
            may_replace = is_start_of(old, new) and is_start_of(new, old)
        else:
            may_replace = not self.is_replaced(path) or is_start_of(old, new)
        if not may_replace:
            os.unlink(new)
            cause = "has been changed since it was installed, so it is not overwritten"
            remedy = "move it away, or delete it to get the installation's own"
            if original:
                cause = f"belongs to {original}, which this installation was copied from"
                remedy = "choose another folder with `ctenv config --dest KIND=PATH`"
            raise refusal(cause, remedy, Place(old))
        with self.lock:
            self.make_folder(os.path.dirname(path))
            if self._guards_content and os.path.lexists(old):
                self._append([(path, self.owners[path], "")])
            os.replace(new, old)
            bytecode.discard(old)

    def disown(self, paths: Iterable[str]) -> None:
        with self.lock:
            self._append([(path, None) for path in paths])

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
            paths = sorted({each for path in paths for each in (path, *self.of(BESIDE + path))})
            # Judged first, since the evidence may be among what goes.
            own = {path for path in paths if not self.original_of(path)}
            replaced = set(filter(self.is_replaced, own))
            for path in paths:
                if path in replaced:
                    cause = "has been changed since it was installed, so it is kept"
                    warn([Fault(Place(self._absolute(path)), cause)])
                elif path in own and self._delete(path):
                    deleted.append(path)
                forgotten.append(path)
                folder = os.path.dirname(path.rstrip("/"))
                while self.owners.get(folder) == FOLDER and self._delete(folder):
                    forgotten.append(folder)
                    folder = os.path.dirname(folder)
            self.disown(forgotten)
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
        self._disk.wrote(path.rstrip("/"))
        if path.endswith("/"):
            return delete_tree(full.rstrip("/"))
        if self.owners.get(path) == FOLDER:
            with contextlib.suppress(OSError):
                os.rmdir(full)
                return True
            return False
        bytecode.discard(full)
        for name in (full + DRAFT, full):
            with contextlib.suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError):
                os.unlink(name)
                if name == full:
                    return True
        return False

    def _content(self, path: str) -> str:
        """A file's digest, or where a link points. A change of mode leaves a file ours."""
        with contextlib.suppress(OSError):
            return f"-> {os.readlink(self._disk.absolute(path))}"
        with self._disk.unrecorded():
            return plain_digest(self._disk.value(CONTENT + path))

    def _set(self, path: str, owner: str | None, content: str | None = None) -> None:
        if path in self.owners:
            self._by_owner[self.owners.pop(path)].discard(path)
        if owner is not None:
            self.owners[path] = owner
            self._by_owner.setdefault(owner, set()).add(path)
        else:
            self._contents.pop(path, None)
        if content is not None and owner is not None:
            self._contents[path] = content

    def _append(self, new: Sequence[tuple[str, str | None] | tuple[str, str, str]]) -> None:
        if not new:
            return
        live = len(self.owners) + len(self._contents)
        if not self.intact or (self.may_compact and self._lines > 2 * live + 1000):
            os.makedirs(os.path.dirname(self._path), exist_ok=True)
            contents = ((p, self.owners[p], content) for p, content in self._contents.items())
            homes = ({"format": FORMAT, "at": home} for home in sorted(self._homes))
            rows = [{"format": FORMAT}, *homes, *self.owners.items(), *contents]
            replace(self._path, "".join(json.dumps(row) + "\n" for row in rows))
            self._lines = len(rows)
        self.intact = False
        with open(self._path, "a", encoding="ascii") as stream:
            if self.root not in self._homes and any(map(self._is_outside_file, new)):
                stream.write(json.dumps({"format": FORMAT, "at": self.root}) + "\n")
                self._homes.add(self.root)
            stream.write("".join(json.dumps(row) + "\n" for row in new))
        self.intact = True
        self._lines += len(new)
        for row in new:
            self._set(*row)

    def _is_outside_file(self, row: Sequence[str | None]) -> bool:
        return row[1] not in (FOLDER, None) and str(row[0]).startswith(("/", "../"))

    def _load(self) -> None:
        try:
            with open(self._path, encoding="ascii", errors="replace") as stream:
                *lines, tail = stream.read().split("\n")
        except FileNotFoundError:
            return
        try:
            rows = json.loads("[" + ",".join(lines) + "]")
            self.intact = bool(rows) and not tail
        except (ValueError, RecursionError):
            rows = []
            for line in lines:
                with contextlib.suppress(ValueError, RecursionError):
                    rows.append(json.loads(line))
        self._lines = len(rows)
        for row in rows:
            if isinstance(row, list) and len(row) in (2, 3) and isinstance(row[0], str) and row[0]:
                self._set(*row)
            elif isinstance(row, dict) and row.get("format") != FORMAT:
                from ctenv.formats.schema import require_format

                require_format(row.get("format"), FORMAT, Place(self._path, 1))
            elif isinstance(row, dict) and isinstance(row.get("at"), str):
                self._homes.add(row["at"])

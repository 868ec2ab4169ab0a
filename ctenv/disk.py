"""Facts about the file system, each looked up once and remembered for as long as it holds.

A fact's key is one letter for its kind, then a path (relative ones start at the installation):

    c  content: a hash and the executable bit     k  kind: a file, a folder or absent
    i  a shared library's link interface          l  where a symbolic link points
    d  the names in a folder                      m  whether a C++ source provides a module

Each fact has a witness, a path whose size, mtime, ctime and inode vouch for it: the parent folder
for `k` and `l`, otherwise the path itself. While the witness is unchanged, nothing is read.

Whatever describes a project must read through a `Disk`. The keys it asks for become the project's
dependencies, so a file read in any other way can go stale.
"""

import hashlib
import os
import re
import stat
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

CONTENT, INTERFACE, KIND, LINK, LISTING = "c", "i", "k", "l", "d"
MODULE = "m"
ABSENT, FILE, FOLDER = "absent", "file", "folder"

Signature = tuple[int, ...] | None
Known = dict[str, tuple[str, Signature, str]]

_DROPPING = re.compile(
    r"\..*|.*~|#.*#|.*\.(bak|orig|rej|swp|swo)|CVS|RCS|SCCS|4913|__pycache__|Thumbs\.db", re.DOTALL
)
_REALTIME_COARSE = 5
_SECOND = 10**9
# Neither equals a real signature, nor the other: a distrusted fact must always be read again.
DISTRUSTED, _UNSEEN = (), (0,)


def now() -> int:
    """The time by the clock that stamps files, which lags the precise one by up to a tick."""
    return time.clock_gettime_ns(_REALTIME_COARSE)


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def plain_digest(content: str) -> str:
    """A content fact without the executable bit, which a copy may gain or lose."""
    return content.removesuffix("+x")


class Disk:
    def __init__(self, root: str = "", known: Known | None = None) -> None:
        self.root = root
        self.known: Known = known or {}
        self.signatures: dict[str, Signature] = {}
        # Witnesses read so soon after a change that a second change could leave the same stamp.
        self.unsettled: set[str] = set()
        self.writes = 0
        self.lock = threading.RLock()
        self._written: set[str] = set()
        self._first_seen: dict[str, int] = {}
        self._recorders: dict[int, list[dict[str, str]]] = {}

    def read(self, path: str, limit: int = -1) -> bytes | None:
        """Up to `limit` bytes of a file, or None when there is no such file."""
        if self.value(CONTENT + path) in (ABSENT, FOLDER):
            return None
        with open(self.absolute(path), "rb") as stream:
            return stream.read(limit)

    def kind(self, path: str) -> str:
        """FILE, FOLDER or ABSENT, after following links."""
        return self.value(KIND + path)

    def listing(self, folder: str) -> dict[str, str]:
        """The FILE and FOLDER entries of a folder by sorted name; empty if it is none.

        Hidden files and what editors and version control leave behind are not listed.
        """
        entries = {}
        for entry in filter(None, self.value(LISTING + folder).split("/")):
            name = entry[1:]
            kind = {"f": FILE, "d": FOLDER}.get(entry[0]) or self.kind(os.path.join(folder, name))
            if kind != ABSENT:
                entries[name] = kind
        return entries

    def walk(self, folder: str) -> list[str]:
        """The files below a folder, relative to it.

        Neither a link back to an ancestor nor an installation among the sources is entered.
        """
        files = []
        pending: list[tuple[str, tuple[str, ...]]] = [("", ())]
        while pending:
            relative, ancestors = pending.pop()
            path = os.path.join(folder, relative) if relative else folder
            real = os.path.realpath(self.absolute(path)).rstrip("/") + "/"
            if any(ancestor.startswith(real) for ancestor in ancestors):
                continue
            listing = self.listing(path)
            if relative and "installation.toml" in listing and os.path.isdir(f"{real}.ctenv"):
                continue
            for name, kind in listing.items():
                if kind == FILE:
                    files.append(os.path.join(relative, name))
                else:
                    pending.append((os.path.join(relative, name), (*ancestors, real)))
        return sorted(files)

    def which(self, program: str, folders: tuple[str, ...]) -> str | None:
        """The program that a search of `folders` would run."""
        candidates = [program] if "/" in program else [f"{name}/{program}" for name in folders]
        return next((p for p in candidates if self.value(CONTENT + p).endswith("+x")), None)

    def absolute(self, path: str) -> str:
        return path if path.startswith("/") or not self.root else f"{self.root}/{path}"

    @property
    def is_recording(self) -> bool:
        return threading.get_ident() in self._recorders

    @contextmanager
    def recording(self) -> Iterator[dict[str, str]]:
        """Collect the facts that this thread asks for."""
        facts: dict[str, str] = {}
        stack = self._recorders.setdefault(threading.get_ident(), [])
        stack.append(facts)
        try:
            yield facts
        finally:
            stack.pop()
            if not stack:
                del self._recorders[threading.get_ident()]

    @contextmanager
    def unrecorded(self) -> Iterator[None]:
        """Hide what this thread asks for from the recordings that are under way."""
        stack = self._recorders.pop(threading.get_ident(), None)
        try:
            yield
        finally:
            if stack:
                self._recorders[threading.get_ident()] = stack

    def value(self, key: str) -> str:
        entry = self.known.get(key)
        if entry is None or self.signatures.get(entry[0], _UNSEEN) != entry[1]:
            with self.lock:
                if entry is None or self._signature(entry[0]) != entry[1]:
                    entry = self.known[key] = self._observe(key[0], key[1:])
        if self._recorders:
            for facts in self._recorders.get(threading.get_ident(), ()):
                facts.setdefault(key, entry[2])
        return entry[2]

    def wrote(self, path: str) -> None:
        """Forget what was known of a path that we have just made, changed or deleted."""
        with self.lock:
            self.writes += 1
            self._written.add(path)
            for kind in (CONTENT, INTERFACE, LINK, MODULE):
                self.known.pop(kind + path, None)
            while path:
                self.signatures.pop(path, None)
                self.known.pop(KIND + path, None)
                self.known.pop(LISTING + path, None)
                path = path.rpartition("/")[0]
            self.signatures.pop(".", None)
            self.signatures.pop("/", None)

    def changed_since(self, path: str, start: int) -> bool:
        """Look at `path` again: could it have changed after the time `start`?"""
        current = self._stat(path)
        with self.lock:
            if self.signatures.get(path, _UNSEEN) != current:
                self._note(path, current)
            elif self._first_seen.get(path, 0) <= start:
                return False
        if current and _is_coarse(current) and self._is_others(path):
            start -= start % _SECOND
        return current is None or current[2] >= start

    def outwait_edits(self) -> None:
        """Where stamps are whole seconds, let the second of the latest edit pass before a step
        starts. Or else the files of that edit would seem to have changed while the step ran.
        """
        with self.lock:
            stamps = [
                s[2]
                for path in self.unsettled
                if (s := self.signatures.get(path)) and _is_coarse(s)
            ]
        if 0 < (left := max(stamps, default=0) + _SECOND - now()) <= _SECOND:
            time.sleep(left / _SECOND + 0.01)

    def _stat(self, path: str) -> Signature:
        try:
            status = os.stat(self.absolute(path))
        except (OSError, ValueError):
            return None
        return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino

    def _signature(self, path: str) -> Signature:
        if path not in self.signatures:
            self._note(path, self._stat(path))
        return self.signatures[path]

    def _note(self, path: str, signature: Signature) -> None:
        self.signatures[path] = signature
        # One past now: a step that started in this same tick may have started earlier.
        self._first_seen[path] = now() + self._is_foreign(path)

    def _is_foreign(self, path: str) -> bool:
        """Whether anyone but us may be writing to it."""
        return path.startswith("/") and path not in self._written

    def _is_others(self, path: str) -> bool:
        """A published header is our link, but somebody else's file."""
        return self._is_foreign(path) or os.path.islink(self.absolute(path))

    def _observe(self, kind: str, path: str) -> tuple[str, Signature, str]:
        full = self.absolute(path)
        by_parent = kind == LINK or (kind == KIND and not os.path.islink(full))
        witness = (os.path.dirname(path) or ".") if by_parent else path
        signature = self._signature(witness)
        if signature:
            recent = now() - signature[2] < (2 * _SECOND if _is_coarse(signature) else 10**7)
            # A published header is our link, but somebody else's file.
            if recent and (self._is_foreign(witness) or (not by_parent and os.path.islink(full))):
                self.unsettled.add(witness)
        try:
            value = _READERS[kind](full)
        except (OSError, ValueError) as error:
            if isinstance(error, PermissionError) and kind == CONTENT and signature:
                value = "unreadable"
            else:
                value = "" if kind == LISTING else ABSENT
        return witness, signature, value


def _is_coarse(signature: tuple[int, ...]) -> bool:
    """Whether the file system keeps whole seconds, as Lustre and some file servers do."""
    return signature[2] % _SECOND == 0


def _kind(path: str) -> str:
    mode = os.stat(path).st_mode
    return FOLDER if stat.S_ISDIR(mode) else FILE if stat.S_ISREG(mode) else ABSENT


def _content(path: str) -> str:
    mode = os.stat(path).st_mode
    if not stat.S_ISREG(mode):
        return FOLDER if stat.S_ISDIR(mode) else ABSENT
    total = hashlib.sha256()
    with open(path, "rb", buffering=0) as stream:
        while block := stream.read(1 << 16):
            total.update(block)
    return total.hexdigest()[:32] + ("+x" if mode & 0o111 else "")


def _interface(path: str) -> str:
    from ctenv.elf import interface

    if _kind(path) != FILE:
        return ABSENT
    with open(path, "rb") as stream:
        image = stream.read()
    lines = interface(path, image)
    return digest(image if lines is None else "\n".join(lines).encode())


def _module(path: str) -> str:
    from ctenv.module_lines import provided

    if _kind(path) != FILE:
        return ABSENT
    with open(path, "rb") as stream:
        return "module" if provided(stream.read())[0] else "plain"


def _listing(path: str) -> str:
    with os.scandir(path) as entries:
        return "/".join(
            ("l" if entry.is_symlink() else "d" if entry.is_dir() else "f") + entry.name
            for entry in sorted(entries, key=lambda entry: entry.name)
            if not _DROPPING.fullmatch(entry.name)
        )


_READERS = {
    CONTENT: _content,
    INTERFACE: _interface,
    KIND: _kind,
    LINK: os.readlink,
    LISTING: _listing,
    MODULE: _module,
}

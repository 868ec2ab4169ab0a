"""The one record of what every step saw when it last ran.

Thousands of steps look at the same few thousand files, so each (key, value) fact is stored once
and steps hold arrays of fact numbers. The rest is derived from those:

- a *seal* is all the facts of a unit's steps: while they hold, the unit is not even expanded;
- a *memo* is a computed value, such as the project, with the facts that it was computed from;
- the *quick list* has the witnesses of all seals and memos, and the requests that they complete.

A run loads one snapshot and writes one when it ends. In between, each finished step is appended
to a journal, so a kill loses only the steps that were running. Every frame has a checksum. What
cannot be read is dropped, and that only costs work: a step with no record runs again.

Test shards run side by side, as *guests*: each leaves its records in a file of its own, which the
next snapshot takes in.
"""

import contextlib
import marshal
import os
import pickle
import threading
import time
import zlib
from array import array
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from ctenv.disk import DISTRUSTED, Disk
from ctenv.engine.tracking.frames import frame, framed, frames
from ctenv.engine.tracking.quick import MAKER, QUICK
from ctenv.files import replace
from ctenv.installation.places import STATE

T = TypeVar("T")
FORMAT = 1
_SNAPSHOT, _JOURNAL = f"{STATE}/ledger", f"{STATE}/journal"
_GUESTS = f"{STATE}/guests"
_SNAPSHOT_FRAMES = 11


def numbers(packed: bytes) -> "array[int]":
    return array("I", packed)


def pack(ids: Iterable[int]) -> bytes:
    return array("I", ids).tobytes()


class Ledger:
    def __init__(self, root: str) -> None:
        self.root = root
        self.keys: list[str] = []
        self.values: list[str] = []
        self.steps: dict[str, tuple[bytes, bytes]] = {}
        self.seals: dict[str, tuple[str, bytes]] = {}
        self.memos: dict[str, tuple[str, bytes, bytes]] = {}
        self.requests: dict[str, tuple[str, dict[str, str]]] = {}
        self.validated: set[str] = set()
        self.ignored: set[str] = set()
        self.disk = Disk(root)
        self._edition = b""
        self._load()
        self._latest = dict(zip(self.keys, range(len(self.keys)), strict=True))
        self._journalled = len(self.keys)
        self._journal: int | None = None
        self._lock = threading.RLock()
        self._holding: set[int] = set()
        self._holding_at = 0
        self.is_guest = False
        self._guest_name = f"{time.time_ns()}-{os.urandom(4).hex()}"
        self._guest_files = self._take_in_guests()

    def intern(self, facts: Mapping[str, str]) -> bytes:
        with self._lock:
            ids, latest, values = [], self._latest, self.values
            for key, value in facts.items():
                number = latest.get(key)
                if number is None or values[number] != value:
                    number = latest[key] = len(values)
                    self.keys.append(key)
                    values.append(value)
                ids.append(number)
            return pack(ids)

    def broken(self, packed: bytes) -> Iterator[int]:
        """The facts among these that no longer hold."""
        disk = self.disk
        if self._holding_at != disk.writes:
            self._holding, self._holding_at = set(), disk.writes
        holding, ids = self._holding, numbers(packed)
        if holding.issuperset(ids):
            return
        keys, values, value = self.keys, self.values, disk.value
        for number in ids:
            if number not in holding:
                if value(keys[number]) == values[number]:
                    holding.add(number)
                else:
                    yield number

    def holds(self, packed: bytes) -> bool:
        return next(self.broken(packed), None) is None

    def record(self, name: str, command: bytes, facts: Mapping[str, str]) -> None:
        with self._lock:
            self._commit(name, (command, self.intern(facts)))

    def facts(self, name: str) -> dict[str, str] | None:
        """What a step saw when it last ran; None if that is not on record."""
        with self._lock:
            if name not in self.steps:
                return None
            return {self.keys[n]: self.values[n] for n in numbers(self.steps[name][1])}

    def forget(self, name: str) -> None:
        with self._lock:
            if name in self.steps:
                self._commit(name, None)

    def forget_makers(self, products: Container[str]) -> None:
        """Drop the records of the steps that made these, so that the ledger does not only grow."""
        with self._lock:
            for name, (_, facts) in list(self.steps.items()):
                last = facts[-4:]
                if last and self.keys[numbers(last)[0]][1:] in products and not self.holds(last):
                    del self.steps[name]

    def is_sealed(self, unit: str, key: str) -> bool:
        seal = self.seals.get(unit)
        return seal is not None and seal[0] == key and self.holds(seal[1])

    def seal(self, unit: str, key: str, steps: Iterable[str], facts: Mapping[str, str]) -> None:
        ids = set(numbers(self.intern(facts)))
        for name in steps:
            ids.update(numbers(self.steps[name][1]))
        self.seals[unit] = key, pack(ids)

    def recall(self, name: str, key: str) -> Any:
        """A memo's value, or None when it is missing or stale."""
        memo = self.memos.get(name)
        if memo is None or memo[0] != MAKER + key or not self.holds(memo[1]):
            return None
        if self.disk.is_recording:
            for number in numbers(memo[1]):
                self.disk.value(self.keys[number])
        return pickle.loads(memo[2])

    def remember(self, name: str, key: str, compute: Callable[[], T]) -> T:
        value: T | None = self.recall(name, key)
        if value is None:
            self.memos.pop(name, None)
            with self.disk.recording() as facts:
                value = compute()
            self.memos[name] = MAKER + key, self.intern(facts), pickle.dumps(value, 5)
        return value

    def save(self) -> None:
        with self._lock, self.disk.lock:
            self.seals = {name: seal for name, seal in self.seals.items() if self.holds(seal[1])}
            memos_hold = all(self.holds(memo[1]) for memo in self.memos.values())
            self.requests = {
                request: (project, units)
                for request, (project, units) in self.requests.items()
                if memos_hold
                and project == self.project_digest()
                and all(self.seals.get(name, "-")[0] == key for name, key in units.items())
            }
            if len(self.keys) > len(self._latest) + 2000 + len(self._latest) // 2:
                self._renumber()
            known = {
                key: (entry[0], DISTRUSTED, entry[2]) if entry[0] in self.disk.unsettled else entry
                for key, entry in self.disk.known.items()
                if key in self._latest
            }
            self._edition = os.urandom(8)
            tables = self.keys, self.values, self.steps, self.seals, self.memos, self.requests
            content = FORMAT, self._edition, *tables, self.validated, self.ignored, known
            os.makedirs(f"{self.root}/{STATE}", exist_ok=True)
            self._close_journal()
            with contextlib.suppress(FileNotFoundError):
                os.unlink(f"{self.root}/{QUICK}")
            replace(f"{self.root}/{_SNAPSHOT}", framed(content))
            self._journalled = len(self.keys)
            with contextlib.suppress(FileNotFoundError):
                os.unlink(f"{self.root}/{_JOURNAL}")
            while self._guest_files:
                os.unlink(self._guest_files.pop())
            if self.requests:
                self._save_quick_list(known)

    def project_digest(self) -> str:
        key, _, project = self.memos.get("project", ("", b"", b""))
        return f"{key} {zlib.crc32(project)} {len(project)}"

    def refresh(self) -> None:
        """Drop every shortcut, and the records of makes, whose true inputs we cannot know."""
        for table in (self.seals, self.memos, self.requests, self.validated, self.disk.known):
            table.clear()
        self.steps = {n: record for n, record in self.steps.items() if not n.startswith("make:")}

    def _save_quick_list(self, known: Mapping[str, tuple[str, Any, str]]) -> None:
        ids: set[int] = set()
        units = {name for _, names in self.requests.values() for name in names}
        for packed in (*(self.seals[n][1] for n in units), *(m[1] for m in self.memos.values())):
            ids.update(numbers(packed))
        witnesses = dict(known[self.keys[number]][:2] for number in sorted(ids))
        content = MAKER, self.root, list(self.requests), list(witnesses), list(witnesses.values())
        replace(f"{self.root}/{QUICK}", marshal.dumps(content, 2))

    def _renumber(self) -> None:
        """Drop the facts that nothing refers to."""
        tables: list[dict[str, Any]] = [self.steps, self.seals, self.memos]
        live: set[int] = set()
        for table in tables:
            for entry in table.values():
                live.update(numbers(entry[1]))
        new = {old: number for number, old in enumerate(sorted(live))}
        self.keys = [self.keys[old] for old in new]
        self.values = [self.values[old] for old in new]
        for table in tables:
            for name, (head, ids, *rest) in table.items():
                table[name] = head, pack(map(new.__getitem__, numbers(ids))), *rest
        self._latest = dict(zip(self.keys, range(len(self.keys)), strict=True))
        self._holding = set()

    def _commit(self, name: str, record: tuple[bytes, bytes] | None) -> None:
        if self.is_guest:
            self._apply(name, record)
            os.makedirs(f"{self.root}/{_GUESTS}", exist_ok=True)
            with open(f"{self.root}/{_GUESTS}/{self._guest_name}", "ab") as stream:
                stream.write(frame((FORMAT, name, record and record[0], self.facts(name))))
            return
        if self._journal is None:
            if not self._edition:
                self.save()
            flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND
            self._journal = os.open(f"{self.root}/{_JOURNAL}", flags, 0o666)
        start = self._journalled
        self._journalled = len(self.keys)
        self._apply(name, record)
        new = self.keys[start:], self.values[start:]
        os.write(self._journal, frame((self._edition, start, *new, name, record)))

    def _apply(self, name: str, record: tuple[bytes, bytes] | None) -> None:
        if record is None:
            self.steps.pop(name, None)
        else:
            self.steps[name] = record

    def _take_in_guests(self) -> list[str]:
        folder = f"{self.root}/{_GUESTS}"
        paths = (
            [f"{folder}/{n}" for n in sorted(os.listdir(folder))] if os.path.isdir(folder) else []
        )
        for path in paths:
            for version, name, command, facts in frames(path):
                if version == FORMAT:
                    self._apply(name, command and (command, self.intern(facts)))
        return paths

    def _close_journal(self) -> None:
        if self._journal is not None:
            os.close(self._journal)
            self._journal = None

    def _load(self) -> None:
        snapshot = list(frames(f"{self.root}/{_SNAPSHOT}"))
        if len(snapshot) != _SNAPSHOT_FRAMES or snapshot[0] != FORMAT:
            return
        _, edition, self.keys, self.values, self.steps, self.seals = snapshot[:6]
        self.memos, self.requests, self.validated, self.ignored, self.disk.known = snapshot[6:]
        if not os.path.exists(f"{self.root}/{_JOURNAL}"):
            self._edition = edition
        for made_for, start, keys, values, name, record in frames(f"{self.root}/{_JOURNAL}"):
            if made_for != edition or start != len(self.keys):
                break
            self.keys += keys
            self.values += values
            self._apply(name, record)

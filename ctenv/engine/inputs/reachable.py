"""The files that a test may have read or run, beyond those that the loader reported.

Tracing a test's system calls would need privileges, or break the debuggers and sanitizers that it
runs under. But a test can open only what it has a name for. So we follow the names in its command,
its variables, its script and the constants of its programs, and then those in what they lead to.
Where that leaves doubt a file counts: the price is a test that is repeated needlessly.
"""

import contextlib
import mmap
import os
import re
import stat
import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ctenv import elf
from ctenv.disk import ABSENT, CONTENT, FOLDER, KIND, LISTING
from ctenv.engine.inputs import python_modules, searches
from ctenv.engine.running.job import Job
from ctenv.files import is_within
from ctenv.installation.places import SETTINGS
from ctenv.model.languages import SUFFIXES
from ctenv.model.layout import BUILD, BUILD_AREA, is_system
from ctenv.model.settings import SYSTEM_PATH
from ctenv.plan.testing import Orders

_WORD = re.compile(r"[\w.][\w.+@-]*")
_PATH = re.compile(r"(?<![\w.}/)$*])/[\w.+@-]+(?:/[\w.+@-]+)+")
_CODE = (*SUFFIXES, ".h", ".hh", ".hpp", ".hxx", ".icc", ".inl", ".ipp", ".tcc")
_LIBRARY = re.compile(r"\.so[.\d]*$")
_VOLATILE = ("/proc/", "/sys/", "/dev/", "/run/", "/var/run/")
_LONGEST_TEXT = 1 << 20
# Past these it is cheaper to run the test every time than to vouch for what it may have read.
_MOST_FILES, _LARGEST_FILE = 20_000, 1 << 30
_MOST_ELSEWHERE = 500


class _Names(NamedTuple):
    """Of a text: its words, its paths into the sources with what follows them, and its others."""

    words: frozenset[str]
    ours: frozenset[str]
    others: frozenset[str]


def watch_reachable(job: Job, orders: Orders, own: tuple[str, ...]) -> None:
    """`own` are the folders that were made for this run of the test."""
    _Search(job, orders, own).run()


class _Search:
    def __init__(self, job: Job, orders: Orders, own: tuple[str, ...]) -> None:
        self.job, self.orders, self.own, self.disk = job, orders, own, job.disk
        self.build = f"{job.root}/{BUILD}"
        self.tops = (*orders.homes, *job.context.settings.sources)
        self.variables = dict(job.step.environment)
        self.words: set[str] = set()
        # Files and folders that the test could reach by a relative name, by that name.
        self.nearby: dict[str, list[str]] = {}
        self.pending: list[str] = []
        self.reached: set[str] = set()
        self.listed: set[str] = set()
        self.walked: set[str] = set()
        # A log of this very run may be growing among the sources.
        self.our_output = {_identity(f"/proc/self/fd/{number}")[:2] for number in (1, 2)}

    def run(self) -> None:
        job, orders = self.job, self.orders
        loaded = [key[1:] for key in job.facts if key.startswith(f"{CONTENT}{BUILD}/")]
        searched = (self.variables.get(name, "").split(":") for name in ("PATH", "PYTHONPATH"))
        for folder in (f for folders in searched for f in folders if f not in SYSTEM_PATH):
            self.look_in(folder)
        for folder in (BUILD_AREA.lib, *([BUILD_AREA.include] if orders.is_script else [])):
            self.look_in(self.disk.absolute(folder))
        for path in (*orders.programs, *(p for p in loaded if p.startswith(BUILD_AREA.lib))):
            self.pending.append(self.disk.absolute(path))
        # A script can take any way from its own folder, and read sources as text.
        starts = [job.step.argv[0], orders.folder, *(orders.homes if orders.is_script else ())]
        self.pending += (self.disk.absolute(path) for path in starts if path)
        told = [*job.command, *(self.variables[name] for name in orders.variables)]
        self.take(self.names_in("\0".join(told)))
        while self.pending and not job.unsettled:
            self.reach(self.pending.pop())

    def reach(self, path: str) -> None:
        if path in self.reached or any(is_within(path, folder) for folder in self.own):
            return
        self.reached.add(path)
        if os.path.isdir(path):
            self.walk(path)
        elif self.is_code(path):
            # The compiler has put its name there, from which a test may find the files beside it.
            self.walk(os.path.dirname(path))
        elif self.watch(path):
            self.look_in(os.path.dirname(path) if self.is_ours(path) else "")
            self.read(path)
        self.look_above(path)

    def read(self, path: str) -> None:
        """Many tests share a library, so it is read once, and for what concerns our files only."""
        cache, key = self.job.context.cache, ("names", path, _identity(path))
        names = cache.get(key) or self.names_in(_text(path, is_within(path, self.build)))
        if _LIBRARY.search(path) and key not in cache:
            kept = (word for word in names.words if word.isupper() or ".so" in word)
            names = cache[key] = _Names(frozenset(kept), names.ours, frozenset())
        self.take(names)
        if python_modules.is_python(path):
            python_modules.watch_imported(self.job, [path], self.own[0])

    def names_in(self, text: str) -> _Names:
        starts = "|".join(map(re.escape, sorted(self.tops, key=len, reverse=True)))
        ours = re.findall(rf"(?=((?:{starts})(?![\w.-])[^\0\n]{{0,1000}}))", text)
        found = _WORD.findall(text), ours, _PATH.findall(text)
        return _Names(*map(frozenset, found))

    def take(self, names: _Names) -> None:
        # The installation may lie among the sources.
        ours = [self.existing_part(text) for text in names.ours if text.startswith(self.tops)]
        self.pending += filter(self.is_ours, ours)
        for path in (*ours, *map(os.path.normpath, names.others)):
            if not self.is_ours(path):
                self.watch_elsewhere(path)
        new = names.words - self.words
        self.words |= new
        for word in new:
            self.pending += self.nearby.pop(word, ())
            if word in self.variables and not word.endswith("PATH"):
                self.take(self.names_in(self.variables[word]))

    def existing_part(self, text: str) -> str:
        """The longest path that `text` starts with. In Fortran nothing marks where one ends."""
        path = max((top for top in self.tops if text.startswith(top)), key=len)
        while text[len(path) :].startswith("/") and os.path.isdir(path):
            rest = text[len(path) + 1 :]
            fitting = [name for name in (*_entries(path), ".", "..") if rest.startswith(name)]
            if not fitting and not rest.startswith("/"):
                break
            path += "/" + max(fitting, key=len, default="")
        return os.path.normpath(path)

    def look_above(self, path: str) -> None:
        """A test can climb from where it knows: in its package, and a script in the whole tree."""
        tops = self.tops if self.orders.is_script else self.orders.homes
        while self.is_ours(path) and path not in self.job.context.settings.sources:
            path = os.path.dirname(path)
            if self.is_ours(path) and any(is_within(path, top) for top in tops):
                self.look_in(path)

    def look_in(self, folder: str) -> None:
        if folder.startswith("/") and folder not in self.listed:
            self.listed.add(folder)
            for name in _entries(folder):
                self.offer(f"{folder}/{name}")

    def offer(self, path: str) -> None:
        name = os.path.basename(path)
        if path == self.job.root or path == self.build or self.is_code(path):
            return
        if name in self.words:
            self.pending.append(path)
        else:
            self.nearby.setdefault(name, []).append(path)

    def walk(self, top: str) -> None:
        folders = [top]
        while folders and not self.job.unsettled:
            folder = folders.pop()
            real = os.path.realpath(folder)
            is_installation = os.path.isfile(f"{folder}/{SETTINGS}") and folder not in self.tops
            if real in self.walked or is_installation or real == self.build:
                continue
            self.walked.add(real)
            self.look_in(folder)
            shown = searches.tidy(folder, self.job.root)
            listing = {f"{folder}/{name}": kind for name, kind in self.disk.listing(shown).items()}
            # A new source is no news to the compiled tests beside it.
            if not any(map(self.is_code, listing)):
                self.job.saw(shown, LISTING)
            for path, kind in listing.items():
                if kind == FOLDER:
                    folders.append(path)
                elif not self.is_code(path):
                    self.watch(path)

    def watch(self, path: str) -> bool:
        try:
            status = os.stat(path)
        except OSError:
            return False
        if not stat.S_ISREG(status.st_mode) or _identity(path)[:2] in self.our_output:
            return False
        if status.st_size > _LARGEST_FILE or len(self.job.facts) > _MOST_FILES:
            self.job.unsettled = True
            return False
        self.job.saw(searches.tidy(path, self.job.root))
        return True

    def watch_elsewhere(self, path: str) -> None:
        """Outside the sources, what changed while the test ran is taken for its output."""
        parent = os.path.dirname(path)
        if path.startswith(_VOLATILE) or any(is_within(path, folder) for folder in self.own):
            return
        if is_within(path, self.build):
            if os.path.isfile(path) or "/generated" in path:
                self.pending.append(path)
        elif not os.path.exists(path):
            if os.path.isdir(parent) and self.disk.kind(path) == ABSENT:
                self.job.facts[KIND + path] = ABSENT
        elif not os.path.isdir(path):
            if self.is_unchanged([path]):
                self.watch(path)
        elif not self.is_shared(path) and self.is_unchanged(_tree(path)):
            self.walk(path)

    def is_shared(self, folder: str) -> bool:
        """Whether a folder is a place for much else than one test's data."""
        return is_system(folder) or is_within(self.job.root, folder) or folder.endswith("/tmp")

    def is_unchanged(self, paths: Iterable[str]) -> bool:
        """False too for more files than a test's own data would be."""
        return not any(
            count > _MOST_ELSEWHERE or self.disk.changed_since(path, self.job.started)
            for count, path in enumerate(paths)
        )

    def is_ours(self, path: str) -> bool:
        is_built = is_within(path, self.build)
        return any(is_within(path, t) for t in self.tops if is_built == is_within(t, self.build))

    def is_code(self, path: str) -> bool:
        """What is compiled reaches a compiled test through its program and libraries."""
        return not self.orders.is_script and path.endswith(_CODE)


def _text(path: str, constants: bool) -> str:
    """A small text file, or with `constants` those of a program and the libraries that it needs."""
    with (
        contextlib.suppress(OSError, ValueError, IndexError, struct.error),
        open(path, "rb") as file,
    ):
        start = file.read(_LONGEST_TEXT)
        if not start.startswith(b"\x7fELF"):
            return "" if b"\0" in start or file.read(1) else os.fsdecode(start)
        if constants:
            with mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as image:
                return os.fsdecode(b"\0".join(_constants(image)))
    return ""


def _constants(image: mmap.mmap) -> Iterator[bytes]:
    outline = elf.outline(image)
    titles = outline.sections[outline.names][4]
    for title, _, _, _, offset, size, *_ in outline.sections:
        name = image[titles + title : image.find(b"\0", titles + title)]
        if name in (b".rodata", b".data"):
            yield from re.findall(rb"[ -~\x80-\xf4]{2,}", image[offset : offset + size])
        elif name == b".dynstr":
            yield from re.findall(rb"\0(lib[^\0]+\.so[.\d]*)(?=\0)", image[offset : offset + size])


def _entries(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []


def _tree(top: str) -> Iterator[str]:
    for folder, _, names in os.walk(top):
        yield folder
        yield from (f"{folder}/{name}" for name in names)


def _identity(path: str) -> tuple[int, ...]:
    try:
        status = os.stat(path)
    except OSError:
        return ()
    return status.st_dev, status.st_ino, status.st_ctime_ns

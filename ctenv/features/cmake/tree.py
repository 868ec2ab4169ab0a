"""Holds Ninja to the contents of files.

Ninja goes by dates, so it misses an older file put back, a header that newly shadows another, and
a product damaged by hand. The contents that it last built from are therefore kept beside its own
log, and whatever a difference could affect is deleted before it runs.
"""

import contextlib
import json
import os
import re
from collections.abc import Iterable, Iterator

from ctenv.disk import CONTENT
from ctenv.engine.inputs.searches import tidy
from ctenv.engine.running.job import Job
from ctenv.features.cmake.area import Area
from ctenv.files import delete_tree, is_within, replace
from ctenv.processes import LOG

_IDENTITY = "ctenv-identity"
_CONFIGURED = "ctenv-configured"
_CONTENTS = "ctenv-contents.json"
_BOOKKEEPING = re.compile(r"(^|/)CMakeFiles/|^(\.cmake/|Testing/|build\.ninja$)")


class Tree:
    """A project's build tree. `folder` is absolute; other paths are as the Disk knows them."""

    def __init__(self, job: Job, area: Area, ninja: str) -> None:
        self.job, self.disk, self.ninja = job, job.disk, ninja
        self.folder = job.disk.absolute(area.tree)
        self._own, self._upstream = area.tree, area.upstream
        # After `build`: each product, with the files that it is made from.
        self.made_from: list[tuple[str, list[str]]] = []

    def begin(self, identity: str) -> None:
        """Empty the tree if it was made with other tools, or in another place."""
        if self._read(_IDENTITY) != identity:
            delete_tree(self.folder)
            os.makedirs(self.folder)
            replace(f"{self.folder}/{_IDENTITY}", identity)

    @contextlib.contextmanager
    def configuring(self) -> Iterator[None]:
        """Take away what CMake wrote last time: a cached value or a header could outlive its cause.

        What it writes again unchanged gets its old date back, so that nothing is compiled for it.
        """
        dates = {}
        for name in [*self._read(_CONFIGURED).split("\0"), "CMakeCache.txt"]:
            path = f"{self.folder}/{name}"
            if os.path.isfile(path):
                dates[name] = self._content(f"{self._own}/{name}"), os.stat(path).st_mtime_ns
                os.unlink(path)
        before = self._names()
        try:
            yield
        finally:
            written = self._names() - before
            replace(f"{self.folder}/{_CONFIGURED}", "\0".join(written))
        for name in written & dates.keys():
            content, date = dates[name]
            path = f"{self.folder}/{name}"
            if not os.path.islink(path) and self._content(f"{self._own}/{name}") == content:
                os.utime(path, ns=(date, date))

    def _names(self) -> set[str]:
        """The files in the tree, but for Ninja's logs."""
        paths = (f"{top}/{name}" for top, _, names in os.walk(self.folder) for name in names)
        return {path[len(self.folder) + 1 :] for path in paths} - {".ninja_log", ".ninja_deps"}

    def build(self, sources: list[str], visible: list[str]) -> None:
        """Bring the tree up to date. `visible` are further files that a search could find."""
        names = sorted({*sources, *visible})
        try:
            kept = json.loads(self._read(_CONTENTS))
            before, old_names = dict(kept["contents"]), set(kept["names"])
        except (ValueError, KeyError, TypeError):
            self._tool("clean")
            before, old_names = {}, set(names)
        contents = {path: self._content(path) for path in {*before, *sources}}
        changed = {path for path, content in before.items() if contents[path] != content}
        appeared = {os.path.basename(path) for path in names if path not in old_names}
        if changed or appeared:
            self._delete(self._affected(changed, appeared))
        self._tool("cleandead")
        self._keep(contents, names)
        try:
            jobs = str(self.job.context.jobserver.jobs)
            self.job.run(
                [self.ninja, "-C", self.folder, "-j", jobs],
                (),
                {"NINJA_STATUS": "[ninja] "},
                kept=LOG,
            )
        finally:
            if not self.job.context.group.closed:
                self._keep(self._record(contents, sources), names)

    def made(self) -> dict[str, str]:
        """After `build`: the contents of the products, and of the files that configuring wrote."""
        names = filter(None, self._read(_CONFIGURED).split("\0"))
        configured = (f"{self._own}/{name}" for name in names if not _BOOKKEEPING.search(name))
        products = (product for product, _ in self.made_from if is_within(product, self._own))
        return {path: self._content(path) for path in {*configured, *products}}

    def _record(self, before: dict[str, str], sources: list[str]) -> dict[str, str]:
        """Report what was read and made. An input counts as it was before Ninja started."""
        contents = {path: before[path] for path in sources}
        products = set(self._products())
        self.made_from = list(self._users())
        for path in {path for _, inputs in self.made_from for path in inputs}:
            if is_within(path, self._upstream):
                contents[path] = before.get(path) or self._content(path)
            elif not is_within(path, self._own):
                self.job.saw(path)
                moved = self.disk.changed_since(path, self.job.started)
                contents[path] = before.get(path, "" if moved else self.job.facts[CONTENT + path])
        for path in products:
            contents[path] = self.job.facts[CONTENT + path] = self._content(path)
        return contents

    def _affected(self, changed: set[str], appeared: set[str]) -> Iterator[str]:
        yield from changed
        for product, inputs in self._users():
            if any(path in changed or os.path.basename(path) in appeared for path in inputs):
                yield product

    def _users(self) -> Iterator[tuple[str, list[str]]]:
        """Each product with the files that it is made from, as declared and as compilers found."""
        inputs: list[str] = []
        product = ""
        for line in self._tool("deps").split("\n"):
            if line.startswith(" "):
                inputs.append(self._path(line[4:]))
            elif line:
                product = self._path(line.rpartition(": #deps")[0])
            elif inputs:
                yield product, inputs
                inputs = []
        yield from self._declared()

    def _declared(self) -> Iterator[tuple[str, list[str]]]:
        names = self._targets()
        for start in range(0, len(names), 500):
            users: dict[str, list[str]] = {}
            inputs: list[str] = []
            for line in self._tool("query", *names[start : start + 500]).split("\n"):
                if not line.startswith(" "):
                    inputs = users.setdefault(self._path(line.removesuffix(":")), [])
                elif line.startswith("  outputs:"):
                    inputs = []
                elif line.startswith("    ") and not line.startswith("    || "):
                    inputs.append(self._path(line[4:].removeprefix("| ")))
            yield from users.items()

    def _targets(self) -> list[str]:
        rows = (line.rpartition(": ") for line in self._tool("targets", "all").split("\n"))
        return [name for name, _, rule in rows if name and rule != "phony"]

    def _products(self) -> Iterator[str]:
        for path in map(self._path, self._targets()):
            if is_within(path, self._own) and os.path.isfile(self.disk.absolute(path)):
                yield path

    def _delete(self, paths: Iterable[str]) -> None:
        for path in set(paths):
            if is_within(path, self._own):
                with contextlib.suppress(FileNotFoundError, IsADirectoryError):
                    os.unlink(self.disk.absolute(path))

    def _content(self, path: str) -> str:
        self.disk.changed_since(path, 0)  # Makes the Disk look again.
        return self.disk.value(CONTENT + path)

    def _path(self, name: str) -> str:
        return tidy(os.path.normpath(os.path.join(self.folder, name)), self.job.root)

    def _tool(self, *words: str) -> str:
        argv = [self.ninja, "-t", *words]
        return self.job.context.group.run(argv, self.folder, dict(self.job.step.environment))[1]

    def _read(self, name: str) -> str:
        try:
            with open(
                f"{self.folder}/{name}", encoding="utf-8", errors="surrogateescape"
            ) as stream:
                return stream.read()
        except FileNotFoundError:
            return ""

    def _keep(self, contents: dict[str, str], names: list[str]) -> None:
        replace(f"{self.folder}/{_CONTENTS}", json.dumps({"contents": contents, "names": names}))

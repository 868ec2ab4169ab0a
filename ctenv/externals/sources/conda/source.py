"""The externals of one set of conda packages, which share one prefix in the store."""

import contextlib
import functools
import glob
import os
import re
import stat
import threading
from collections.abc import Iterator, Mapping, Sequence

from ctenv.disk import Disk
from ctenv.externals import registry
from ctenv.externals.recipes import Recipe
from ctenv.externals.registry import NEEDED, Entry
from ctenv.externals.sources.conda import activation
from ctenv.externals.sources.conda.client import Client
from ctenv.externals.sources.protocol import Candidate, Delivery, ExternalSource, Requirement
from ctenv.externals.sources.recipe_builder import BuildOptions
from ctenv.externals.store import conda_record
from ctenv.externals.store.conda_record import PackageSet, Record
from ctenv.externals.store.filling import fill, require_unmoved
from ctenv.externals.store.folder import is_finished
from ctenv.externals.store.manifest import Manifest
from ctenv.formats.records import load_json
from ctenv.processes import Group

# The store knows each prefix by a recipe. This one has no steps, and no external has its name.
_RECIPE_NAME = "conda packages"
_LINKABLE = re.compile(r"(lib|share)/pkgconfig/[^/]+\.pc|lib/lib[^/]+\.so")


class CondaSource(ExternalSource):
    """It offers the externals in `names`. With no `options` it cannot install them."""

    def __init__(self, contents: PackageSet, client: Client, options: BuildOptions | None) -> None:
        self.contents, self.client, self.options = contents, client, options
        self.names = set(contents.externals)
        self._is_new, self._turn = False, threading.Lock()

    def candidates(self, name: str, requirements: Sequence[Requirement]) -> Iterator[Candidate]:
        if name in self.names:
            yield Candidate(self, name, self.contents.externals[name]["version"])

    def summary(self, name: str) -> list[str]:
        return [f"conda has {each.version}" for each in self.candidates(name, ())]

    def delivery(
        self, candidate: Candidate, solution: Sequence[Candidate], placed: Mapping[str, Entry]
    ) -> Delivery:
        entry = Entry(candidate.name, candidate.version, self.prefix, NEEDED)
        registry.check(entry)
        require_unmoved(entry)
        return Delivery(entry, install=None if is_finished(entry.prefix) else self._install)

    def download(self, folder: str) -> list[str]:
        return self.client.download(self.contents.packages, folder)

    @property
    def prefix(self) -> str:
        assert self.options
        first = next(iter(self.contents.externals))
        return f"{self.options.store.root}/conda-{first}-{self.contents.identity[:12]}"

    def _install(self) -> bool:
        """The first of its externals installs them all."""
        assert self.options
        release = {"version": "1", "sha256": self.contents.identity}
        recipe = Recipe({"name": _RECIPE_NAME, "versions": [release]})
        built = Manifest(recipe, "1", {}, "", (), self.prefix)
        entry = Entry("conda", "", self.prefix)
        options = self.options
        with self._turn, options.pool.building() as group:
            work = functools.partial(self._work, group)
            self._is_new |= fill(options.store, entry, built, options.registry, work)
        return self._is_new

    def _work(self, group: Group) -> dict[str, str]:
        assert self.options
        prefix = self.prefix
        stage = self.options.store.stage(prefix)
        self.client.install(self.contents.packages, prefix, stage, group)
        linkable = {name: self._linkable(name) for name in self.contents.externals}
        operations = activation.operations(prefix, stage, group)
        conda_record.write(prefix, Record(self.contents, operations, linkable))
        records = glob.glob(f"{glob.escape(prefix)}/conda-meta/*.json")
        for path in records:
            # Rattler leaves them closed to the other users of a store.
            os.chmod(path, os.stat(os.path.dirname(path)).st_mode & 0o666)
        return dict(pair for path in records for pair in _untouched(prefix, path))

    def _linkable(self, external: str) -> list[str]:
        name = self.contents.externals[external]["package"]
        own = (p for p in self.contents.packages if p["name"] == name)
        paths = (f"{self.prefix}/conda-meta/{name}-{p['version']}-{p['build']}.json" for p in own)
        return [f for path in paths for f in load_json(path)["files"] if _LINKABLE.fullmatch(f)]


def contents_of(candidate: Candidate) -> PackageSet | None:
    """The conda packages that a candidate comes with, whether or not they are installed."""
    if isinstance(candidate.source, CondaSource):
        return candidate.source.contents
    record = candidate.entry and conda_record.read(Disk(), candidate.entry.prefix)
    return record.contents if record and candidate.name in record.contents.externals else None


def _untouched(prefix: str, record: str) -> Iterator[tuple[str, str]]:
    """The checksums in a package's record, of the files that no script has changed since."""
    linked = os.stat(record).st_mtime
    for file in load_json(record)["paths_data"]["paths"]:
        with contextlib.suppress(OSError, KeyError):
            now = os.lstat(f"{prefix}/{file['_path']}")
            is_same = now.st_mtime < linked and now.st_size == file["size_in_bytes"]
            if is_same and stat.S_ISREG(now.st_mode):
                yield file["_path"], file.get("sha256_in_prefix") or file["sha256"]

"""The externals of one set of conda packages, which share one prefix in the store."""

import contextlib
import glob
import os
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

# The store knows each prefix by a recipe. This one has no steps, and no external has its name.
_RECIPE_NAME = "conda packages"


class CondaSource(ExternalSource):
    """It offers the externals in `names`. With no `options` it cannot install them."""

    def __init__(self, contents: PackageSet, client: Client, options: BuildOptions | None) -> None:
        self.contents, self.client, self.options = contents, client, options
        self.names = set(contents.externals)
        self._is_new = False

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
        self._is_new |= fill(self.options.store, entry, built, self.options.registry, self._work)
        return self._is_new

    def _work(self) -> dict[str, str]:
        assert self.options
        prefix = self.prefix
        stage = self.options.store.stage(prefix)
        began = os.stat(stage).st_mtime
        self.client.install(self.contents.packages, prefix, stage)
        conda_record.write(prefix, Record(self.contents, activation.operations(prefix, stage)))
        return dict(_untouched(prefix, began))


def contents_of(candidate: Candidate) -> PackageSet | None:
    """The conda packages that a candidate comes with, whether or not they are installed."""
    if isinstance(candidate.source, CondaSource):
        return candidate.source.contents
    record = candidate.entry and conda_record.read(Disk(), candidate.entry.prefix)
    return record.contents if record and candidate.name in record.contents.externals else None


def _untouched(prefix: str, began: float) -> Iterator[tuple[str, str]]:
    """The checksums that the packages state, of those files that still have the package's date."""
    for path in glob.glob(f"{glob.escape(prefix)}/conda-meta/*.json"):
        with contextlib.suppress(ValueError, LookupError):
            for file in load_json(path)["paths_data"]["paths"]:
                if file.get("path_type") == "hardlink" and not file.get("prefix_placeholder"):
                    name = file["_path"]
                    with contextlib.suppress(OSError, KeyError):
                        now = os.lstat(f"{prefix}/{name}")
                        if now.st_mtime < began and now.st_size == file["size_in_bytes"]:
                            yield name, file["sha256"]

"""The folder that recipes install into.

NAME-VERSION-HASH/            a prefix; .ctenv/ in it has its manifest, log and registries
.ctenv/stage/NAME-VERSION-HASH   a build under way. It is made before the prefix and deleted
                              after it is done, so it marks an unfinished prefix as ours.
.ctenv/downloads/ logs/       checked archives, and the logs of builds that did not finish
"""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping

from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.externals import footprint, manifest, registry
from ctenv.externals.locks import held
from ctenv.externals.manifest import Manifest
from ctenv.externals.registry import Entry
from ctenv.files import delete_tree

_AREAS = ("stage", "downloads", "logs", "locks")
_REGISTRIES = f"{manifest.FOLDER}/registries"


class Store:
    def __init__(self, environ: Mapping[str, str]) -> None:
        self.root = footprint.store_folder(environ)
        if re.search(r"[:;,\x00-\x1f]", self.root):
            cause = "linkers cannot use a folder with : ; , or a control character in its name"
            raise refusal(cause, "set CTENV_STORE to another folder", Place(self.root))

    def path(self, area: str, name: str = "") -> str:
        return os.path.join(self.root, ".ctenv", area, name)

    def stage(self, prefix: str) -> str:
        return self.path("stage", os.path.basename(prefix))

    def log(self, prefix: str) -> str:
        return self.path("logs", os.path.basename(prefix) + ".log")

    def archive(self, built: Manifest) -> str:
        return self.path("downloads", built.recipe.release(built.version)["sha256"].lower())

    def lock(self, name: str, waiting: str) -> contextlib.AbstractContextManager[None]:
        return held(self.path("locks", name), waiting)

    @contextlib.contextmanager
    def opened(self, alone: bool) -> Iterator[None]:
        """Installs share the store. Whatever deletes from it must be `alone`."""
        footprint.require_writable(self.root, "set CTENV_STORE to a folder of your own")
        waiting = f"waiting for another ctenv that is using {self.root}"
        lock = os.path.join(self.root, ".ctenv.lock")
        with footprint.occupying(self.root, self._is_used), held(lock, waiting, shared=not alone):
            yield
            if alone:
                _prune([*map(self.path, _AREAS), self.path("")])

    def _is_used(self) -> bool:
        own = {".ctenv", ".ctenv.lock"}
        names = os.listdir(self.root)
        return any(name in own or is_finished(f"{self.root}/{name}") for name in names)

    def installed(self) -> dict[str, Manifest]:
        """Every finished prefix."""
        disk = Disk()
        prefixes = (os.path.join(self.root, name) for name in disk.listing(self.root))
        return {
            prefix: built
            for prefix in prefixes
            if not os.path.islink(prefix) and (built := manifest.read(disk, prefix))
        }

    def register(self, file: str, entry: Entry) -> None:
        """Register a prefix, and note in it where: a store can serve several registries."""
        if os.path.dirname(entry.prefix) == self.root and file not in self.registries(entry.prefix):
            with open(os.path.join(entry.prefix, _REGISTRIES), "ab") as stream:
                stream.write(os.fsencode(file) + b"\n")
        registry.register(file, entry)

    def registries(self, prefix: str) -> list[str]:
        listed = Disk().read(os.path.join(prefix, _REGISTRIES)) or b""
        return [os.fsdecode(line) for line in listed.splitlines()]

    def delete(self, prefix: str, files: Iterable[str]) -> None:
        """Take a prefix out of its registries and `files`, and then out of the store."""
        for file in dict.fromkeys([*files, *self.registries(prefix)]):
            registry.unregister(file, lambda entry: os.path.realpath(entry.prefix) == prefix)
        os.makedirs(self.stage(prefix), exist_ok=True)
        os.unlink(os.path.join(prefix, manifest.FILE))
        self.discard(prefix)

    def discard(self, prefix: str) -> None:
        """Delete an unfinished prefix, and then the stage that marks it."""
        if os.path.isdir(self.stage(prefix)) and not is_finished(prefix):
            delete_tree(prefix)
        delete_tree(self.stage(prefix))

    def leftovers(self, kept: Iterable[Manifest]) -> list[str]:
        """Stages, logs, and the archives that none of `kept` was built from."""
        wanted = set(map(self.archive, kept))
        areas = [area for area in _AREAS if os.path.isdir(self.path(area))]
        paths = [self.path(area, name) for area in areas for name in os.listdir(self.path(area))]
        return sorted(set(paths) - wanted)

    def sweep(self, leftover: str) -> None:
        if os.path.isdir(leftover):
            self.discard(os.path.join(self.root, os.path.basename(leftover)))
        else:
            os.unlink(leftover)


def is_finished(prefix: str) -> bool:
    return os.path.isfile(os.path.join(prefix, manifest.FILE))


def _prune(folders: Iterable[str]) -> None:
    for folder in folders:
        with contextlib.suppress(OSError):
            os.rmdir(folder)

"""The folder that recipes install into.

NAME-VERSION-HASH/            a prefix; .ctenv/ in it has its manifest and log
.ctenv/stage/NAME-VERSION-HASH   a build under way. It is made before the prefix and deleted
                              after it is done, so it marks an unfinished prefix as ours.
.ctenv/downloads/ logs/       checked archives, and the logs of builds that did not finish
.ctenv/claims/                who uses which prefix
"""

import contextlib
import os
import re
import stat
from collections.abc import Iterable, Iterator, Mapping

from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.externals import registry, user_dirs
from ctenv.externals.store import claims, manifest
from ctenv.externals.store.manifest import Manifest
from ctenv.files import delete_tree
from ctenv.locks import held

_AREAS = ("stage", "downloads", "logs", "locks")
_NOT_WRITABLE = (
    "set CTENV_STORE to a folder of your own; to share one, its owner\n"
    "gives it to a group of yours with `chgrp -R` and runs `chmod g+rwxs` on its folders"
)


class Store:
    def __init__(self, environ: Mapping[str, str]) -> None:
        self.root = user_dirs.store_folder(environ)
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

    @contextlib.contextmanager
    def making(self, name: str, waiting: str) -> Iterator[None]:
        """Hold the lock on one name. In a group's store, what is made meanwhile is the group's."""
        mode, umask = os.stat(self.root).st_mode, os.umask(0o077)
        os.umask(umask & ~(mode & 0o075) if mode & stat.S_IWGRP else umask)
        try:
            with held(self.path("locks", name), waiting):
                yield
        finally:
            os.umask(umask)

    @contextlib.contextmanager
    def opened(self, alone: bool) -> Iterator[None]:
        """Installs share the store. Whatever deletes from it must be `alone`."""
        for folder in (self.root, self.path("locks")):
            user_dirs.require_writable(folder, _NOT_WRITABLE)
        waiting = f"waiting for another ctenv that is using {self.root}"
        lock = os.path.join(self.root, ".ctenv.lock")
        with user_dirs.occupying(self.root, self._is_used), held(lock, waiting, shared=not alone):
            yield
            if alone:
                self._tidy()

    def _tidy(self) -> None:
        areas = list(map(self.path, _AREAS))
        if not self.installed():
            for file in claims.files(self.root):
                claims.withdraw(file)
            areas.append(f"{self.root}/{claims.FOLDER}")
        for folder in [*areas, self.path("")]:
            with contextlib.suppress(OSError):
                os.rmdir(folder)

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

    def delete(self, prefix: str, files: Iterable[str]) -> None:
        """Take a prefix out of the registries `files`, and then out of the store."""
        for file in files:
            with claims.following(file):
                registry.unregister(file, lambda entry: os.path.realpath(entry.prefix) == prefix)
        os.makedirs(self.stage(prefix), exist_ok=True)
        os.unlink(os.path.join(prefix, manifest.FILE))
        self.discard(prefix)

    def forget_deleted(self, file: str) -> None:
        """Drop a registry's entries for builds that were deleted by hand, or by another user."""

        def is_deleted(entry: registry.Entry) -> bool:
            ours = entry.in_store and os.path.dirname(entry.prefix) == self.root
            return ours and not is_finished(entry.prefix)

        with claims.following(file):
            registry.unregister(file, is_deleted)

    def discard(self, prefix: str) -> None:
        """Delete an unfinished prefix, and then the stage that marks it."""
        stage = self.stage(prefix)
        unfinished = os.path.isdir(stage) and not is_finished(prefix)
        if not other_owner(stage):
            if unfinished:
                delete_tree(prefix)
            delete_tree(stage)
            return
        # Only its owner can delete it, so it is put out of the way until that one runs `gc`.
        aside = f"{prefix}.{os.urandom(4).hex()}"
        os.mkdir(self.stage(aside))
        if unfinished and os.path.lexists(prefix):
            os.rename(prefix, aside)
        os.rename(stage, self.stage(aside))

    def leftovers(self, kept: Iterable[Manifest]) -> list[str]:
        """Our stages, logs, and the archives that none of `kept` was built from."""
        wanted = set(map(self.archive, kept))
        areas = [area for area in _AREAS if os.path.isdir(self.path(area))]
        paths = [self.path(area, name) for area in areas for name in os.listdir(self.path(area))]
        return sorted(p for p in set(paths) - wanted if os.path.isfile(p) or not other_owner(p))

    def sweep(self, leftover: str) -> None:
        if os.path.isdir(leftover):
            self.discard(os.path.join(self.root, os.path.basename(leftover)))
        else:
            os.unlink(leftover)


def is_finished(prefix: str) -> bool:
    return os.path.isfile(os.path.join(prefix, manifest.FILE))


def other_owner(path: str) -> str:
    """Who owns a folder that this user cannot delete; otherwise empty."""
    owner = os.lstat(path).st_uid if os.path.lexists(path) else os.geteuid()
    return "" if os.geteuid() in (0, owner) else claims.user_name(owner)

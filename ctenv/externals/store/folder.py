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
from collections.abc import Collection, Iterable, Iterator, Mapping

from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.externals import registry, user_dirs
from ctenv.externals.store import claims, contents, manifest
from ctenv.externals.store.manifest import Manifest
from ctenv.files import delete_tree
from ctenv.locks import held
from ctenv.sharing import open_to_group
from ctenv.tickets import is_ticket

_BUILD, _ARCHIVE = r".+-.+-[0-9a-f]+", r"[0-9a-f]{64}"
# The names that ctenv gives in each area. Anything else there is someone's own.
_AREAS = {
    "stage": rf"{_BUILD}(\.[0-9a-f]{{8}})?",
    "downloads": rf"{_ARCHIVE}(\.part)?",
    "logs": rf"{_BUILD}\.log",
    "locks": rf"({_BUILD}|{_ARCHIVE})(\.alone\..+)?",
}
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
        """A commit's name is padded to the length of an archive's checksum."""
        return self.path("downloads", built.recipe.checksum(built.version).lower().ljust(64, "0"))

    @contextlib.contextmanager
    def making(self, name: str, waiting: str) -> Iterator[None]:
        """Hold the lock on one name. In a group's store, what is made meanwhile is the group's."""
        with open_to_group(self.root, stat.S_IWGRP), held(self.path("locks", name), waiting):
            yield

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
        return any(n in own or is_ticket(n) or is_finished(f"{self.root}/{n}") for n in names)

    def installed(self) -> dict[str, Manifest]:
        """Every finished prefix. A copy of one, under another name, belongs to whoever made it."""
        disk, names = Disk(), os.listdir(self.root) if os.path.isdir(self.root) else []
        prefixes = (f"{self.root}/{name}" for name in sorted(names) if re.fullmatch(_BUILD, name))
        return {
            prefix: built
            for prefix in prefixes
            if not os.path.islink(prefix) and (built := manifest.read(disk, prefix))
            if os.path.basename(built.prefix) == os.path.basename(prefix)
        }

    def delete(self, prefix: str, files: Iterable[str], kept: Collection[str]) -> None:
        """Take a prefix out of the registries `files`, and all but `kept` out of the store."""
        for file in files:
            with claims.following(file):
                registry.unregister(file, lambda entry: os.path.realpath(entry.prefix) == prefix)
        if kept:
            self.discard(prefix)
            contents.delete_all_but(prefix, kept)
            return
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
        named = ((area, name) for area in areas for name in os.listdir(self.path(area)))
        paths = [self.path(a, name) for a, name in named if re.fullmatch(_AREAS[a], name)]
        return sorted(p for p in set(paths) - wanted if os.path.isfile(p) or not other_owner(p))

    def sweep(self, leftover: str) -> None:
        if os.path.isdir(leftover) and leftover == self.stage(leftover):
            self.discard(os.path.join(self.root, os.path.basename(leftover)))
        else:
            delete_tree(leftover)


def is_finished(prefix: str) -> bool:
    return os.path.isfile(os.path.join(prefix, manifest.FILE))


def other_owner(path: str) -> str:
    """Who owns a folder that this user cannot delete; otherwise empty."""
    owner = os.lstat(path).st_uid if os.path.lexists(path) else os.geteuid()
    return "" if os.geteuid() in (0, owner) else claims.user_name(owner)

"""The git repositories that an installation has fetched, and the commits that they are pinned to.

Each commit has a folder of its own, which appears whole and never changes. They lie outside the
build area, so that clearing that does not call for the network.
"""

import errno
import os
import sys
from collections.abc import Collection

from ctenv import git
from ctenv.addresses import without_logins
from ctenv.disk import Disk
from ctenv.errors import Fault, Place, refusal, warn
from ctenv.externals import lockfile
from ctenv.files import delete_tree
from ctenv.formats.description import Origin
from ctenv.installation.owned import CREATED, Owned
from ctenv.installation.places import OWNED

CHECKOUTS = ".ctenv/sources"
_READ_ONLY = (errno.EACCES, errno.EPERM, errno.EROFS)
_REFS = {"tag": ("tags", "heads"), "branch": ("heads", "tags")}


class Checkouts:
    """Whoever `may_fetch` holds the installation's lock.

    The pins of the names in `anew` are ignored; if it is empty, all are.
    """

    def __init__(
        self, disk: Disk, root: str, may_fetch: bool, anew: Collection[str] | None
    ) -> None:
        self.disk, self.root, self.may_fetch, self.anew = disk, root, may_fetch, anew
        self.own_lock = f"{root}/{CHECKOUTS}/{lockfile.NAME}"

    def folder(self, origin: Origin, tree: str) -> str:
        """Where its sources are. The pin is kept in the source `tree`, if one is given."""
        locks = [f"{tree}/{lockfile.NAME}"] * bool(tree) + [self.own_lock]
        wanted = {"name": origin.name, "git": without_logins(origin.git)}
        wanted |= {origin.kind: origin.ref} if origin.ref else {}
        with self.disk.unrecorded():
            is_anew = self.anew is not None and origin.name in (self.anew or [origin.name])
            pins = [] if is_anew else _pins(self.disk, locks, wanted)
        commit = pins[0][0] if pins else origin.ref if git.is_commit(origin.ref) else ""
        if not (commit and os.path.isdir(self._path(origin.name, commit))):
            commit = self._fetch(origin, commit, pins[0][1] if pins else "")
        if not pins and self.may_fetch:
            self._pin(locks[0], wanted | {"commit": commit})
        for path in locks:
            self.disk.read(path, 0)
        return self._path(origin.name, commit)

    def _path(self, name: str, commit: str) -> str:
        return f"{self.root}/{CHECKOUTS}/{name.replace('/', '-')}-{commit[:12]}"

    def _fetch(self, origin: Origin, commit: str, lock: str) -> str:
        if not self.may_fetch:
            raise refusal(f"'{origin.name}' is not fetched yet", "run `ctenv build`", origin.place)
        print(f"fetch {origin.name} from {without_logins(origin.git)}", file=sys.stderr, flush=True)
        names = [f"refs/{space}/{origin.ref}" for space in _REFS.get(origin.kind, ())]
        names = [commit] if commit else names or [origin.ref or "HEAD"]
        draft = f"{self._home()}/.draft"
        delete_tree(draft)
        os.mkdir(draft)
        try:
            found = git.check_out(draft, origin.address, names, origin.place)
            if not found and lock:
                cause = f"'{origin.name}' is pinned to {commit}, which {origin.git} does not have"
                remedy = f"to pin what it has now, run `ctenv refresh --sources {origin.name}`"
                raise refusal(cause, remedy, Place(lock))
            if not found:
                cause = f"{origin.git} has no {origin.kind} '{origin.ref}'"
                raise refusal(cause, "`git ls-remote` lists its tags and branches", origin.place)
            if not os.path.isdir(folder := self._path(origin.name, found)):
                os.rename(draft, folder)
                self.disk.wrote(folder)
        finally:
            delete_tree(draft)
        return found

    def _home(self) -> str:
        Owned(self.root, OWNED).claim([f"{CHECKOUTS}/"], CREATED)
        os.makedirs(home := f"{self.root}/{CHECKOUTS}", exist_ok=True)
        return home

    def _pin(self, lock: str, pin: dict[str, str]) -> None:
        if lock == self.own_lock:
            self._home()
            cause = f"'{pin['name']}' is pinned only here, as its user's sources are read-only"
            warn([Fault(Place(lock), cause, "to share the pin, copy this file to their top")])
        try:
            lockfile.pin(lock, pin)
            self.disk.wrote(lock)
        except OSError as error:
            if lock == self.own_lock or error.errno not in _READ_ONLY:
                raise
            self._pin(self.own_lock, pin)


def _pins(disk: Disk, locks: list[str], wanted: dict[str, str]) -> list[tuple[str, str]]:
    """The commits that were chosen for just this request, each with its lock file."""
    return [
        (pin["commit"], path)
        for path in locks
        for pin in lockfile.pins(disk, path)
        if pin == wanted | {"commit": pin["commit"]}
    ]

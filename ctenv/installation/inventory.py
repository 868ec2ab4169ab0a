"""What is on disk of all that an installation made."""

import contextlib
import os
import stat
from collections.abc import Iterator

from ctenv.errors import CtenvError, Place
from ctenv.files import is_within
from ctenv.formats.records import load_json
from ctenv.formats.schema import require_format
from ctenv.installation import bytecode
from ctenv.installation import settings as stored
from ctenv.installation.owned import DRAFT, FOLDER, Owned
from ctenv.installation.places import LOCK, OWNED, OWNED_IN_BUILD, SETTINGS, STATE
from ctenv.installation.unpacked import is_unpacked
from ctenv.model.layout import BUILD
from ctenv.model.settings import Settings
from ctenv.tickets import is_ticket

LINKS = ".ctenv/links.json"
LINKS_FORMAT = 1
# Compilers and instrumented programs write these beside an object.
_SIDE_FILES = (".gcno", ".gcda", ".dwo", ".su")


class Inventory:
    """Absolute paths. `trees` are ours with all that is in them, and `folders` once empty.

    Nothing is counted that lies behind one of `links`, which someone put in a folder's place.
    """

    def __init__(self, root: str) -> None:
        self.root = root
        self.files: set[str] = set()
        self.trees: set[str] = set()
        self.folders: set[str] = set()
        self.links: set[str] = set()
        self._reachable: dict[str, bool] = {}
        self._accepted = _links_at_creation(root)
        owners = Owned(root, OWNED).owners
        settings = readable_settings(root)
        self._tops = {root, *(settings.layout.under(root) if settings else ())}
        self._tops |= {
            folder
            for path, owner in owners.items()
            if owner == FOLDER and not is_within(root, folder := self._absolute(path))
        }
        if self._is_reachable(f"{root}/{STATE}"):
            owners = {**Owned(root, OWNED_IN_BUILD).owners, **owners}
        own = {SETTINGS: "", OWNED: "", LOCK: "", LINKS: "", f"{STATE}/": ""}
        foreign = is_unpacked(root)
        for path, owner in {**owners, **own, os.path.dirname(LOCK): FOLDER}.items():
            # A record that came in an archive has no say outside the tree.
            if not foreign or is_within(self._absolute(path), root):
                self._add(path, owner)
        self.files -= self.links

    def strangers(self) -> list[str]:
        """What others have put in the installation's folders."""
        ours = self.files | self.trees | self.folders | self._accepted.keys()
        found = set(self.links)
        whole = tuple(f"{tree}/" for tree in self.trees)
        for folder in {self.root, *self.folders, *self._accepted}:
            above = folder != self.root and is_within(self.root, folder)
            if not above and not f"{folder}/".startswith(whole):
                with contextlib.suppress(OSError):
                    found.update(os.path.join(folder, name) for name in os.listdir(folder))
        return sorted(path for path in found - ours if not is_ticket(path))

    def size(self) -> int:
        """In bytes."""
        below = (f"{top}/{n}" for t in self.trees for top, _, names in os.walk(t) for n in names)
        return sum(status.st_size for path in {*self.files, *below} for status in _status(path))

    def _absolute(self, path: str) -> str:
        return os.path.normpath(os.path.join(self.root, path))

    def _add(self, path: str, owner: str) -> None:
        full = self._absolute(path)
        if owner == FOLDER:
            if self._is_reachable(full) and os.path.isdir(full) and not os.path.islink(full):
                self.folders.add(full)
            return
        folder = os.path.dirname(full)
        if not self._is_reachable(folder):
            return
        # The build area's record can be lost and made again, and then it lacks the folders.
        while folder.startswith(f"{self.root}/{BUILD}/") and folder not in self.folders:
            self.folders.add(folder)
            folder = os.path.dirname(folder)
        names = [full, full + DRAFT]
        if full.endswith(".o") and path.startswith(f"{BUILD}/"):
            names += [full.removesuffix(".o") + suffix for suffix in _SIDE_FILES]
        for compiled in bytecode.of(full):
            self.files.add(compiled)
            self.folders.add(os.path.dirname(compiled))
        for name in names:
            for status in _status(name):
                if not stat.S_ISDIR(status.st_mode):
                    self.files.add(name)
                elif path.endswith("/"):
                    self.trees.add(name)

    def _is_reachable(self, folder: str) -> bool:
        if folder not in self._reachable:
            reachable = True
            if folder != self.root and any(is_within(folder, top) for top in self._tops):
                reachable = folder == "/" or self._is_reachable(os.path.dirname(folder))
                if reachable and os.path.islink(folder):
                    reachable = self._accepted.get(folder) == os.readlink(folder)
                    self.links.update(() if reachable else [folder])
            self._reachable[folder] = reachable
        return self._reachable[folder]


def readable_settings(root: str) -> Settings | None:
    try:
        return stored.load(root)
    except (CtenvError, OSError):
        return None


def _links_at_creation(root: str) -> dict[str, str]:
    try:
        data = load_json(f"{root}/{LINKS}")
        require_format(data["format"], LINKS_FORMAT, Place(f"{root}/{LINKS}"))
        return {f"{root}/{name}": to for name, to in data["links"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _status(path: str) -> Iterator[os.stat_result]:
    try:
        yield os.lstat(path)
    except OSError:
        return

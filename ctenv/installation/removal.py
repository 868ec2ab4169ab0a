"""Deletes all that ctenv made for an installation, and nothing else.

Each record goes after what it lists, and the entry in the user's index goes last of all, so that
a removal that was interrupted at any point can be run again.
"""

import contextlib
import os
import shlex
from collections.abc import Iterable
from typing import NamedTuple

from ctenv.errors import CtenvError, Place, refusal
from ctenv.externals.store import claims
from ctenv.files import delete_tree, is_within
from ctenv.installation import index
from ctenv.installation.inventory import LINKS, Inventory, readable_settings
from ctenv.installation.lock import locked
from ctenv.installation.manifest import MANIFEST
from ctenv.installation.owned import Owned
from ctenv.installation.places import LOCK, OWNED, OWNED_IN_BUILD, SETTINGS, STATE
from ctenv.installation.unpacked import MARK


class Removal(NamedTuple):
    """Absolute paths: the files that go, and those in our folders that someone else made.

    `replaced` are those among the latter that stand where ctenv had installed a file.
    """

    deleted: list[str]
    kept: list[str]
    replaced: list[str]


def users(root: str) -> list[str]:
    """The user's work areas that name this installation as a base."""
    others = filter(None, map(readable_settings, index.known()))
    return [s.root for s in others if s.root != root and root in map(os.path.realpath, s.uses)]


def preview(root: str, force: bool = False) -> Removal:
    _require_removable(root, force)
    inventory = _own_part(root)
    outcome = _outcome(inventory, _spare_replaced(inventory, Owned(root, OWNED)))
    _require_writable(inventory)
    return outcome


def remove(root: str, force: bool = False) -> Removal:
    _require_removable(root, force)
    entry = index.find(root)
    folders = set(entry.left if entry else ())
    result = Removal([], [], [])
    if os.path.isdir(root):
        with locked(root):
            inventory, owned = _own_part(root), Owned(root, OWNED)
            replaced = _spare_replaced(inventory, owned)
            # A second attempt may come after the evidence has gone.
            owned.disown(replaced)
            result = _outcome(inventory, replaced)
            folders |= inventory.folders
            with contextlib.suppress(OSError):
                outer = (f for f in folders if not is_within(os.path.dirname(f), f"{root}/build"))
                index.add(root, outer, removing=True)
            _delete(inventory)
    left = _delete_if_empty(folders)
    _hand_on(root, left)
    index.discard(root)
    return result


def _delete(inventory: Inventory) -> None:
    root = inventory.root
    last = [f"{root}/{name}" for name in (SETTINGS, LINKS, LOCK, OWNED, MARK)]
    state = {f"{root}/{STATE}"} & inventory.trees
    # Without its manifest, no work area takes what is left for a release.
    files = sorted(inventory.files.difference(last), key=lambda path: path != f"{root}/{MANIFEST}")
    _unlink(files)
    for tree in inventory.trees - state:
        delete_tree(tree)
    _delete_if_empty(inventory.folders)
    for tree in state:
        delete_tree(tree)
    _delete_if_empty(inventory.folders)
    _unlink(path for path in last if path in inventory.files)


def _require_removable(root: str, force: bool) -> None:
    entry = index.find(root)
    if not (entry or os.path.isfile(f"{root}/{OWNED}") or readable_settings(root)):
        raise refusal("is not an installation", "`ctenv list` shows yours", Place(root))
    for name in (os.path.dirname(OWNED), OWNED, OWNED_IN_BUILD):
        if os.path.islink(f"{root}/{name}"):
            raise refusal(
                "is a link, so the record there may be another installation's",
                "put back what was there, or delete the link",
                Place(f"{root}/{name}"),
            )
    if os.path.isdir(root) and not os.access(root, os.W_OK):
        remedy = f"if it is yours, run `chmod -R u+w {shlex.quote(root)}` first"
        raise refusal("is read-only", remedy, Place(root))
    begun = not os.path.isdir(root) or (entry and entry.removing)
    if not (force or begun) and (areas := users(root)):
        raise refusal(
            "is the base of " + ", ".join(areas),
            "remove what uses it first, or add --force",
            Place(root),
        )


def _require_writable(inventory: Inventory) -> None:
    """Better to refuse now than to stop half way."""
    for folder in sorted({os.path.dirname(path) for path in inventory.files | inventory.trees}):
        if not (os.access(folder, os.W_OK) or claims.store_of(f"{folder}/")):
            remedy = f"if it is yours, run `chmod -R u+w {shlex.quote(folder)}` first"
            raise refusal("is read-only, so nothing was removed", remedy, Place(folder))
    for folder, inner, names in (entry for tree in inventory.trees for entry in os.walk(tree)):
        is_closed = not os.access(folder, os.W_OK) and os.stat(folder).st_uid != os.geteuid()
        if is_closed and (inner or names):
            remedy = "remove it as that user, or take it over with `chown -R`"
            raise refusal("is another user's, so nothing was removed", remedy, Place(folder))


def _own_part(root: str) -> Inventory:
    """A copy claims the same outside files as its original. They go with the last of the two."""
    inventory = Inventory(root)
    outside = {path for path in inventory.files if not is_within(path, root)}
    owned = Owned(root, OWNED)
    inventory.files -= {path for path in outside if owned.original_of(path)}
    for other in index.known() if outside else ():
        with contextlib.suppress(CtenvError, OSError):
            if not os.path.samefile(other, root):
                theirs = Owned(other, OWNED).owners
                paths = (os.path.normpath(os.path.join(other, path)) for path in theirs)
                inventory.files -= outside.intersection(paths)
    return inventory


def _spare_replaced(inventory: Inventory, owned: Owned) -> dict[str, str]:
    """Take them off the inventory. Returns the absolute path of each, by its recorded one."""
    paths = {path: os.path.normpath(os.path.join(owned.root, path)) for path in owned.owners}
    replaced = {
        p: full for p, full in paths.items() if full in inventory.files and owned.is_replaced(p)
    }
    inventory.files.difference_update(replaced.values())
    return replaced


def _outcome(inventory: Inventory, replaced: dict[str, str]) -> Removal:
    kept = {*inventory.strangers(), *replaced.values()}
    deleted = inventory.files | inventory.trees
    return Removal(sorted(deleted), sorted(kept), sorted(replaced.values()))


def _unlink(paths: Iterable[str]) -> None:
    for path in paths:
        # A shared store may have become read-only. `ctenv pkg gc` drops the claim then.
        with contextlib.suppress(OSError if claims.store_of(path) else FileNotFoundError):
            os.unlink(path)


def _delete_if_empty(folders: Iterable[str]) -> list[str]:
    """Returns those that are still there."""
    left = []
    for folder in sorted(folders, reverse=True):
        try:
            os.rmdir(folder)
        except OSError:
            left += [folder] if os.path.isdir(folder) else []
    return left


def _hand_on(root: str, folders: list[str]) -> None:
    """A folder that we made and another installation still fills is that one's to remove."""
    for other in index.known() if folders else ():
        settings, entry = readable_settings(other), index.find(other)
        if other != root and settings and entry:
            places = (other, *settings.layout.under(other))
            shared = [
                folder
                for folder in folders
                if any(is_within(place, folder) for place in places)
                or any(is_within(folder, place) for place in places[1:])
            ]
            if shared:
                index.add(other, shared, entry.removing)

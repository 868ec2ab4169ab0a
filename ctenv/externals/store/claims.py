"""Who uses a store's builds. One user cannot see, or even read, what another has.

So each installation and each registry leaves a claim in every store that it draws on: a file in
STORE/.ctenv/claims that names the builds. Only its holder writes it, so no lock is needed.
"""

import contextlib
import json
import os
import pwd
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ctenv.disk import Disk, digest
from ctenv.errors import CtenvError, Place, refusal
from ctenv.externals import registry
from ctenv.externals.store import manifest
from ctenv.files import replace
from ctenv.formats.records import load_json
from ctenv.formats.schema import require_format

FORMAT = 1
FOLDER = ".ctenv/claims"
INSTALLATION, REGISTRY = "installation", "registry"


class Claim(NamedTuple):
    """`holder` is the path of an installation or a registry, as `host` sees it.

    `builds` are names in the store. A registry claims only those that were asked for by name.
    """

    kind: str
    holder: str
    user: str
    host: str
    builds: list[str]

    @property
    def is_local(self) -> bool:
        return self.host == os.uname().nodename

    def __str__(self) -> str:
        host = "" if self.is_local else f" on {self.host}"
        return f"the {self.kind} {self.holder} ({self.user}{host})"


def user_name(uid: int) -> str:
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return f"user {uid}"


def path(store: str, holder: str) -> str:
    """Where this user's claim for `holder` is."""
    return f"{store}/{FOLDER}/{digest(os.fsencode(f'{os.geteuid()} {holder}'))}.json"


def store_of(file: str) -> str:
    """The store in which `file` is a claim; empty if it is none."""
    folder = os.path.dirname(file)
    return folder.removesuffix(f"/{FOLDER}") if folder.endswith(f"/{FOLDER}") else ""


def by_store(prefixes: Iterable[str]) -> dict[str, set[str]]:
    """The names of those prefixes that are in a store."""
    found: dict[str, set[str]] = {}
    for prefix in map(os.path.realpath, set(prefixes)):
        if os.path.isfile(f"{prefix}/{manifest.FILE}"):
            store, name = os.path.split(prefix)
            found.setdefault(store, set()).add(name)
    return found


def read(file: str) -> Claim | None:
    try:
        data = load_json(file)
        require_format(data["format"], FORMAT, Place(file))
        kind, holder, user, host = (os.fspath(data[key]) for key in Claim._fields[:-1])
        return Claim(kind, holder, user, host, list(map(os.fspath, data["builds"])))
    except FileNotFoundError:
        return None
    except (ValueError, LookupError, TypeError):
        cause = "is damaged, so ctenv cannot tell which builds are in use"
        raise refusal(cause, "delete it if its owner agrees", Place(file)) from None


def files(store: str) -> list[str]:
    folder = f"{store}/{FOLDER}"
    names = os.listdir(folder) if os.path.isdir(folder) else []
    return [f"{folder}/{name}" for name in sorted(names) if name.endswith(".json")]


def claimed(store: str, holder: str) -> set[str]:
    with contextlib.suppress(CtenvError, OSError):
        if claim := read(path(store, holder)):
            return set(claim.builds)
    return set()


def write(store: str, kind: str, holder: str, builds: Iterable[str]) -> None:
    """A store that is read-only takes no claim, and can be used all the same."""
    claim = Claim(kind, holder, user_name(os.geteuid()), os.uname().nodename, sorted(builds))
    file = path(store, holder)
    with contextlib.suppress(CtenvError, OSError):
        if read(file) != claim:
            replace(file, json.dumps({"format": FORMAT, **claim._asdict()}) + "\n", durable=True)
            os.chmod(file, 0o644)


def withdraw(file: str) -> None:
    with contextlib.suppress(OSError):
        os.unlink(file)


def of_registry(file: str) -> dict[str, set[str]]:
    """For each store that a registry draws on, the builds that it wants kept."""
    disk = Disk()
    entries = registry.entries(disk, [file])
    stores = by_store(entry.prefix for entry in entries)
    wanted = [entry.prefix for entry in entries if entry.origin != registry.NEEDED]
    # A store knows what its own builds need, but not what those of another store do.
    for store, names in stores.items():
        below = (e.prefix for name in names for e in manifest.beneath(disk, f"{store}/{name}"))
        wanted += [prefix for prefix in below if os.path.dirname(prefix) != store]
    return {store: set() for store in stores} | by_store(wanted)


def checked(store: str, claim: Claim) -> list[str] | None:
    """The builds claimed, or None if the holder is gone. What cannot be seen is believed."""
    if not claim.is_local:
        return claim.builds
    try:
        os.stat(claim.holder)
        if claim.kind == REGISTRY and os.access(claim.holder, os.R_OK):
            builds = of_registry(claim.holder).get(store)
            return None if builds is None else sorted(builds)
    except FileNotFoundError:
        return None
    except (CtenvError, OSError):
        pass
    return claim.builds


@contextlib.contextmanager
def following(file: str) -> Iterator[None]:
    """Bring a registry's claims up to date after a change to it."""
    holder, before = os.path.realpath(file), of_registry(file)
    yield
    after = of_registry(file)
    for store, builds in after.items():
        write(store, REGISTRY, holder, builds)
    for store in before.keys() - after.keys():
        withdraw(path(store, holder))

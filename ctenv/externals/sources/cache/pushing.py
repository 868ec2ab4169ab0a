"""Writes builds of the store into a cache."""

import contextlib
import gzip
import os
import tarfile
import tempfile
from collections.abc import Iterator, Sequence

from ctenv.disk import Disk
from ctenv.errors import CtenvError, Fault, Place, refusal, some
from ctenv.externals.registry import Entry
from ctenv.externals.sources.cache import index, signatures
from ctenv.externals.sources.cache.index import Signed, Statement
from ctenv.externals.store import conda_record, contents, download, manifest
from ctenv.externals.store.cleanup import Cleanup
from ctenv.externals.store.filling import require_unmoved
from ctenv.externals.store.folder import Store
from ctenv.externals.user_dirs import require_writable
from ctenv.files import replace
from ctenv.locks import held
from ctenv.sharing import open_to_group


def chosen(store: Store, specs: Sequence[str]) -> list[Entry]:
    """The builds that are named, after those they were made with. No name means all."""
    disk, builds = Disk(), Cleanup(store)
    named = [prefix for spec in specs for prefix in builds.named(spec)]
    for prefix in named:
        if conda_record.read(disk, prefix):
            remedy = "a cache holds what recipes build; a lock file pins conda packages"
            raise refusal("came from conda, and is not pushed", remedy, Place(prefix))
    found: list[Entry] = []
    seen: set[str] = set()

    def visit(prefix: str) -> None:
        if prefix in seen:
            return
        seen.add(prefix)
        if (built := manifest.read(disk, prefix)) and not conda_record.read(disk, prefix):
            for below in manifest.builds_behind(disk, built):
                visit(below)
            found.append(Entry(built.recipe.name, built.version, prefix))

    for top in named or builds.installed:
        visit(top)
    return found


def push(folder: str, builds: Sequence[Entry], key: str) -> list[Entry]:
    """Returns those that the cache did not yet have, whole and signed by this key."""
    own = signatures.fingerprint_of(key)
    require_writable(folder, "a cache is a folder that you can write to")
    new = [entry for entry in builds if not _is_there(folder, entry, own)]
    for entry in new:
        require_unmoved(entry)
    if faults := [fault for entry in new for fault in _changes(entry)]:
        raise CtenvError(*faults)
    os.makedirs(folder, exist_ok=True)
    with open_to_group(folder), tempfile.TemporaryDirectory(".tmp", ".push-", folder) as drafts:
        statements = [_pack(entry.prefix, drafts) for entry in new]
        signed = signatures.sign([statement.message for statement in statements], key)
        for item in map(Signed, statements, signed):
            _publish(folder, item, f"{drafts}/{item.statement.build}")
    return new


def _listed(folder: str, build: str) -> list[Signed]:
    """A damaged index is of use to nobody, and is written anew."""
    path = os.path.join(folder, index.name_of(build))
    with contextlib.suppress(FileNotFoundError, ValueError), open(path, "rb") as stream:
        return index.parse(stream.read(), Place(path))
    return []


def _is_there(folder: str, entry: Entry, key: str) -> bool:
    build = os.path.basename(entry.prefix)
    return bool(key) and any(
        (statement.build, statement.platform) == (build, index.this_platform())
        and signatures.signer(statement.message, signature) == key
        and os.path.isfile(archive := os.path.join(folder, statement.archive))
        and download.checksum(archive) == statement.sha256
        for statement, signature in _listed(folder, build)
    )


def _changes(entry: Entry) -> Iterator[Fault]:
    """The hash says what a build was made from, and would not be true of these files."""
    if names := [os.path.relpath(path, entry.prefix) for path in contents.foreign(entry.prefix)]:
        cause = f"{entry} has changed since it was built: {some(names)}"
        remedy = "undo that, or uninstall it and install it again; nothing was pushed"
        yield Fault(Place(entry.prefix), cause, remedy)


def _pack(prefix: str, drafts: str) -> Statement:
    build, links = os.path.basename(prefix), {}

    def packed(member: tarfile.TarInfo) -> tarfile.TarInfo | None:
        name = member.name.partition("/")[2]
        if name == manifest.FOLDER:
            return None
        if os.path.islink(f"{prefix}/{name}"):
            links[name] = os.readlink(f"{prefix}/{name}")
            return None
        if member.isdev():
            cause = "a pipe or a device cannot be put into a cache"
            raise refusal(cause, "have the recipe leave it out", Place(f"{prefix}/{name}"))
        member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
        return member

    with open(f"{drafts}/{build}", "xb") as stream:
        with (
            gzip.GzipFile("", "wb", 6, stream, mtime=0) as zipped,
            tarfile.open(fileobj=zipped, mode="w", format=tarfile.GNU_FORMAT) as tar,
        ):
            tar.add(prefix, build, filter=packed)
        stream.flush()
        os.fsync(stream.fileno())
    disk = Disk()
    built = manifest.read(disk, prefix)
    assert built
    beneath = manifest.builds_behind(disk, built)
    prefixes = {os.path.basename(each): each for each in (built.prefix, *beneath)}
    checksum = download.checksum(stream.name)
    return Statement(index.FORMAT, build, index.this_platform(), checksum, prefixes, links)


def _publish(folder: str, item: Signed, draft: str) -> None:
    """What other keys have signed stays, and so does what is for other platforms."""
    new = item.statement
    path, key = (
        f"{folder}/{index.name_of(new.build)}",
        signatures.signer(new.message, item.signature),
    )
    os.replace(draft, os.path.join(folder, new.archive))
    with held(f"{path}.lock", f"waiting for another ctenv that is pushing {new.build}"):
        kept = [
            Signed(old, signature)
            for old, signature in _listed(folder, new.build)
            if old.build == new.build and (signer := signatures.signer(old.message, signature))
            if (old.platform, signer) != (new.platform, key)
        ]
        replace(path, index.as_text([*kept, item]), durable=True)

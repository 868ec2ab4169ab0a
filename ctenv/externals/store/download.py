"""Gets a source archive from the first place that has the right bytes."""

import contextlib
import hashlib
import http.client
import os
import shutil
import sys
import time
import urllib.error
import urllib.parse
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ctenv import limits
from ctenv.addresses import split_login, without_logins
from ctenv.errors import BuildError, Fault, Place
from ctenv.externals.recipes import Recipe
from ctenv.externals.store import web

ATTEMPTS = 4
_FIRST_PAUSE = 0.25


class Mirrors(NamedTuple):
    """`places` are folders or addresses, tried before a recipe's own."""

    places: Sequence[str] = ()
    offline: bool = False


class Unavailable(Exception):
    """One place did not give the archive."""


def checksum(path: str) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def mirror_name(recipe: Recipe, version: str) -> str:
    """A name that tells archives apart; upstream's own is often just `v1.0.tar.gz`."""
    stem, suffix = os.path.splitext(_basename(recipe.release(version)["url"]))
    return f"{recipe.name}-{version}{'.tar' * stem.endswith('.tar')}{suffix}"


def fetch(recipe: Recipe, version: str, mirrors: Mirrors, target: str) -> None:
    """Put the archive at `target`, whole and checked. The caller holds a lock on that name."""
    wanted = recipe.release(version)["sha256"].lower()
    if os.path.isfile(target) and checksum(target) == wanted:
        return
    draft, failures = f"{target}.part", []
    try:
        for address in _addresses(recipe, version, mirrors.places, wanted):
            try:
                if mirrors.offline and "://" in address:
                    raise Unavailable("not tried, because of --offline")
                obtain(address, draft, wanted, f"{recipe.name} {version}")
            except Unavailable as failure:
                failures.append(f"{split_login(address)[0]}: {without_logins(str(failure))}")
            else:
                os.replace(draft, target)
                return
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(draft)
    failures.append("if you can get the archive, put it in a folder and add --mirror FOLDER")
    cause = f"could not get the source of {recipe.name} {version}, with sha256 {wanted}"
    raise BuildError(Fault(Place(recipe.path), cause, "\n".join(failures)))


def obtain(address: str, draft: str, wanted: str, label: str) -> None:
    """Copy or download a file whose SHA-256 is `wanted`, or raise Unavailable."""
    if "://" in address:
        _download(address, draft, wanted, label)
    else:
        _copy(address, draft, wanted)


def refused(error: urllib.error.HTTPError) -> str:
    hint = "; if it needs a login, put that in ~/.netrc" if error.code in (401, 403) else ""
    return f"HTTP {error.code} {error.reason}{hint}"


def fetch_unchecked(address: str, target: str) -> None:
    """For an archive whose checksum is not known yet."""
    try:
        obtain(local(address), target, "", _basename(address))
    except Unavailable as failure:
        cause = f"could not get {split_login(address)[0]}: {failure}"
        raise BuildError(Fault(Place(), cause, "check the address")) from None


def _basename(url: str) -> str:
    return os.path.basename(urllib.parse.unquote(urllib.parse.urlsplit(split_login(url)[0]).path))


def local(address: str) -> str:
    """The path of a file:// address; any other is left as it is."""
    if not address.startswith("file://"):
        return address
    path = address.removeprefix("file://").removeprefix("localhost")
    return path if os.path.exists(path) else urllib.parse.unquote(path)


def _addresses(recipe: Recipe, version: str, mirrors: Sequence[str], wanted: str) -> Iterator[str]:
    release = recipe.release(version)
    names = list(dict.fromkeys([mirror_name(recipe, version), _basename(release["url"])]))
    for mirror in map(local, mirrors):
        if "://" in mirror:
            yield from (f"{mirror.rstrip('/')}/{urllib.parse.quote(name)}" for name in names)
            continue
        yield from (os.path.join(mirror, name) for name in names)
        # In a folder the archive may have any name.
        with contextlib.suppress(OSError):
            for name in sorted(os.listdir(mirror), key=lambda name: version not in name):
                path = os.path.join(mirror, name)
                if os.access(path, os.R_OK) and os.path.isfile(path) and checksum(path) == wanted:
                    yield path
    yield from map(local, [release["url"], *release.get("mirrors", ())])


def _mismatch(path: str, wanted: str) -> str:
    found = checksum(path)
    return "" if wanted in ("", found) else f"checksum mismatch: its sha256 is {found}"


def _copy(path: str, draft: str, wanted: str) -> None:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        raise Unavailable("no such readable file")
    shutil.copyfile(path, draft)
    if mismatch := _mismatch(draft, wanted):
        raise Unavailable(mismatch)


def _download(url: str, draft: str, wanted: str, label: str) -> None:
    """Try again after what may pass. The same wrong bytes twice will not."""
    open(draft, "wb").close()
    reason = ""
    for attempt in range(ATTEMPTS):
        if attempt:
            print(f"{label}: {without_logins(reason)}; trying again", file=sys.stderr)
            time.sleep(_FIRST_PAUSE * 2 ** (attempt - 1))
        try:
            _receive(url, draft, label)
        except urllib.error.HTTPError as error:
            reason = refused(error)
            os.truncate(draft, 0)
            if error.code < 500 and error.code not in (408, 416, 429):
                break
        except (ValueError, http.client.InvalidURL) as error:
            raise Unavailable(str(error)) from None
        except (OSError, http.client.HTTPException) as error:
            reason = str(getattr(error, "reason", error))
        else:
            earlier, reason = reason, _mismatch(draft, wanted)
            if not reason:
                return
            if reason == earlier:
                break
            os.truncate(draft, 0)
    raise Unavailable(reason)


def _receive(url: str, draft: str, label: str) -> None:
    """Add to what `draft` has, if the server can resume."""
    have = os.path.getsize(draft)
    with web.open_url(url, {"Range": f"bytes={have}-"} if have else {}) as response:
        have = have if response.status == 206 else 0
        length = response.headers.get("Content-Length", "")
        total = have + int(length) if length.isdigit() else None
        with open(draft, "ab" if have else "wb") as stream, progress_bar(label, total) as show:
            while block := response.read(1 << 16):
                if max(have, total or 0) >> 30 >= limits.ARCHIVE_GIB.most:
                    raise Unavailable(limits.ARCHIVE_GIB.fault(Place()).cause)
                have += stream.write(block)
                show(have)
    if total is not None and have < total:
        raise ConnectionError(f"the connection was dropped after {have} of {total} bytes")


@contextlib.contextmanager
def progress_bar(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn(label, markup=False),
        progress.BarColumn(),
        progress.DownloadColumn(),
        progress.TransferSpeedColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.update(task, completed=done)

"""Takes a recipe's build from a cache where one fits, and otherwise says why and builds it."""

import functools
import http.client
import os
import sys
import urllib.error
import urllib.parse
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ctenv import limits
from ctenv.addresses import without_logins
from ctenv.disk import Disk
from ctenv.errors import CtenvError, Place, describe_os_error, refusal, some
from ctenv.externals.recipes import Recipes
from ctenv.externals.registry import Entry
from ctenv.externals.sources.cache import index, signatures
from ctenv.externals.sources.cache.index import Signed, Statement
from ctenv.externals.sources.protocol import Delivery
from ctenv.externals.sources.recipe import RecipeSource
from ctenv.externals.sources.recipe_builder import BuildOptions
from ctenv.externals.sources.registry import RegistrySource
from ctenv.externals.store import download, manifest, relocation, web
from ctenv.externals.store.filling import fill
from ctenv.externals.store.manifest import Manifest
from ctenv.externals.store.unpack import unpack
from ctenv.files import is_within, replace


class Offer(NamedTuple):
    """A build for this platform in the cache at `place`, signed by the trusted `key`."""

    place: str
    statement: Statement
    key: str


class _Unfit(Exception):
    """Why a cache's build is not taken."""


class Caches:
    """`offered` and `taken` collect the names of the externals that they had, and that came."""

    def __init__(self, places: Sequence[str], key_files: Sequence[str], offline: bool) -> None:
        if not key_files:
            remedy = "add --trust FILE, with the public keys of those who push to it"
            raise refusal("--cache does not say whose builds to take", remedy)
        if not places:
            raise refusal("--trust is for the builds in a cache", "add --cache DIR or --cache URL")
        self.places = [download.local(place) for place in places]
        self.trusted = {key for file in key_files for key in signatures.trusted_in(file)}
        self.offered: set[str] = set()
        self.taken: set[str] = set()
        # A server that does not answer is waited for once, not once for each external.
        self._unusable = {
            place: "not tried, because of --offline" if "://" in place else "no such folder"
            for place in self.places
            if (offline if "://" in place else not os.path.isdir(place))
        }

    def offers(self, entry: Entry) -> Iterator[Offer]:
        for place in self.places:
            try:
                yield from self._offers_at(place, os.path.basename(entry.prefix))
            except _Unfit as unfit:
                _decline(entry, place, str(unfit))

    def _offers_at(self, place: str, build: str) -> list[Offer]:
        offers, reasons, here = [], [], index.this_platform()
        for statement, signature in self._listed(place, build):
            key = signature and signatures.signer(statement.message, signature)
            if not key:
                reasons.append("its signature does not match" if signature else "it is not signed")
            elif key not in self.trusted:
                reasons.append(f"it is signed by the key {key}, which is not trusted")
            elif statement.build != build:
                reasons.append(f"the signature is for another build, {statement.build}")
            elif statement.platform != here:
                reasons.append(f"it is for the platform {statement.platform}, and this is {here}")
            else:
                offers.append(Offer(place, statement, key))
        if not offers:
            raise _Unfit("; ".join(dict.fromkeys(reasons)) or "its index is empty")
        return offers

    def _listed(self, place: str, build: str) -> list[Signed]:
        if place in self._unusable:
            raise _Unfit(self._unusable[place])
        address = _address(place, index.name_of(build))
        absent = f"it has no {build}, the build with this recipe, compiler and dependencies"
        try:
            with web.open_url(address, {}) if "://" in place else open(address, "rb") as stream:
                content = stream.read(limits.CACHE_INDEX.most + 1)
        except FileNotFoundError:
            raise _Unfit(absent) from None
        except urllib.error.HTTPError as error:
            raise _Unfit(absent if error.code == 404 else download.refused(error)) from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            if "://" not in place and isinstance(error, OSError):
                raise _Unfit(describe_os_error(error)) from None
            self._unusable[place] = f"it cannot be reached: {getattr(error, 'reason', error)}"
            raise _Unfit(self._unusable[place]) from None
        try:
            limits.CACHE_INDEX.require(len(content), Place(address))
            return index.parse(content, Place(address))
        except (ValueError, CtenvError) as error:
            raise _Unfit(str(error)) from None


class CacheSource(RecipeSource):
    """It offers what the recipes do, so a cache never changes which versions are chosen."""

    def __init__(
        self,
        recipes: Recipes,
        earlier: Sequence[RegistrySource],
        options: BuildOptions | None,
        caches: Caches,
    ) -> None:
        super().__init__(recipes, earlier, options)
        self.caches = caches

    def making(self, entry: Entry, built: Manifest) -> Delivery:
        building, options = super().making(entry, built), self.options
        offers = self.caches.offers(entry)
        if not (offer := next(offers, None)):
            return building
        self.caches.offered.add(entry.name)

        def install(offer: Offer | None = offer) -> bool:
            assert options and building.install
            while offer:
                work = functools.partial(_take, offer, entry, built, options)
                try:
                    with options.pool.building():
                        is_new = fill(options.store, entry, built, options.registry, work)
                except _Unfit as unfit:
                    _decline(entry, offer.place, str(unfit))
                    offer = next(offers, None)
                else:
                    self.caches.taken.update([entry.name] if is_new else [])
                    return is_new
            if absent := some(building.missing_tools):
                raise refusal(f"{entry} is built with what is not on PATH: {absent}", "install it")
            if building.fetch:
                building.fetch()
            return building.install()

        return Delivery(entry, install=install)


def _take(offer: Offer, entry: Entry, built: Manifest, options: BuildOptions) -> None:
    """All is done in the stage, on a copy that nobody can change once it has been checked."""
    place, statement, key = offer
    stage = options.store.stage(entry.prefix)
    archive, top = f"{stage}/archive", f"{stage}/unpacked/{statement.build}"
    try:
        download.obtain(_address(place, statement.archive), archive, statement.sha256, str(entry))
        unpack(archive, os.path.dirname(top), str(entry))
    except download.Unavailable as error:
        raise _Unfit(f"the archive that was signed is not to be had: {error}") from None
    except CtenvError as error:
        raise _Unfit(error.faults[0].cause) from None
    if os.path.islink(top) or not os.path.isdir(top) or os.path.lexists(f"{top}/{manifest.FOLDER}"):
        raise _Unfit("its archive does not hold a build")
    _relocate(top, statement, _moves(statement, built), f"{stage}/draft")
    os.rename(top, entry.prefix)
    origin = without_logins(f"{entry}: from the cache {place}")
    built_at = statement.prefixes[statement.build]
    replace(options.store.log(entry.prefix), f"{origin}\nbuilt at {built_at}\nsigned by {key}\n")
    _say(origin)


def _moves(statement: Statement, built: Manifest) -> dict[str, str]:
    """A build has the same name in every store. Any other dependency's path is in the hash."""
    here = {os.path.basename(p): p for p in (built.prefix, *manifest.builds_behind(Disk(), built))}
    if absent := statement.prefixes.keys() - here.keys():
        raise _Unfit(f"it was built against {min(absent)}, which is not here")
    return {old: here[name] for name, old in statement.prefixes.items()}


def _relocate(top: str, statement: Statement, moves: dict[str, str], draft: str) -> None:
    moving, obstacles = relocation.Relocation(moves), {}
    old = statement.prefixes[statement.build]
    for path in [f"{folder}/{name}" for folder, _, names in os.walk(top) for name in names]:
        name = path[len(top) + 1 :]
        outcome = moving.file(path, f"{moves[old]}/{name}", draft)
        if outcome.obstacle:
            obstacles[name] = outcome.obstacle
        elif outcome.is_rewritten:
            os.replace(draft, path)
        elif outcome.is_spare:
            os.unlink(path)
    if obstacles:
        raise _Unfit("\n".join([f"it cannot be moved from {old}", *relocation.summary(obstacles)]))
    for name, target in statement.links.items():
        path = os.path.normpath(f"{top}/{name}")
        parent = os.path.realpath(os.path.dirname(path))
        is_inside = is_within(parent, os.path.realpath(top)) and os.path.isdir(parent)
        if not is_inside or os.path.lexists(path) or path == f"{top}/{manifest.FOLDER}":
            raise _Unfit(f"its link {name!r} has no place in the prefix")
        os.symlink(moving.link(old, name, target), path)


def _address(place: str, name: str) -> str:
    return f"{place.rstrip('/')}/{urllib.parse.quote(name) if '://' in place else name}"


def _decline(entry: Entry, place: str, reason: str) -> None:
    reason = "\n  ".join(map(str.strip, reason.splitlines()))
    _say(f"{entry}: not taken from the cache {place}: {reason}")


def _say(text: str) -> None:
    # In one piece, since other externals are installed meanwhile.
    print(f"{without_logins(text)}\n", end="", file=sys.stderr, flush=True)

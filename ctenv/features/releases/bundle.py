"""The copies of externals that an archive carries."""

import os
from collections.abc import Iterable, Iterator, Sequence

from ctenv.disk import Disk
from ctenv.errors import NOWHERE, Fault, Place, refusal
from ctenv.externals.layout import SYSTEM_PREFIXES
from ctenv.externals.registry import Entry
from ctenv.externals.store import manifest, relocation
from ctenv.features.releases.archive import Copy, Link, Member
from ctenv.files import is_within
from ctenv.model.layout import is_system
from ctenv.model.package import Located

FOLDER = "externals"
_RECORDS = (manifest.FOLDER, "conda-meta")
_SYSTEM = ("/usr", "/lib", "/lib64", "/bin", "/sbin", "/etc")


class Bundle:
    """`folders` gives, for each prefix that is carried, its place in the archive."""

    def __init__(self) -> None:
        self.folders: dict[str, str] = {}
        self.warnings: list[Fault] = []

    def add(self, disk: Disk, located: Located, entries: Sequence[Entry]) -> None:
        """An external, and the others that it was built against."""
        if is_system_prefix(located.prefix):
            return
        self.add_prefix(located.external.name, located.prefix)
        for entry in manifest.beneath(disk, located.prefix):
            self.add_prefix(entry.name, entry.prefix)
        nearest_first = sorted(entries, key=lambda entry: -len(entry.prefix))
        for folder in (*located.flags.lib_dirs, *located.flags.include_dirs):
            if self.place_of(folder) or is_system(folder) or is_within(folder, "/usr"):
                continue
            holders = (e for e in nearest_first if is_within(folder, e.prefix))
            if holder := next((e for e in holders if not is_system_prefix(e.prefix)), None):
                self.add_prefix(holder.name, holder.prefix)
            else:
                cause = f"{located.external.name} needs {folder}, which is not bundled"
                remedy = "register what is there with `ctenv pkg add NAME PREFIX`"
                self.warnings.append(Fault(NOWHERE, cause, remedy))

    def add_prefix(self, name: str, prefix: str) -> None:
        if prefix in self.folders or is_system_prefix(prefix):
            return
        if not os.path.isdir(prefix):
            remedy = "register it where it is now, and run `ctenv install`"
            raise refusal(f"the external '{name}' is no longer there", remedy, Place(prefix))
        folder = f"{FOLDER}/{name}"
        while folder in self.folders.values():
            folder += "+"
        self.folders[prefix] = folder

    def place_of(self, path: str) -> str:
        """Where in the archive a path is carried; empty if it is not."""
        for prefix in sorted(self.folders, key=len, reverse=True):
            for spelling in (prefix, os.path.realpath(prefix)):
                if is_within(path, spelling):
                    return self.folders[prefix] + path[len(spelling) :]
        return ""

    def finding_its_needs(self, located: Located) -> Located:
        """The libraries' own search paths lead to the old places, so the new ones are added."""
        home = self.folders.get(located.prefix)
        places = filter(None, map(self.place_of, located.flags.lib_dirs if home else ()))
        libdirs = (*located.external.libdirs, *(os.path.relpath(p, home) for p in places))
        external = located.external._replace(libdirs=tuple(dict.fromkeys(libdirs)))
        return located._replace(external=external)

    def members(self, avoiding: Iterable[str], scratch: str) -> Iterator[tuple[str, Member]]:
        """Files that name a carried prefix are changed, in copies that are kept in `scratch`."""
        moves = {os.path.realpath(prefix): folder for prefix, folder in self.folders.items()}
        moving = relocation.Relocation(moves | self.folders)
        for prefix in self.folders:
            real = os.path.realpath(prefix)
            for path in avoiding:
                if is_within(path, real):
                    raise refusal(
                        f"cannot bundle this external, as {path} lies in it",
                        "give the external a folder of its own, or leave --with-externals out",
                        Place(prefix),
                    )
            yield from self._relocated(prefix, moving, scratch)

    def _relocated(
        self, prefix: str, moving: relocation.Relocation, scratch: str
    ) -> Iterator[tuple[str, Member]]:
        folder, obstacles = self.folders[prefix], {}
        for name, member in self._walk(os.path.realpath(prefix), folder, ()):
            # Records say where it was built, and stay true.
            if isinstance(member, Copy) and name.split("/")[2] not in _RECORDS:
                draft = f"{scratch}/{os.urandom(8).hex()}"
                outcome = moving.file(member.path, name, draft)
                if outcome.is_spare:
                    continue
                if outcome.obstacle:
                    obstacles[os.path.relpath(name, folder)] = outcome.obstacle
                member = Copy(draft) if outcome.is_rewritten else member
            yield name, member
        if obstacles:
            cause = "cannot be relocated in full; in the archive, these still name the old place"
            remedy = "if they are needed there, give the external ENVS that say where it is"
            lines = [*relocation.summary(obstacles), remedy]
            self.warnings.append(Fault(Place(prefix), cause, "\n".join(lines)))

    def _walk(self, folder: str, name: str, above: tuple[str, ...]) -> Iterator[tuple[str, Member]]:
        yield name, None
        for entry in sorted(os.listdir(folder)):
            path, member = f"{folder}/{entry}", f"{name}/{entry}"
            real = os.path.realpath(path) if os.path.islink(path) else path
            if real != path and (place := self.place_of(real)):
                yield member, Link(os.path.relpath(place, name))
            elif real != path and not self._is_copied(real, (*above, folder)):
                yield member, Link(real if os.path.exists(real) else os.readlink(path))
            elif os.path.isdir(real):
                yield from self._walk(real, member, (*above, folder))
            elif os.path.isfile(real):
                yield member, Copy(real)

    def _is_copied(self, target: str, above: tuple[str, ...]) -> bool:
        """Whether what a link leads to, outside the bundle, is carried in the link's place."""
        circular = any(is_within(folder, target) for folder in above)
        system = any(is_within(target, top) for top in _SYSTEM)
        return os.path.exists(target) and not circular and not system


def is_system_prefix(prefix: str) -> bool:
    return prefix in SYSTEM_PREFIXES or os.path.realpath(prefix) in SYSTEM_PREFIXES

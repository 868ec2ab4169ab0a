"""Chooses the builds that `uninstall` and `gc` may delete, and deletes them."""

import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.errors import NOWHERE, CtenvError, Fault, did_you_mean, refusal
from ctenv.externals.recipes import Need
from ctenv.externals.registry import INSTALLED, Entry
from ctenv.externals.store import claims, conda_record, contents, manifest
from ctenv.externals.store.folder import Store, other_owner
from ctenv.files import is_within
from ctenv.model import versions

_NOT_YOURS = "only its owner can delete it; `ctenv pkg remove` takes it out of your registry"


class Use(NamedTuple):
    prefix: str
    user: str
    remedy: str


class Deletion(NamedTuple):
    """`kept` are files in the `prefixes` that someone has added or changed."""

    prefixes: list[str]
    leftovers: list[str]
    kept: list[str]


class Cleanup:
    """The caller has the store to itself."""

    def __init__(self, store: Store) -> None:
        self.store, self.installed, self._disk = store, store.installed(), Disk()

    def named(self, spec: str) -> list[str]:
        """Every build of one version, or the one whose folder is named."""
        root, installed = self.store.root, self.installed
        if (folder := os.path.realpath(os.path.join(root, spec))) in installed:
            return [folder]
        name, constraint, _ = Need.parse(spec)
        held = {prefix: self.externals_in(prefix) for prefix in installed}
        matches = {
            prefix: own[name]
            for prefix, own in held.items()
            if name in own and versions.satisfies(own[name], constraint)
        }
        exact = {prefix: version for prefix, version in matches.items() if version == constraint}
        found = sorted(set((exact or matches).values()), key=versions.key)
        if not found:
            others = {other for own in held.values() for other in own} - {name}
            otherwise = "`ctenv pkg remove` unregisters what ctenv did not build"
            hint = did_you_mean(name, others, otherwise)
            raise refusal(f"'{spec}' is not in the store {root}", hint)
        if len(found) > 1:
            choices = " ".join(f"{name}@{version}" for version in found)
            raise refusal(f"the store has several versions of '{name}'", f"name any of {choices}")
        return list(exact or matches)

    def externals_in(self, prefix: str) -> dict[str, str]:
        """Their versions, by name. Only a prefix of conda packages has several."""
        if record := conda_record.read(self._disk, prefix):
            return {name: item["version"] for name, item in record.contents.externals.items()}
        return {self.installed[prefix].recipe.name: self.installed[prefix].version}

    def companions(self, specs: Sequence[str], entries: Iterable[Entry]) -> Iterator[Use]:
        """What was installed by name, and would go with those named because it shares a prefix."""
        doomed = {prefix for spec in specs for prefix in self.named(spec)}
        doomed -= {os.path.realpath(os.path.join(self.store.root, spec)) for spec in specs}
        names = {re.split("[@<>=!]", spec)[0] for spec in specs}
        for entry in entries:
            prefix = os.path.realpath(entry.prefix)
            if prefix in doomed and entry.origin == INSTALLED and entry.name not in names:
                remedy = f"they can only go together: name {entry.name} too"
                yield Use(prefix, f"{entry}, which was installed into it", remedy)

    def require_deletable(self, doomed: Collection[str], uses: Iterable[Use]) -> None:
        inside = [
            Use(os.path.realpath(need.prefix), f"{b.recipe.name}@{b.version}", "first uninstall it")
            for prefix, b in self.installed.items()
            if prefix not in doomed
            for need in b.depends
        ]
        faults = [
            Fault(NOWHERE, f"{os.path.basename(prefix)} is in use by {user}", remedy)
            for prefix, user, remedy in [*inside, *uses]
            if prefix in doomed
        ]
        faults += [
            Fault(NOWHERE, f"{os.path.basename(prefix)} belongs to {owner}", _NOT_YOURS)
            for prefix in doomed
            if (owner := other_owner(prefix))
        ]
        if faults:
            raise CtenvError(*faults)

    def unused(self, kept: Collection[str]) -> set[str]:
        """This user's builds that are not `kept`, and that no build which stays needs."""
        unused = self.installed.keys() - self._with_needs(kept)
        theirs = {prefix: owner for prefix in sorted(unused) if (owner := other_owner(prefix))}
        for prefix, owner in theirs.items():
            print(f"{prefix} is unused, but only {owner} can delete it", file=sys.stderr)
        return unused - self._with_needs(theirs)

    def plan(self, prefixes: Iterable[str], everything: bool) -> Deletion:
        """Of the leftovers it takes only the archives of these builds, or `everything`."""
        store, installed = self.store, self.installed
        # Users go before what they use, so that an interruption leaves nothing broken.
        doomed = sorted(set(prefixes), key=lambda p: (-len(manifest.beneath(self._disk, p)), p))
        leftovers = store.leftovers(b for prefix, b in installed.items() if prefix not in doomed)
        archives = {store.archive(installed[prefix]) for prefix in doomed}
        leftovers = [path for path in leftovers if everything or path in archives]
        return Deletion(doomed, leftovers, [f for p in doomed for f in contents.foreign(p)])

    def delete(
        self, deletion: Deletion, registries: Sequence[str], lapsed_claims: Iterable[str]
    ) -> None:
        for prefix in deletion.prefixes:
            kept = {path for path in deletion.kept if is_within(path, prefix)}
            self.store.delete(prefix, registries, kept)
        for file in lapsed_claims:
            claims.withdraw(file)
        for path in deletion.leftovers:
            self.store.sweep(path)

    def _with_needs(self, prefixes: Collection[str]) -> set[str]:
        needs = (e.prefix for prefix in prefixes for e in manifest.beneath(self._disk, prefix))
        return {*prefixes, *map(os.path.realpath, needs)}

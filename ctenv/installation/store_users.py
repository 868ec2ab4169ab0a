"""Who uses the builds in a store: the user's own installations, and all that left a claim."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence

from ctenv.errors import CtenvError, Fault, Place
from ctenv.externals.store import claims
from ctenv.externals.store.cleanup import Use
from ctenv.installation import claiming, index, places
from ctenv.model.project import Project

_GIVE_UP = "`ctenv pkg remove` gives up your share in it, and --force deletes it for everyone"


class StoreUsers:
    """`lapsed` are claims whose holder is gone. `own_registries` may have entries deleted."""

    def __init__(
        self, store: str, installed: Collection[str], files: Sequence[str], here: list[str]
    ) -> None:
        """`files` are the registries, and `here` an installation that the user's list may lack."""
        self.store, self.installed, self.files = store, installed, files
        roots = dict.fromkeys(index.known() + here)
        self._roots = [root for root in roots if os.path.isfile(f"{root}/{places.SETTINGS}")]
        self.own_registries = [files[0]]
        self.lapsed: list[str] = []
        self._claimed: list[Use] = []
        # What can be read at first hand is newer than its claim.
        seen = {*self._roots, *map(os.path.realpath, files)}
        for file in claims.files(store):
            if not (claim := claims.read(file)):
                continue
            is_own = file == claims.path(store, claim.holder)
            builds = claims.checked(store, claim)
            if builds is None:
                self.lapsed.append(file)
            elif claim.holder not in seen or not (is_own or claim.is_local):
                remedy = f"{_GIVE_UP}\nif that {claim.kind} is gone, delete {file}"
                self._claimed += [Use(f"{store}/{b}", str(claim), remedy) for b in builds]
            if is_own and claim.kind == claims.REGISTRY and os.access(claim.holder, os.R_OK):
                self.own_registries.append(claim.holder)

    def uses(
        self, load: Callable[[str], Project], warn: Callable[[list[Fault]], None]
    ) -> Iterator[Use]:
        """All but the registry that this user writes."""
        for root in self._roots if self.installed else ():
            try:
                project = load(root)
            except (CtenvError, OSError) as error:
                cause = "cannot be read, so it counts as using the whole store"
                warn([Fault(Place(root), cause, str(error))])
                used = set(self.installed)
            else:
                used = claiming.built_with(project) | claiming.run_with(project, self.installed)
            for prefix in used:
                yield Use(prefix, f"the installation {root}", "first remove it, or add --force")
        for file in self.files[1:]:
            yield from (Use(p, f"the registry {file}", _GIVE_UP) for p in self.named_in(file))
        yield from self._claimed

    def named_in(self, file: str) -> set[str]:
        root = self.store
        return {f"{root}/{build}" for build in claims.of_registry(file).get(root, ())}

"""Who uses the builds in a store: the user's own installations, and all that left a claim."""

import os
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ctenv.cli.pkg.context import Context
from ctenv.cli.printing import warn
from ctenv.errors import CtenvError, Fault, Place
from ctenv.externals.store import claims
from ctenv.externals.store.folder import Store
from ctenv.externals.store.manifest import Manifest
from ctenv.installation import claiming, index, places

_GIVE_UP = "`ctenv pkg remove` gives up your share in it, and --force deletes it for everyone"


class Use(NamedTuple):
    prefix: str
    user: str
    remedy: str


class Users:
    """`lapsed` are claims whose holder is gone. `own_registries` may have entries deleted."""

    def __init__(self, context: Context, store: Store, installed: Mapping[str, Manifest]) -> None:
        self.context, self.store, self.installed = context, store, installed
        here = [context.settings.root] if context.settings else []
        roots = dict.fromkeys(index.known() + here)
        self._roots = [root for root in roots if os.path.isfile(f"{root}/{places.SETTINGS}")]
        self.own_registries = [context.files[0]]
        self.lapsed: list[str] = []
        self._claimed: list[Use] = []
        # What can be read at first hand is newer than its claim.
        seen = {*self._roots, *map(os.path.realpath, context.files)}
        for file in claims.files(store.root):
            if not (claim := claims.read(file)):
                continue
            is_own = file == claims.path(store.root, claim.holder)
            builds = claims.checked(store.root, claim)
            if builds is None:
                self.lapsed.append(file)
            elif claim.holder not in seen or not (is_own or claim.is_local):
                remedy = f"{_GIVE_UP}\nif that {claim.kind} is gone, delete {file}"
                self._claimed += [Use(f"{store.root}/{b}", str(claim), remedy) for b in builds]
            if is_own and claim.kind == claims.REGISTRY and os.access(claim.holder, os.R_OK):
                self.own_registries.append(claim.holder)

    def uses(self) -> Iterator[Use]:
        """All but the registry that this user writes."""
        for root in self._roots if self.installed else ():
            for prefix in self._used_by(root):
                yield Use(prefix, f"the installation {root}", "first remove it, or add --force")
        for file in self.context.files[1:]:
            yield from (Use(p, f"the registry {file}", _GIVE_UP) for p in self.named_in(file))
        yield from self._claimed

    def named_in(self, file: str) -> set[str]:
        root = self.store.root
        return {f"{root}/{build}" for build in claims.of_registry(file).get(root, ())}

    def _used_by(self, root: str) -> set[str]:
        from ctenv.session import load_project

        try:
            project = load_project(root)
        except (CtenvError, OSError) as error:
            cause = "cannot be read, so it counts as using the whole store"
            warn([Fault(Place(root), cause, str(error))])
            return set(self.installed)
        return claiming.built_with(project) | claiming.run_with(project, self.installed)

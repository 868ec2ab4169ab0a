"""Makes known what an installation uses, so that nobody deletes it.

Each store is told of its builds. The bases are known through the user's list of installations.
"""

import contextlib
import os
from collections.abc import Iterable

from ctenv.disk import Disk
from ctenv.externals.store import claims, manifest
from ctenv.installation import index
from ctenv.installation.lock import locked
from ctenv.installation.owned import CREATED, Owned
from ctenv.installation.places import OWNED
from ctenv.installation.unpacked import is_unpacked
from ctenv.model.languages import CONFIGURABLE
from ctenv.model.project import Project


def claim(project: Project, is_whole: bool) -> None:
    """The caller holds the lock. A project that is not whole gives up no earlier claim."""
    root = project.settings.root
    if is_unpacked(root):
        return
    index.adopt(root)
    owned, stores = Owned(root, OWNED), claims.by_store(built_with(project))
    for store in filter(None, map(claims.store_of, owned.of(CREATED))):
        earlier = claims.claimed(store, root)
        stores.setdefault(store, set()).update(run_with(project, earlier) if is_whole else earlier)
    for store, builds in stores.items():
        file = claims.path(store, root)
        if not builds:
            claims.withdraw(file)
        elif os.access(os.path.dirname(file), os.W_OK):
            # The record is what makes `ctenv remove` take the claim away.
            with contextlib.suppress(OSError):
                owned.claim([file], CREATED)
                claims.write(store, claims.INSTALLATION, root, builds)


def claim_lock_file(root: str, name: str) -> None:
    """A lock file that ctenv puts into an installation goes with it."""
    with locked(root):
        Owned(root, OWNED).claim([name], CREATED)


def built_with(project: Project) -> set[str]:
    """The prefixes that the next build uses, and all that those were built against."""
    disk, direct = Disk(), {located.prefix for located in project.externals.values()}
    # Compilers can come from conda.
    programs = (project.settings.compiler(language.name) for language in CONFIGURABLE)
    direct |= {os.path.dirname(os.path.dirname(path)) for path in programs if os.path.isabs(path)}
    below = (entry.prefix for prefix in direct for entry in manifest.beneath(disk, prefix))
    return set(map(os.path.realpath, [*direct, *below]))


def run_with(project: Project, builds: Iterable[str]) -> set[str]:
    """Those of a store's builds that installed products still run with, as the setup table says."""
    sbin = project.settings.layout.under(project.settings.root).sbin
    table = Disk().read(os.path.join(sbin, "operations.tsv")) or b""
    return {build for build in builds if os.fsencode(build.rpartition("-")[2]) in table}

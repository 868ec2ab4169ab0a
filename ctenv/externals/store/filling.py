"""Fills a prefix of the store, whole or not at all."""

import contextlib
import os
import shutil
from collections.abc import Callable, Mapping

from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.externals import registry
from ctenv.externals.registry import Entry
from ctenv.externals.store import claims, contents, manifest
from ctenv.externals.store.folder import Store, is_finished
from ctenv.externals.store.manifest import Manifest
from ctenv.files import delete_tree

Work = Callable[[], Mapping[str, str] | None]


def fill(store: Store, entry: Entry, built: Manifest, registry_file: str, work: Work) -> bool:
    """False if another ctenv has filled it meanwhile.

    `work` has the prefix's stage and log to itself. It may return the SHA-256 of files that it
    made, which then need not be read again.
    """
    prefix = entry.prefix
    stage, log = store.stage(prefix), store.log(prefix)
    waiting = f"{entry}: waiting for another ctenv that is building it"
    with store.making(os.path.basename(prefix), waiting):
        if is_finished(prefix):
            return False
        # A line that outlived a prefix deleted by hand must not vouch for half of a new one.
        registry.unregister(registry_file, lambda other: other.prefix == prefix)
        store.discard(prefix)
        if os.path.lexists(prefix):
            remedy = "it has no manifest, so ctenv will not delete it; move it away"
            raise refusal(f"in the way of {entry}", remedy, Place(prefix))
        os.makedirs(stage)
        os.makedirs(os.path.dirname(log), exist_ok=True)
        # An earlier attempt's log may be another user's, and cannot be overwritten then.
        delete_tree(log)
        try:
            known = work()
            os.makedirs(os.path.join(prefix, manifest.FOLDER), exist_ok=True)
            if os.path.exists(log):
                shutil.move(log, os.path.join(prefix, manifest.FOLDER, "build.log"))
            os.makedirs(os.path.join(store.root, claims.FOLDER), exist_ok=True)
            contents.record(prefix, known or {})
            manifest.write(prefix, built)
        except BaseException:
            # What cannot be deleted now stays marked, for the next build or `gc`.
            with contextlib.suppress(OSError):
                store.discard(prefix)
            raise
        delete_tree(stage)
        return True


def require_unmoved(entry: Entry) -> None:
    """Its libraries and configuration files name the place that it was built for."""
    built = manifest.read(Disk(), entry.prefix)
    if built and not (is_finished(built.prefix) and os.path.samefile(built.prefix, entry.prefix)):
        raise refusal(
            f"was built at {built.prefix}, and does not work once moved or copied",
            "use the store there, or delete its builds with `ctenv pkg uninstall --force` first",
            Place(entry.prefix),
        )

"""Where the paths in an installation's settings lead once it has been moved or copied.

A path inside the installation moves with it. So does a source folder or a base beside or around it
that was taken along, as when a whole checkout is copied. Every other path stays.
"""

import os
from collections.abc import Iterator

from ctenv.files import is_within
from ctenv.installation import places
from ctenv.model.settings import Settings


def moves(settings: Settings, made_at: str) -> dict[str, str]:
    """The new place of each folder that has one, by its old place."""
    root = settings.root
    before = made_at or _original(settings)
    if before in ("", root):
        return {}
    return {**dict(_taken_along(settings, before)), before: root}


def _original(settings: Settings) -> str:
    """Older settings do not say where they were made, but sources in another installation do."""
    for source in settings.sources:
        other = places.around(source)
        if other and os.path.isdir(os.path.join(settings.root, os.path.relpath(source, other))):
            with (
                open(f"{other}/{places.SETTINGS}", "rb") as theirs,
                open(f"{settings.root}/{places.SETTINGS}", "rb") as ours,
            ):
                if theirs.read() == ours.read():
                    return other
    return ""


def _taken_along(settings: Settings, before: str) -> Iterator[tuple[str, str]]:
    for folder in (*settings.sources, *settings.uses):
        real = os.path.realpath(folder)
        if is_within(real, before):
            yield folder, os.path.normpath(f"{settings.root}/{os.path.relpath(real, before)}")
            continue
        tail = os.path.relpath(before, os.path.commonpath([before, real]))
        twin = os.path.normpath(os.path.join(settings.root, os.path.relpath(real, before)))
        was_copied = twin != real and settings.root.endswith(f"/{tail}")
        if was_copied and _is_alike(real, twin, tail.partition("/")[0]):
            yield folder, twin


def _is_alike(folder: str, twin: str, installation: str) -> bool:
    """A folder that merely stands in the same relation to the new place is not taken."""

    def names(path: str) -> set[str]:
        return set(os.listdir(path) if os.path.isdir(path) else ()) - {installation}

    try:
        old, new = names(folder), names(twin)
    except OSError:
        return False
    return 2 * len(old & new) >= len(old | new) > 0 if old else bool(new)

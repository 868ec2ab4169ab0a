"""A tree that came out of an archive: it can be shown, run, used and removed, but not built."""

import dataclasses
import os
import shlex
from collections.abc import Mapping
from typing import Any

from ctenv.errors import Place, refusal
from ctenv.model.settings import Settings

MARK = ".ctenv/unpacked"


def is_unpacked(root: str) -> bool:
    return os.path.isfile(os.path.join(root, MARK))


def as_seen_here(settings: Settings) -> Settings:
    """Its packages all come from its records, and its externals from this machine's registry."""
    if not is_unpacked(settings.root):
        return settings
    from ctenv.externals.registry import default_files

    registries = settings.registries or default_files(os.environ)
    return from_records(dataclasses.replace(settings, registries=registries), settings.selection)


def from_records(settings: Settings, selection: Mapping[str, Any]) -> Settings:
    """Settings under which an installation's packages are those that it has installed."""
    return dataclasses.replace(
        settings, sources=(), uses=(settings.root,), prebuilt=(), rebuild=(), selection=selection
    )


def require_buildable(root: str) -> None:
    if is_unpacked(root):
        raise refusal(
            "was unpacked from an archive, and has no build area",
            f"to develop on it, run `ctenv create DIR --source SRC --use {shlex.quote(root)}`",
            Place(root),
        )

"""The stack of installed trees below an installation."""

import contextlib
import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ctenv.disk import FILE, Disk
from ctenv.errors import CtenvError, Fault, Place, did_you_mean, refusal
from ctenv.installation import manifest
from ctenv.installation import settings as stored
from ctenv.installation.manifest import Record
from ctenv.installation.places import SETTINGS
from ctenv.model.layout import Layout
from ctenv.model.settings import Settings


class Release(NamedTuple):
    settings: Settings
    layout: Layout
    records: dict[str, Record]

    @property
    def root(self) -> str:
        return self.settings.root


def stack(disk: Disk, settings: Settings, above: tuple[str, ...] = ()) -> list[Release]:
    """The bases and theirs in turn, nearest first. A shared one comes after all its users.

    None of them may be one of `above`.
    """
    order: list[Release] = []
    seen: set[str] = set()

    def visit(user: Settings, above: tuple[str, ...]) -> None:
        place = Place(f"{user.root}/{SETTINGS}")
        for root in reversed(user.uses):
            real = os.path.realpath(root)
            if real in above:
                circle = " -> ".join((*above[above.index(real) :], real))
                remedy = "name other bases with `ctenv config --use BASE`"
                raise refusal(f"installations use each other: {circle}", remedy, place)
            if real not in seen:
                seen.add(real)
                release = _read(disk, root, place)
                visit(release.settings, (*above, real))
                order.append(release)

    visit(settings, above)
    return order[::-1]


def nearest(releases: Sequence[Release]) -> dict[str, Record]:
    """For each package, its record in the nearest release that has it."""
    return {name: r for release in reversed(releases) for name, r in release.records.items()}


def upstream(records: dict[str, Record], names: Iterable[str]) -> set[str]:
    """The named packages and all the released ones that they need."""
    found = set(names)
    pending = list(found)
    while pending:
        for need in records[pending.pop()].package.all_depends:
            if need.name in records and need.name not in found:
                found.add(need.name)
                pending.append(need.name)
    return found


def full_names(settings: Settings, key: str, records: Mapping[str, Record]) -> list[str]:
    """The released packages that the setting `key` names, in full or by their base names."""
    known = {r.package.base: name for name, r in records.items()} | {name: name for name in records}
    words = getattr(settings, key)
    faults = [
        Fault(
            Place(f"{settings.root}/{SETTINGS}"),
            f"--{key} {word}: no base has a package of that name",
            did_you_mean(word, records, f"add a base with --use, or run `ctenv config --{key} ''`"),
        )
        for word in words
        if word not in known
    ]
    if faults:
        raise CtenvError(*faults)
    return [known[word] for word in words]


def _read(disk: Disk, root: str, place: Place) -> Release:
    try:
        release = _read_files(disk, root, place)
        _require_open(*release.layout)
        return release
    except PermissionError as error:
        remedy = f"ask its owner to run `chmod -R a+rX {shlex.quote(root)}`"
        cause = "you may not read this, and it is part of a base"
        raise refusal(cause, remedy, Place(error.filename or root)) from None


def _require_open(*folders: str) -> None:
    """To a Disk, a folder that cannot be read looks absent or empty."""
    for folder in folders:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            os.scandir(folder).close()


def _read_files(disk: Disk, root: str, place: Place) -> Release:
    _require_open(root, f"{root}/{manifest.RECORDS}")
    if disk.kind(f"{root}/{SETTINGS}") != FILE:
        raise refusal(
            f"the base {root} is not an installation, or is gone",
            "give --use a folder that `ctenv create` made, or that an archive unpacked to;\n"
            "if it has moved, run `ctenv config --use NEW`",
            place,
        )
    layout = manifest.read_layout(disk, root)
    if layout is None:
        remedy = f"run `ctenv -C {shlex.quote(root)} install` first"
        raise refusal(f"nothing is installed in {root}", remedy, place)
    return Release(stored.load(root, disk), layout, manifest.read_records(disk, root, layout))

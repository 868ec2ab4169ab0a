"""Packages described by package.toml, alone or beside CTEST list files."""

import os
import re
from collections.abc import Iterator
from typing import Any

from ctenv.disk import FILE, FOLDER, Disk
from ctenv.errors import CtenvError, Fault, Place
from ctenv.formats import ctest, standard, toml
from ctenv.formats.description import Candidate, Context, Description
from ctenv.formats.merge import merge, value_at
from ctenv.formats.text import read_text
from ctenv.model import versions
from ctenv.model.product_kinds import PRODUCT_KINDS

NAME = "package.toml"
_SUBPACKAGE_KEYS = ("subpackages", "optional_subpackages")
_HEADING = re.compile(r"^[ \t]*\[", re.M)
_NAME_KEY = re.compile(r"""^[ \t]*["']?name["']?[ \t]*=""", re.M)


def find(disk: Disk, guess: Candidate) -> list[Candidate]:
    if disk.listing(guess.folder).get(NAME) != FILE:
        return []
    name = _stated_name(disk, guess.folder)
    return [ctest.with_makes(disk, guess.named(name) if name else guess)]


def _stated_name(disk: Disk, folder: str) -> str:
    """Every search asks, so only a file that seems to have one is parsed."""
    path = f"{folder}/{NAME}"
    try:
        text = read_text(disk, path) or ""
        if not _NAME_KEY.search(_HEADING.split(text, maxsplit=1)[0]):
            return ""
        name = toml.parse(text, path).data.get("name")
    except CtenvError:
        return ""  # Reading the package reports it, as it does a name that cannot be one.
    return name if isinstance(name, str) and re.fullmatch(r"\w[\w.+-]*(/\w[\w.+-]*)*", name) else ""


def subfolders(disk: Disk, candidate: Candidate) -> dict[str, str]:
    """The folders of a package's subpackages, where the search goes on, with their full names."""
    path = f"{candidate.folder}/{NAME}"
    try:
        text = read_text(disk, path) or ""
        data = toml.parse(text, path).data if "subpackages" in text else {}
    except CtenvError:
        return {}  # Reading the package reports it, together with every other fault.
    found = (_subfolder(disk, candidate, e) for names in _subpackage_lists(data) for e in names)
    return {f"{candidate.folder}/{f}": f"{candidate.name}/{f}" for f in found if f}


def read(candidate: Candidate, context: Context) -> Description:
    path = f"{candidate.folder}/{NAME}"
    text = read_text(context.disk, path) or ""
    guessed = not text.isascii() and _is_legacy(context.disk.read(path) or b"")
    if not path.startswith("/"):
        # The package is read from its mirror, where this is a link to the file to edit.
        path = os.path.realpath(context.disk.absolute(path))
    written = toml.parse(text, path)
    for entries in _subpackage_lists(written.data):
        for index, entry in enumerate(entries):
            if folder := _subfolder(context.disk, candidate, entry):
                name = _stated_name(context.disk, f"{candidate.folder}/{folder}")
                entries[index] = (name or f"{candidate.name}/{folder}") + versions.split(entry)[1]
    description = ctest.read(candidate, context)
    description.home, description.verbatim = Place(path), path
    description.unversioned = [
        Fault(Place(path), fault.cause, 'add version = "1.0.0"')
        for fault in description.unversioned
    ]
    # The conventions of list files hold only as far as the package has such files.
    if "depends" not in description.data:
        description.conventions = description.conventions._replace(ordered_list="")
    if description.data.keys().isdisjoint(PRODUCT_KINDS):
        description.conventions = description.conventions._replace(listed_folders=())
    if guessed:
        description.warnings += _guesses(written)
    if "headers" in written.data:
        description.data.pop("headers", None)
    standard.lay_out(context.disk, candidate, description, written)
    merge(description, (), written, ())
    return description


def _is_legacy(data: bytes) -> bool:
    """Whether a file is in none of Unicode's encodings, so that its code page had to be guessed."""
    return b"\0" not in data and data.decode("utf-8", "ignore").encode() != data


def _guesses(written: Description) -> Iterator[Fault]:
    for pointer, place in written.places.items():
        value = value_at(written, pointer)
        if isinstance(value, str) and not value.isascii():
            cause = f"the file is not UTF-8, so this value was read as Latin-1: {value}"
            yield Fault(place, cause, "save it as UTF-8")


def _subpackage_lists(data: dict[str, Any]) -> list[list[Any]]:
    """The schema has not seen `data` yet, so anything may be of the wrong type."""
    branches = data["when"].values() if isinstance(data.get("when"), dict) else ()
    tables = [data, *(table for table in branches if isinstance(table, dict))]
    return [t[key] for t in tables for key in _SUBPACKAGE_KEYS if isinstance(t.get(key), list)]


def _subfolder(disk: Disk, parent: Candidate, entry: object) -> str:
    """The folder below its parent of a subpackage that is named in full, or by that folder."""
    if not isinstance(entry, str):
        return ""
    folder = versions.split(entry)[0].removeprefix(f"{parent.name}/").rstrip("/")
    inside = all(part not in ("", ".", "..") for part in folder.split("/"))
    return folder if inside and disk.kind(f"{parent.folder}/{folder}") == FOLDER else ""

"""An fpm.toml, checked, with the features that are asked for laid over it."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from typing import Any

from ctenv.disk import Disk
from ctenv.errors import CtenvError, Place, did_you_mean, refusal
from ctenv.formats import schema, toml
from ctenv.formats.description import Candidate, Context, Description, Pointer
from ctenv.formats.merge import merge, value_at
from ctenv.formats.text import read_text
from ctenv.model.settings import Settings

NAME = "fpm.toml"
# Each key of flags, and what a package.toml calls it.
FLAGS = {
    "flags": "fflags",
    "c-flags": "cflags",
    "cxx-flags": "cxxflags",
    "link-time-flags": "ldflags",
}
_LISTS = ("link", "external-modules", "include-dir", "type", "macros", "suffixes", "directories")
_ENTRIES = ("executable", "example", "test")
# The keys of these tables are names of the author's choosing.
_NAMING = (("features",), ("profiles",), ("dependencies",), ("dev-dependencies",))
_BUILT_IN = ("debug", "release")
_COMPILERS = (
    *("gfortran", "caf", "ifort", "ifx", "pgfortran", "nvfortran", "nagfor", "flang-new", "flang"),
    *("f18", "xlf90", "lfortran", "f95"),
)
_VERSION = re.compile(r"\d+(\.\d+){0,2}")


def parse(disk: Disk, folder: str) -> Description:
    path = f"{folder}/{NAME}"
    return toml.parse(read_text(disk, path) or "", path)


def read(candidate: Candidate, context: Context) -> Description:
    """Whatever may be given as one value or several is a list in the result."""
    manifest = parse(context.disk, candidate.folder)
    if faults := schema.validate("fpm", manifest):
        raise CtenvError(*faults)
    manifest.data.pop("extra", None)
    _as_lists(manifest, ())
    platform = {"linux", *compiler_names(context.settings)}
    for feature in dict.fromkeys(_features(manifest, candidate, context.settings)):
        if feature in manifest.data.get("features", ()):
            _apply(manifest, ("features", feature), platform)
    return manifest


def compiler_names(settings: Settings) -> Sequence[str]:
    """Like fpm, this goes by the program's name."""
    program = os.path.basename(settings.fc)
    name = next((name for name in _COMPILERS if name in program), "gfortran")
    return ("flang", "flang-new") if name.startswith("flang") else (name,)


def mentions_cpp(table: dict[str, Any]) -> bool:
    """Whether it, or a feature that may well be off, has a `preprocess.cpp`."""
    inner = (value for key, value in table.items() if not key.endswith("dependencies"))
    return "cpp" in table.get("preprocess", ()) or any(
        mentions_cpp(value) for value in inner if isinstance(value, dict)
    )


def version(manifest: Description, disk: Disk, folder: str) -> str:
    """A number, or else the name of a file that starts with one."""
    given: str = manifest.data.get("version", "0")
    place = manifest.place("version")
    if not _VERSION.fullmatch(given) and (text := read_text(disk, f"{folder}/{given}")):
        given, place = text.partition("\n")[0].strip(), Place(f"{folder}/{given}", 1)
    if not _VERSION.fullmatch(given):
        remedy = "write up to three numbers, such as 1.0.0, or the name of a file that has them"
        raise refusal(f"'{given[:60]}' is not a version", remedy, place)
    return given


def _as_lists(manifest: Description, pointer: Pointer) -> None:
    table = value_at(manifest, pointer)
    for key, value in table.items():
        at, is_named = (*pointer, key), pointer[-1:] in _NAMING
        if isinstance(value, dict):
            _as_lists(manifest, at)
            if key in _ENTRIES and not is_named:
                table[key] = [value]
        elif isinstance(value, list):
            for index in (i for i, item in enumerate(value) if isinstance(item, dict)):
                _as_lists(manifest, (*at, index))
        elif key in FLAGS and not is_named:
            try:
                table[key] = shlex.split(value)
            except ValueError:
                raise refusal("a quote is never closed", "close it", manifest.place(*at)) from None
        elif pointer == ("profiles",) or (key in (*_LISTS, "features") and not is_named):
            table[key] = [value]


def _features(manifest: Description, candidate: Candidate, settings: Settings) -> Iterator[str]:
    """A dependency has those that its user names. For any other package, tags name them."""
    known = {*manifest.data.get("features", ()), *_BUILT_IN}
    profiles = {**{name: [name] for name in _BUILT_IN}, **manifest.data.get("profiles", {})}
    for profile, members in profiles.items():
        _require(members, known, "feature", manifest.place("profiles", profile))
    if origin := candidate.origin:
        features, chosen = list(origin.features), [origin.profile] * bool(origin.profile)
        _require(features, known, f"feature of '{candidate.name}'", origin.place)
        _require(chosen, set(profiles), f"profile of '{candidate.name}'", origin.place)
    else:
        chosen = [tag for tag in settings.tags if tag in profiles]
        features = [tag for tag in settings.tags if tag in known and tag not in profiles]
    if not features and set(chosen) <= set(_BUILT_IN):
        yield from profiles.get("default", ())
    yield from (feature for profile in chosen for feature in profiles[profile])
    yield from features


def _require(names: Sequence[str], known: set[str], what: str, place: Place) -> None:
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known, "there are " + ", ".join(sorted(known)))
            raise refusal(f"no {what} is named '{name}'", hint, place)


def _apply(manifest: Description, feature: Pointer, platform: set[str]) -> None:
    """What holds everywhere comes first, then what is for this system or compiler."""
    table: dict[str, Any] = value_at(manifest, feature)
    narrower = [key for key in table if key in platform]
    given = {key: table.pop(key) for key in narrower}
    for kind in _ENTRIES:
        names = {entry["name"] for entry in manifest.data.get(kind, ())}
        for entry in (entry for entry in table.get(kind, ()) if entry["name"] in names):
            cause = (
                f"with the feature '{feature[1]}', two of [[{kind}]] are named '{entry['name']}'"
            )
            raise refusal(cause, "rename one of them", manifest.place(*feature, kind))
    for key in table.keys() & FLAGS.keys():
        # A word may have to stand twice in these, which merging would not allow.
        words = [*manifest.data.get(key, ()), *table.pop(key)]
        manifest.set((key,), words, manifest.place(*feature, key))
    merge(manifest, (), manifest, feature)
    table.update(given)
    for key in narrower:
        _apply(manifest, (*feature, key), platform)

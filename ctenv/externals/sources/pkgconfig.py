"""Reads pkg-config files.

The pkg-config program is not run: a build must know every file that decided it, must not depend
on PKG_CONFIG_PATH, and should work with a prefix that was moved or has a space in its name.
"""

import os
import re
import shlex
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ctenv.disk import FILE, Disk
from ctenv.errors import Place, refusal
from ctenv.externals.layout import SYSTEM_PREFIXES, pkgconfig_folders
from ctenv.externals.recipes import Recipe
from ctenv.externals.registry import Entry
from ctenv.externals.sources.protocol import ExternalSource, Usage
from ctenv.files import is_within
from ctenv.formats.text import read_text
from ctenv.model.package import Flags, Words

# Stand-ins that keep a path in one piece while the text around it is split into words.
_PREFIX, _HERE = "/\x01", "/\x02"
_LINE = re.compile(r"\s*([\w.]+)\s*([:=])\s*(.*?)\s*")
_MAX_VALUE = 1 << 16


class Module(NamedTuple):
    """`prefix` is the one that the file states, and `moved_to` what was read in its place."""

    path: str
    prefix: str
    moved_to: str
    version: str
    cflags: Words
    libs: Words
    requires: Words
    requires_private: Words


class PkgConfigSource(ExternalSource):
    @staticmethod
    def usage(
        disk: Disk, entry: Entry, recipe: Recipe | None, others: Sequence[Entry]
    ) -> Usage | None:
        if not (module := module_of(disk, entry, recipe)):
            return None
        prefixes = dict.fromkeys([entry.prefix, *(e.prefix for e in others), *SYSTEM_PREFIXES])
        return Usage(flags(disk, module, pkgconfig_folders(prefixes)), names_all_libs=True)


def module_names(name: str, recipe: Recipe | None) -> list[str]:
    """The names that an external's pkg-config file may have."""
    listed = recipe.data.get("detect", {}).get("pkgconfig", ()) if recipe else ()
    return list(dict.fromkeys([*listed, name, f"lib{name}", name.lower(), name.upper()]))


def module_of(disk: Disk, entry: Entry, recipe: Recipe | None) -> Module | None:
    if entry.pkgconfig and disk.kind(entry.pkgconfig) == FILE:
        return read(disk, entry.pkgconfig)
    folders = pkgconfig_folders([entry.prefix])
    path = find(disk, module_names(entry.name, recipe), folders)
    if not path:
        return None
    # The system's files may well describe a prefix elsewhere. Any other such file has been moved.
    module = read(disk, path)
    unmoved = entry.prefix in SYSTEM_PREFIXES or is_within(module.prefix, entry.prefix)
    return module if unmoved else read(disk, path, entry.prefix)


def find(disk: Disk, names: Iterable[str], folders: Sequence[str]) -> str:
    paths = (f"{folder}/{name}.pc" for name in names for folder in folders)
    return next((path for path in paths if disk.kind(path) == FILE), "")


def read(disk: Disk, path: str, moved_to: str = "") -> Module:
    """`moved_to` takes the place of the prefix that the file states."""
    text = re.sub(r"(?<!\\)#.*", "", (read_text(disk, path) or "").replace("\\\n", " "))
    lines = [match.groups() for line in text.split("\n") if (match := _LINE.fullmatch(line))]
    written = next((v for key, sign, v in lines if (key, sign) == ("prefix", "=")), "")
    written = written.strip("\"'").rstrip("/") if written.lstrip("\"'")[:1] == "/" else ""
    stated = re.sub(r"\\(.)", r"\1", written)
    anchor = re.compile(rf"(?:(?<=-[IL])|(?<![\w/.}}-])){re.escape(written)}(?![^/\s\"'])")
    variables = {"pcfiledir": _HERE}
    fields: dict[str, str] = {}
    for key, sign, value in lines:
        value = anchor.sub(_PREFIX, value) if written else value
        value = re.sub(r"\$\{([\w.]+)\}", lambda name: variables.get(name[1], ""), value)
        if len(value) > _MAX_VALUE:
            raise refusal(f"'{key}' is too long", "mend the pkg-config file", Place(path))
        if sign == "=":
            variables[key] = value
        else:
            fields[key.lower()] = value

    def restored(word: str, prefix: str) -> str:
        return word.replace(_PREFIX, prefix).replace(_HERE, os.path.dirname(path))

    def words(key: str) -> Words:
        try:
            parts = shlex.split(fields.get(key, ""))
        except ValueError as error:
            raise refusal(f"{key}: {error}", "mend the pkg-config file", Place(path)) from None
        return tuple(restored(word, moved_to or stated) for word in parts)

    def names(key: str) -> Words:
        bare = re.sub(r"[<>=!]+\s*[^\s,]+", " ", fields.get(key, ""))
        return tuple(bare.replace(",", " ").split())

    prefix = restored(variables.get("prefix", "").strip("\"'"), stated)
    return Module(
        path,
        os.path.normpath(prefix) if prefix else "",
        moved_to,
        fields.get("version", ""),
        words("cflags"),
        words("libs"),
        names("requires"),
        names("requires.private"),
    )


def flags(disk: Disk, module: Module, folders: Sequence[str]) -> Flags:
    """What a user of the module needs, with what it requires from `folders`."""
    cflags: list[str] = []
    libs: list[str] = []
    pending, seen = [(module, True)], {(os.path.basename(module.path)[:-3], True)}
    while pending:
        current, linked = pending.pop(0)
        cflags += current.cflags
        libs += current.libs if linked else ()
        for name in current.requires + current.requires_private:
            public = linked and name in current.requires
            beside = find(disk, [name], [os.path.dirname(module.path)])
            if (name, public) not in seen and (path := beside or find(disk, [name], folders)):
                seen.add((name, public))
                moved = beside and read(disk, path).prefix == module.prefix
                pending.append((read(disk, path, module.moved_to if moved else ""), public))
    return sort_words(cflags, libs)


def sort_words(cflags: Iterable[str], libs: Iterable[str]) -> Flags:
    """Tell folders and library names from other flags."""
    include_dirs, cppflags = _take(_joined(cflags), "-I")
    lib_dirs, rest = _take(_joined(libs), "-L")
    names, ldflags = _take(rest, "-l")
    cxxflags = [flag for flag in cppflags if re.match(r"-std=(c|gnu)\+\+", flag)]
    return Flags(
        cppflags=tuple(flag for flag in cppflags if flag not in cxxflags),
        cxxflags=tuple(cxxflags),
        ldflags=tuple(ldflags),
        include_dirs=tuple(dict.fromkeys(map(os.path.normpath, include_dirs))),
        lib_dirs=tuple(dict.fromkeys(map(os.path.normpath, lib_dirs))),
        # A static library must follow all that use it, so the last mention is the one to keep.
        libs=tuple(reversed(dict.fromkeys(reversed(names)))),
    )


def _joined(words: Iterable[str]) -> list[str]:
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in ("-I", "-L", "-l", "-D", "-U"):
            joined[-1] += word
        else:
            joined.append(re.sub("^-isystem", "-I", word))
    return joined


def _take(words: list[str], option: str) -> tuple[list[str], list[str]]:
    taken = [word[2:] for word in words if word.startswith(option) and word != option]
    return taken, [word for word in words if not word.startswith(option)]

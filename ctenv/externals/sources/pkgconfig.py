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
from ctenv.externals.layout import (
    SYSTEM_PREFIXES,
    library_file,
    pkgconfig_folders,
    system_library_folders,
)
from ctenv.externals.recipes import Recipe
from ctenv.externals.registry import Entry
from ctenv.externals.sources.protocol import ExternalSource, Query, Usage
from ctenv.files import is_within
from ctenv.formats.text import read_text
from ctenv.model.graph import depth_first
from ctenv.model.package import Flags, Words
from ctenv.toolchain.link_items import Line, libraries
from ctenv.toolchain.printed_flags import sorted_flags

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
    libs_private: Words


class PkgConfigSource(ExternalSource):
    @staticmethod
    def usage(query: Query) -> Usage | None:
        disk, entry, part = query.disk, query.entry, query.component
        names = [f"{entry.name}{sign}{part}" for sign in ("-", "_", "")] if part else []
        # The system's folders hold every module, so a plain name there may be anybody's.
        if part and (entry.prefix not in SYSTEM_PREFIXES or part.startswith(entry.name)):
            names.append(part)
        module = module_named(disk, entry, names) if part else module_of(disk, entry, query.recipe)
        return Usage(flags(query, module), names_all_libs=True) if module else None


def module_names(name: str, recipe: Recipe | None) -> list[str]:
    """The names that an external's pkg-config file may have."""
    listed = recipe.data.get("detect", {}).get("pkgconfig", ()) if recipe else ()
    return list(dict.fromkeys([*listed, name, f"lib{name}", name.lower(), name.upper()]))


def module_of(disk: Disk, entry: Entry, recipe: Recipe | None) -> Module | None:
    if entry.pkgconfig and disk.kind(entry.pkgconfig) == FILE:
        return read(disk, entry.pkgconfig)
    return module_named(disk, entry, module_names(entry.name, recipe))


def module_named(disk: Disk, entry: Entry, names: Iterable[str]) -> Module | None:
    """The first of these in the external's prefix, or beside the file that it is known by."""
    beside = [os.path.dirname(entry.pkgconfig)] if entry.pkgconfig else []
    path = find(disk, names, [*beside, *pkgconfig_folders([entry.prefix])])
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
        words("libs.private"),
    )


def flags(query: Query, module: Module) -> Flags:
    """What a user of the module needs, with what it requires, in the order of pkg-config.

    The private needs of an archive are linked too, as with `--static`. Those of a shared library
    only add their folders, in which the linker and the loader must find them.
    """
    modules = _with_required(query, module)
    top = next(iter(modules))
    static = {name for name, each in modules.items() if _is_static(query.disk, each)}

    def known(names: Words) -> list[str]:
        return [name for name in names if name in modules]

    edges = {
        name: known(each.requires + (each.requires_private if name in static else ()))[::-1]
        for name, each in modules.items()
    }
    linked = depth_first(edges, [top])
    lines = [modules[n].libs + (modules[n].libs_private if n in static else ()) for n in linked]
    result = sorted_flags([word for each in modules.values() for word in each.cflags], lines)
    every = [each.libs + each.libs_private for each in modules.values()]
    folders = (folder for line in every for folder in sorted_flags((), [line]).lib_dirs)
    return result._replace(lib_dirs=tuple(dict.fromkeys(folders)))


def _with_required(query: Query, module: Module) -> dict[str, Module]:
    """By name, each before those that it is the first to require. Absent ones are left out."""
    disk, home = query.disk, os.path.dirname(module.path)
    prefixes = [query.entry.prefix, *(other.prefix for other in query.others), *SYSTEM_PREFIXES]
    folders = pkgconfig_folders(dict.fromkeys(prefixes))

    def required(name: str) -> Module | None:
        # What is registered by that name comes before a copy in some other external's prefix.
        own = pkgconfig_folders(other.prefix for other in query.others if other.name == name)
        if not (path := find(disk, [name], [home, *own, *folders])):
            return None
        found = read(disk, path)
        moved = module.moved_to and os.path.dirname(path) == home and found.prefix == module.prefix
        return read(disk, path, module.moved_to) if moved else found

    modules = {os.path.basename(module.path).removesuffix(".pc"): module}
    pending = [*module.requires, *module.requires_private][::-1]
    while pending:
        if (name := pending.pop()) not in modules and (found := required(name)):
            modules[name] = found
            pending += (*found.requires, *found.requires_private)[::-1]
    return modules


def _is_static(disk: Disk, module: Module) -> bool:
    """Whether the first library that it names, which is its own, is an archive."""
    if not (module.libs_private or module.requires_private):
        return False
    own = sorted_flags((), [module.libs])
    first = next(libraries(Line.of(own).items), "")
    if first.startswith("-l"):
        first = library_file(disk, [*own.lib_dirs, *system_library_folders()], first[2:])
    return first.endswith(".a")

"""What a shared library or a program shows to the linker."""

import functools
import glob
import os
import re
import struct
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from mmap import mmap

_DYNAMIC, _DYNSYM, _VERDEF, _VERSYM = 6, 11, 0x6FFFFFFD, 0x6FFFFFFF
_NEEDED, _SONAME, _RPATH, _RUNPATH = 1, 14, 15, 29
_PROGRAM, _SHARED_OBJECT = 2, 3
_GLOBAL, _THREAD_LOCAL = 1, 6
_CODE = (2, 10)  # functions and indirect functions: only their size is no part of the interface
_WRITABLE = 1
# Every link has these anyway, and a library starts to need one with its first call into it.
_RUNTIME = re.compile(r"(ld-|lib(c|m|mvec|stdc\+\+|gcc_s|gfortran|quadmath)\.so)")
# The start-up code of every library refers to these weakly.
_OPTIONAL_HOOKS = {
    "__cxa_finalize",
    "__gmon_start__",
    "_ITM_deregisterTMCloneTable",
    "_ITM_registerTMCloneTable",
}


class Symbol(NamedTuple):
    """A definition. Only data has the last three."""

    name: str
    kind: int
    binding: int
    visibility: int
    version: str | None
    is_hidden: bool
    size: int = 0
    alignment: int = 0
    is_writable: bool = False

    @property
    def is_code(self) -> bool:
        return self.kind in _CODE

    @property
    def is_thread_local(self) -> bool:
        return self.kind == _THREAD_LOCAL

    @property
    def is_global(self) -> bool:
        return self.binding == _GLOBAL


class Binary(NamedTuple):
    """`wanted` is the undefined symbols that have no version, and `bound` those that have one."""

    is_shared: bool
    header: str
    tags: list[tuple[int, str]]
    exports: list[Symbol]
    wanted: set[str]
    bound: set[str]

    @property
    def soname(self) -> str | None:
        return dict(self.tags).get(_SONAME)

    @property
    def needed(self) -> list[str]:
        return [name for tag, name in self.tags if tag == _NEEDED]

    @property
    def has_rpath(self) -> bool:
        """Unlike a RUNPATH, an RPATH also serves the libraries that it loads."""
        return _RPATH in dict(self.tags) and _RUNPATH not in dict(self.tags)

    def search_path(self, path: str) -> list[str]:
        """The folders of its RUNPATH or RPATH, when it lies at `path`."""
        listed = ":".join(text for tag, text in self.tags if tag in (_RPATH, _RUNPATH))
        folders = filter(None, listed.replace("${ORIGIN}", "$ORIGIN").split(":"))
        return [folder.replace("$ORIGIN", os.path.dirname(path)) for folder in folders]


class Outline(NamedTuple):
    """A file's header and its sections' headers. `names` is the section that names the others."""

    is_wide: bool
    byte_order: str
    file_type: int
    machine: int
    sections: list[tuple[int, ...]]
    names: int


def interface(path: str, image: bytes) -> list[str] | None:
    """Everything in a shared library that can change what a link against it produces.

    That is its SONAME, the libraries it needs, and each exported symbol's kind and version. Data
    symbols add their size, alignment and protection, which a program copies into its own image.
    Symbols that the library's own dependencies do not define count too, as they decide whether a
    program links. None when `image` is not a shared library that we can read.
    """
    library = parse(image)
    if library is None or not library.is_shared:
        return None
    unresolved = library.wanted - _OPTIONAL_HOOKS
    for other in _dependencies(path, library) if unresolved else ():
        unresolved -= _defined(other, os.stat(other).st_ctime_ns)
        if not unresolved:
            break
    named = [(tag, name) for tag, name in library.tags if tag in (_NEEDED, _SONAME)]
    return [
        library.header,
        *(f"{tag} {name}" for tag, name in named if tag == _SONAME or not _RUNTIME.match(name)),
        *sorted(repr(tuple(symbol)) for symbol in library.exports),
        *sorted(unresolved),
    ]


def parse(image: "bytes | mmap", symbols: bool = True) -> Binary | None:
    try:
        return _parse(image, symbols)
    except (struct.error, IndexError, ValueError):
        return None


def dynamic_section(path: str) -> Binary | None:
    """A file without its symbols, at a cost that does not grow with its size."""
    from mmap import ACCESS_READ, mmap

    try:
        with open(path, "rb") as stream, mmap(stream.fileno(), 0, access=ACCESS_READ) as image:
            return parse(image, symbols=False)
    except (OSError, ValueError):
        return None


def is_runtime(name: str) -> bool:
    return bool(_RUNTIME.match(name))


def outline(image: "bytes | mmap", start: int = 0) -> Outline:
    """Of the ELF file that begins at `start`. Raises what reading past the end would."""
    if image[start : start + 4] != b"\x7fELF":
        raise ValueError("not an ELF file")
    wide, order = image[start + 4] == 2, "<" if image[start + 5] == 1 else ">"
    header = order + ("HHIQQQIHHHHHH" if wide else "HHIIIIIHHHHHH")
    kind, machine, _, _, _, table, *_, step, count, names = struct.unpack_from(
        header, image, start + 16
    )
    layout = order + ("IIQQQQIIQQ" if wide else "10I")
    sections = [struct.unpack_from(layout, image, start + table + n * step) for n in range(count)]
    return Outline(wide, order, kind, machine, sections, names)


def _dependencies(path: str, library: Binary) -> Iterator[str]:
    """The needed libraries that can be found."""
    folders = library.search_path(path)
    for name in library.needed:
        if not _RUNTIME.match(name):
            candidates = (os.path.join(folder, name) for folder in (*folders, *_system_folders()))
            if found := next(filter(os.path.isfile, candidates), None):
                yield found


@functools.cache
def _system_folders() -> list[str]:
    return [*glob.glob(f"/usr/lib/{os.uname().machine}-linux-*"), "/usr/lib64", "/usr/lib"]


@functools.lru_cache(maxsize=512)
def _defined(path: str, changed: int) -> frozenset[str]:
    with open(path, "rb") as stream:
        library = parse(stream.read())
    return frozenset(symbol.name for symbol in library.exports) if library else frozenset()


def _parse(image: "bytes | mmap", symbols: bool) -> Binary | None:
    wide, order, file_type, machine, sections, _ = outline(image)
    if file_type not in (_PROGRAM, _SHARED_OBJECT):
        return None
    by_type = {section[1]: section for section in sections}
    if _DYNSYM not in by_type or _DYNAMIC not in by_type:
        return None
    strings = sections[by_type[_DYNSYM][6]][4]

    def body(kind: int) -> bytes:
        section = by_type.get(kind)
        return image[section[4] : section[4] + section[5]] if section else b""

    def text(offset: int) -> str:
        start = strings + offset
        return image[start : max(start, image.find(b"\0", start))].decode("utf-8", "replace")

    entries = struct.iter_unpack(order + ("qQ" if wide else "iI"), body(_DYNAMIC))
    tags = [(tag, text(at)) for tag, at in entries if tag in (_NEEDED, _SONAME, _RPATH, _RUNPATH)]
    binary = Binary(
        file_type == _SHARED_OBJECT, f"machine {machine} {wide}", tags, [], set(), set()
    )
    if not symbols:
        return binary

    versions, definitions, offset = {}, body(_VERDEF), 0
    while definitions:
        _, _, number, _, _, names, step = struct.unpack_from(order + "4H3I", definitions, offset)
        versions[number] = text(struct.unpack_from(order + "I", definitions, offset + names)[0])
        if not step:
            break
        offset += step
    numbers = [number for (number,) in struct.iter_unpack(order + "H", body(_VERSYM))]

    entries = struct.iter_unpack(order + ("IBBHQQ" if wide else "IIIBBH"), body(_DYNSYM))
    for index, entry in enumerate(entries):
        if wide:
            name, info, other, home, address, size = entry
        else:
            name, address, size, info, other, home = entry
        version = numbers[index] if numbers else 1
        if not info >> 4:
            continue
        if not home:
            # A version means that the linker found the symbol.
            (binary.wanted if version < 2 else binary.bound).add(text(name))
            continue
        kind, label = info & 15, versions.get(version & 0x7FFF)
        symbol = Symbol(text(name), kind, info >> 4, other, label, version > 0x7FFF)
        if kind not in _CODE:
            symbol = symbol._replace(size=size)
            if home < len(sections):
                alignment = sections[home][8] or 1
                symbol = symbol._replace(
                    alignment=min(alignment, address & -address or alignment),
                    is_writable=bool(sections[home][2] & _WRITABLE),
                )
        binary.exports.append(symbol)
    return binary

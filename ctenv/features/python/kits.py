"""The libraries that extensions are written with: how to tell that one is used, and where it is."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ctenv.disk import FILE, FOLDER, Disk
from ctenv.features.python.interpreter import Interpreter
from ctenv.model.package import Product, Words


class Kit(NamedTuple):
    """`sign` is what a source that uses it holds, and `header` shows an include folder to be its.

    `homes` are those folders below the interpreter's modules. One with a `runtime` has a source
    that every extension must contain; that and `further_includes` start above the include folder.
    """

    name: str
    sign: bytes
    header: str
    homes: Words
    debian: str
    hides_symbols: bool = False
    runtime: str = ""
    further_includes: Words = ()


class Found(NamedTuple):
    include_dirs: Words
    runtime: str


KITS = (
    Kit(
        name="pybind11",
        sign=rb"pybind11/|PYBIND11_MODULE\b",
        header="pybind11/pybind11.h",
        homes=("pybind11/include",),
        debian="pybind11-dev",
        hides_symbols=True,
    ),
    Kit(
        name="nanobind",
        sign=rb"nanobind/|NB_MODULE\b",
        header="nanobind/nanobind.h",
        homes=("nanobind/include",),
        debian="nanobind-dev",
        hides_symbols=True,
        runtime="src/nb_combined.cpp",
        further_includes=("ext/robin_map/include",),
    ),
    Kit(
        name="numpy",
        sign=rb"numpy/",
        header="numpy/arrayobject.h",
        homes=("numpy/_core/include", "numpy/core/include"),
        debian="python3-numpy",
    ),
)


def used_by(disk: Disk, extension: Product) -> list[Kit]:
    """Those that it names in `depends`, includes, or defines its module with."""
    written = (source.path for source in extension.sources if os.path.isabs(source.path))
    text = b"\n".join(disk.read(path) or b"" for path in written)
    start = rb'(?m)^(?:\xef\xbb\xbf)?[ \t]*(?:#[ \t]*include[ \t]*[<"])?(?:%s)'
    return [kit for kit in KITS if kit.name in extension.kits or re.search(start % kit.sign, text)]


def find(
    disk: Disk, kit: Kit, interpreter: Interpreter, first: Sequence[str], last: Sequence[str]
) -> Found | None:
    """`first` and `last` are include folders to try before and after the interpreter's own."""
    own = (f"{folder}/{home}" for folder in interpreter.path for home in kit.homes)
    beside = (f"{prefix}/include" for prefix in interpreter.prefixes if prefix != "/usr")
    for folder in (*_around(kit, first), *own, *_around(kit, [*beside, *last])):
        if disk.kind(f"{folder}/{kit.header}") == FILE:
            top = os.path.dirname(folder)
            runtime = kit.runtime and f"{top}/{kit.runtime}"
            if not runtime or disk.kind(runtime) == FILE:
                further = (f"{top}/{name}" for name in kit.further_includes)
                return Found((folder, *(f for f in further if disk.kind(f) == FOLDER)), runtime)
    return None


def _around(kit: Kit, folders: Sequence[str]) -> Iterator[str]:
    """A kit with a runtime is installed as one folder, beside a prefix's `include`."""
    for folder in map(os.path.normpath, folders):
        yield folder
        for below in (kit.name, f"share/{kit.name}") if kit.runtime else ():
            yield f"{os.path.dirname(folder)}/{below}/include"

"""What an installed tree says about itself, so that it can be used with no sources.

`install` writes one record beside each package's files, and the manifest, which gives the layout,
last of all. None of them holds a time, or the place of the installation or of its sources.
"""

import dataclasses
import json
import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.formats.records import parse_json, read_json
from ctenv.formats.schema import require_format
from ctenv.installation import plain
from ctenv.model.layout import KINDS, Layout
from ctenv.model.package import Located, Package, Words

T = TypeVar("T")
FORMAT = 1
MANIFEST = ".ctenv/manifest.json"
RECORDS = ".ctenv/packages"


class Toolchain(NamedTuple):
    """A compiler, and the installation's flags for it."""

    family: str
    version: str
    machine: str
    flags: Words = ()


class Record(NamedTuple):
    """One installed package. A file is named by its kind and its name, as in `include/x/y.h`.

    `files` and `reads` give digests: of the package's own files, and of those of other packages
    that went into them. For a shared library that is the digest of its interface, and `symbols`
    has what was taken from it. `code` has, for each of its own binaries, a digest that does not
    depend on where it was built. `options` are the compiler flags inherited from each package,
    and `generators` the fingerprints of each one's generators that were run. `externals` are those
    that the package uses directly, as they were found; one that an archive carries is `bundled`.
    """

    package: Package
    toolchains: Mapping[str, Toolchain] = {}
    externals: Mapping[str, Located] = {}
    bundled: Words = ()
    options: Mapping[str, Words] = {}
    generators: Mapping[str, Mapping[str, str]] = {}
    files: Mapping[str, str] = {}
    reads: Mapping[str, str] = {}
    symbols: Mapping[str, Mapping[str, str]] = {}
    code: Mapping[str, str] = {}


def record_path(package: Package) -> str:
    return f"{RECORDS}/{package.base}.json"


def package_folder(base: str) -> str:
    """Stands in for a package's source folder, and holds what dependants need from that."""
    return f"{RECORDS}/{base}"


def file_path(layout: Layout, root: str, file: str) -> str:
    """Where a file that a record names is."""
    kind, _, name = file.partition("/")
    return os.path.join(root, f"{getattr(layout, kind)}/{name}" if kind in KINDS else file)


def record_data(record: Record, root: str, layout: Layout) -> dict[str, Any]:
    folders = _folders(root, layout)
    package = dataclasses.replace(record.package, folder="", root="", prebuilt="")
    return {"format": FORMAT, **plain.encode(record._replace(package=package), folders)}


def manifest_data(layout: Layout) -> dict[str, Any]:
    return {"format": FORMAT, "layout": layout._asdict()}


def as_text(data: Mapping[str, Any]) -> str:
    return json.dumps(data, indent=1) + "\n"


def read_layout(disk: Disk, root: str) -> Layout | None:
    """With absolute folders. None when nothing is installed."""
    return _read(disk, root, MANIFEST, lambda d: Layout(*map(d["layout"].get, KINDS)).under(root))


def read_records(disk: Disk, root: str, layout: Layout) -> dict[str, Record]:
    """By package name. Each package is `prebuilt` in `root`."""
    records = {}
    for name in disk.listing(f"{root}/{RECORDS}"):
        if name.endswith(".json") and (record := read_record(disk, root, layout, name)):
            records[record.package.name] = record
    return records


def released_in(record: Record, root: str) -> Record:
    folder = f"{root}/{package_folder(record.package.base)}"
    package = dataclasses.replace(record.package, folder=folder, root=root, prebuilt=root)
    return record._replace(package=package)


def _folders(root: str, layout: Layout) -> dict[str, str]:
    return {"installation": root, "include": layout.under(root).include}


def read_record(disk: Disk, root: str, layout: Layout, name: str) -> Record | None:
    def build(data: Any) -> Record:
        place = Place(f"{root}/{RECORDS}/{name}")
        return released_in(plain.decode(Record, data, _folders(root, layout), place), root)

    return _read(disk, root, f"{RECORDS}/{name}", build)


def _read(disk: Disk, root: str, name: str, build: Callable[[Any], T]) -> T | None:
    path = f"{root}/{name}"
    content = read_json(disk, path)
    if content is None:
        return None
    try:
        data = parse_json(content)
        require_format(data["format"], FORMAT, Place(path))
        return build(data)
    except (ValueError, LookupError, TypeError, AttributeError):
        remedy = f"run `ctenv -C {root} install`, or unpack the archive again"
        raise refusal("is damaged", remedy, Place(path)) from None

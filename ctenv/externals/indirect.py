"""The libraries that an external's own libraries need, and cannot find.

The loader uses a product's RUNPATH only for what the product itself needs. So where an external's
library has no search path of its own, the product must need that library's libraries as well.
"""

import os
from collections.abc import Iterator, Sequence

from ctenv.disk import FILE, Disk
from ctenv.externals import layout
from ctenv.externals.registry import Entry
from ctenv.externals.setups import needs_and_search_path
from ctenv.model.layout import is_system
from ctenv.model.package import Located
from ctenv.toolchain import link_items, linker


def with_indirect_libraries(disk: Disk, located: Located, entries: Sequence[Entry]) -> Located:
    whole = layout.whole(located)
    # Conda gives all that it installs a search path.
    if not whole.lib_dirs or layout.present(disk, located.prefix, ["conda-meta"]):
        return located
    line = link_items.Line.of(whole)
    linked = [
        layout.library_file(disk, whole.lib_dirs, word[2:]) if word[0] == "-" else word
        for word in link_items.libraries(line.items)
    ]
    lost = list(_out_of_reach(disk, [p for p in linked if ".so" in p], whole.lib_dirs, entries))
    item = link_items.kept(*(_option(disk, path) for path in lost))
    if not lost or item in line.items:
        return located
    flags = line._replace(items=(*line.items, item)).stored_in(located.flags)
    others = (folder for folder in map(os.path.dirname, lost) if folder not in whole.lib_dirs)
    folders = tuple(dict.fromkeys([*flags.lib_dirs, *others]))
    return located._replace(flags=flags._replace(lib_dirs=folders))


def _out_of_reach(
    disk: Disk, linked: Sequence[str], folders: Sequence[str], entries: Sequence[Entry]
) -> Iterator[str]:
    def first(name: str, places: Sequence[str]) -> str:
        paths = (os.path.join(place, name) for place in places)
        return next((path for path in paths if disk.kind(path) == FILE), "")

    registered = [os.path.join(e.prefix, f) for e in entries for f in layout.library_folders()]
    pending, seen = list(dict.fromkeys(linked)), set()
    for library in pending:
        needed, searched = needs_and_search_path(disk, library)
        for name in (name for name in needed if name not in seen and "/" not in name):
            path = first(name, searched)
            if not path:
                seen.add(name)
                path = first(name, [*folders, *layout.system_library_folders(), *registered])
                if path and not _is_the_systems(path):
                    yield path
            if path and path not in pending and not _is_the_systems(path):
                pending.append(path)


def _is_the_systems(path: str) -> bool:
    folder = os.path.dirname(path)
    return is_system(folder) or folder in layout.system_library_folders()


def _option(disk: Disk, path: str) -> str:
    """By its plain name if it has one, for which a static link can take the archive."""
    folder, file = os.path.split(path)
    name = file.removeprefix("lib").partition(".so")[0]
    plain = layout.library_file(disk, [folder], name)
    return linker.library(name if plain and os.path.samefile(plain, path) else f":{file}")

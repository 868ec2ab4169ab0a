"""Finds where one external's folders hold another copy of a second external.

A search takes the first file of a name. So the second's own folders must come first, whatever the
order of the dependencies; and where no order can do that, the user must be told.
"""

import os
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ctenv.disk import ABSENT, Disk
from ctenv.errors import Fault
from ctenv.externals import layout
from ctenv.files import is_within
from ctenv.model.graph import reachable
from ctenv.model.layout import is_system
from ctenv.model.package import Located, Words


class Shadow(NamedTuple):
    """The external `hider` brings `copy`, which could be taken for the file `real` of `hidden`."""

    hidden: str
    hider: str
    real: str
    copy: str
    is_avoidable: bool = True

    def fault(self, externals: Mapping[str, Located]) -> Fault:
        hidden, hider = externals[self.hidden], externals[self.hider]
        name = hidden.external.name
        return Fault(
            hidden.external.place,
            f"{name} is at {hidden.prefix}, but {self.copy} comes with {hider.external.name} "
            f"and may be used in place of {self.real}",
            f"to use that copy throughout, run `ctenv pkg add {name} {hider.prefix}`",
        )


def shadows(disk: Disk, externals: Mapping[str, Located]) -> list[Shadow]:
    if len({located.prefix for located in externals.values()}) < 2:
        return []
    holders: dict[str, list[tuple[str, str]]] = {}
    for name, located in externals.items():
        for folder in folders_of(located):
            for file in disk.listing(folder):
                holders.setdefault(file, []).append((name, f"{folder}/{file}"))
    found: dict[tuple[str, str], Shadow] = {}
    for name, located in externals.items():
        is_alone = located.prefix not in layout.SYSTEM_PREFIXES
        for real, files in _marks(disk, located):
            for hider, copy in (each for file in files for each in holders.get(file, ())):
                is_own = is_alone and is_within(copy, located.prefix)
                is_foreign = externals[hider].prefix != located.prefix and not is_own
                if is_foreign and not os.path.samefile(real, copy):
                    found.setdefault((name, hider), Shadow(name, hider, real, copy))
    edges = {name: [hider for hidden, hider in found if hidden == name] for name in externals}
    return [
        # The system's folders are always searched last, and two cannot each go before the other.
        shadow._replace(is_avoidable=False)
        if is_system(os.path.dirname(shadow.real)) or hidden in reachable(edges, [hider])
        else shadow
        for (hidden, hider), shadow in found.items()
    ]


def folders_of(located: Located) -> Words:
    flags = layout.whole(located)
    return (*flags.include_dirs, *flags.lib_dirs)


def _marks(disk: Disk, located: Located) -> Iterator[tuple[str, Words]]:
    """The files that are surely the external's own, each with the names that would hide it.

    The rest of its prefix may be copies of other externals.
    """
    external, prefix = located.external, located.prefix
    name = external.name.lower()
    libs = [*external.libs[:1], *(lib for lib in external.libs[1:] if name in lib.lower())]
    libdirs = [os.path.normpath(os.path.join(prefix, folder)) for folder in external.libdirs]
    for lib in libs:
        if path := layout.library_file(disk, libdirs, lib):
            yield path, (f"lib{lib}.so", f"lib{lib}.a")
    stems = dict.fromkeys([name, name.removeprefix("lib"), *map(str.lower, libs)])
    own = re.compile(rf"({'|'.join(map(re.escape, stems))})(\.(h|hh|hpp|hxx|mod))?", re.IGNORECASE)
    for folder in (os.path.normpath(os.path.join(prefix, each)) for each in external.incdirs):
        # The system's own folder is too large to list.
        guessed = (stem + end for stem in stems for end in ("", ".h", ".hpp"))
        files = (
            [file for file in guessed if disk.kind(f"{folder}/{file}") != ABSENT]
            if is_system(folder)
            else list(disk.listing(folder))
        )
        # With no file of its own name, a prefix that has a single one can mean only that.
        for file in list(filter(own.fullmatch, files)) or files[: len(files) == 1]:
            yield f"{folder}/{file}", (file,)

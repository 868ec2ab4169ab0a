"""Which external a header or a Fortran module belongs to."""

import re
from collections.abc import Sequence

from ctenv.disk import FILE, Disk
from ctenv.errors import CtenvError
from ctenv.externals import layout
from ctenv.externals.recipes import Recipes
from ctenv.externals.registry import Entry
from ctenv.externals.sources import pkgconfig

# What no recipe's list of headers can tell. A module goes by its file's name.
_KNOWN = {
    "mpi": r"mpif?\.h|mpi(_f08)?\.mod",
    "openmp": r"omp(_lib)?\.h|omp_lib(_kinds)?\.mod",
    "root": r"T[A-Z]\w*\.h|Rtypes\.h|Roo[A-Z]\w*\.h|(ROOT|Math|TMVA)/.*",
    "hdf5": r"(H5\w+|hdf5_hl)\.h|(hdf5|h5lt)\.mod",
    "netcdf": r"netcdf(\.h|\.inc|\.mod)",
    "fftw": r"fftw3.*",
    "googletest": r"gmock/.*",
}
# These come with the compiler or the C library.
_BUILT_IN = re.compile(
    r"(iso_\w+|ieee_\w+)\.mod|\w+|(std\w+|float|limits|iso646|\w*intrin|cpuid|cxxabi|arm_\w+)\.h"
    r"|ISO_Fortran_binding\.h|(sys|bits|asm|ext|experimental|linux)/.*"
)


class Recogniser:
    def __init__(self, recipes: Recipes, entries: Sequence[Entry]) -> None:
        self.disk, self.entries = Disk(), entries
        self.by_header: dict[str, str] = {}
        for name in recipes.paths:
            try:
                recipe = recipes.get(name)
            except CtenvError:
                continue  # Whoever asks for this recipe will be told.
            for header in recipe.data.get("provides", {}).get("headers", ()) if recipe else ():
                self.by_header.setdefault(_family(header), name)

    def external(self, file: str) -> str | None:
        """Its name; "" if none is needed, and None if the file is unknown."""
        for entry in self.entries:
            is_own = entry.prefix not in layout.SYSTEM_PREFIXES
            if is_own and self.disk.kind(f"{entry.prefix}/include/{file}") == FILE:
                return entry.name
        known = (name for name, pattern in _KNOWN.items() if re.fullmatch(pattern, file))
        if name := self.by_header.get(_family(file)) or next(known, ""):
            return name
        if _BUILT_IN.fullmatch(file):
            return ""
        word = _family(file).rstrip("/").partition(".")[0]
        folders = layout.pkgconfig_folders(layout.SYSTEM_PREFIXES)
        for name in (word, f"lib{word}"):
            if pkgconfig.find(self.disk, [name], folders):
                return name
        tops = [f"{prefix}/include" for prefix in layout.SYSTEM_PREFIXES]
        return "" if layout.header_file(self.disk, tops, file) else None


def _family(header: str) -> str:
    """All the headers in a folder such as gsl/ belong together."""
    return "".join(header.partition("/")[:2])

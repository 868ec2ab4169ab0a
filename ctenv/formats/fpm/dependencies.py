"""An fpm package's dependencies, as names to depend on and the sources that they come from."""

from typing import Any

from ctenv.errors import Fault, Place
from ctenv.formats.description import Description, Pointer
from ctenv.formats.merge import value_at

# fpm's metapackages. The rest are externals of the same name.
_FETCHED = {
    "stdlib": {"git": "https://github.com/fortran-lang/stdlib", "branch": "stdlib-fpm"},
    "minpack": {"git": "https://github.com/fortran-lang/minpack", "tag": "v2.0.0-rc.1"},
}
_EXTERNAL = ("openmp", "mpi", "blas", "hdf5", "netcdf")
_SAME_KEYS = ("git", "tag", "branch", "rev", "path", "features", "profile")


def declare(
    manifest: Description, table: Pointer, description: Description, flags: dict[str, list[str]]
) -> dict[str, Place]:
    """The names in one table, whose sources are added to the description, to get these `flags`."""
    needs = value_at(manifest, table[:-1]).get(table[-1], {})
    names = {}
    for name, given in needs.items():
        place = manifest.place(*table, name)
        if fault := _fault(name, given):
            description.faults.append(Fault(place, *fault))
            continue
        names[name] = place
        if name in description.data.get("sources", ()) or (given == "*" and name in _EXTERNAL):
            continue
        if given == "*":
            source: dict[str, Any] = dict(_FETCHED[name])
            if name == "stdlib" and needs.get("blas") == "*":
                source["cppflags"] = ["-DSTDLIB_EXTERNAL_BLAS", "-DSTDLIB_EXTERNAL_LAPACK"]
        else:
            source = {key: given[key] for key in _SAME_KEYS if key in given}
            if macros := given.get("preprocess", {}).get("cpp", {}).get("macros"):
                source["cppflags"] = [f"-D{macro}" for macro in macros]
        description.set(("sources", name), source | flags, place)
    return names


def _fault(name: str, given: str | dict[str, Any]) -> tuple[str, str] | None:
    instead = f'write {name} = {{ git = "ADDRESS" }} or {name} = {{ path = "FOLDER" }}'
    if isinstance(given, str):
        if name not in (*_FETCHED, *_EXTERNAL):
            return f"'{name}' is not one of fpm's metapackages", instead
        if given != "*":
            return "a metapackage takes no version", f'write {name} = "*"'
    elif "namespace" in given or "v" in given:
        return f"'{name}' comes from fpm's registry, which ctenv does not read", instead
    return None

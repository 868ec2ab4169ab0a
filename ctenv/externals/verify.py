"""Checks an external against its description: its files, then a probe that uses them."""

import os
import tempfile
from collections.abc import Iterable, Sequence

from ctenv.disk import ABSENT, FOLDER, Disk
from ctenv.externals import infer_layout, layout
from ctenv.externals.registry import Entry
from ctenv.externals.toolchain import Toolchain
from ctenv.model.package import External, Located
from ctenv.processes import Group, describe_status

_DEVELOPMENT = "its development package may not be installed"


def problems(
    disk: Disk, located: Located, entry: Entry, entries: Sequence[Entry], toolchain: Toolchain
) -> list[str]:
    """What is wrong; empty when a program that uses the external compiles, links and starts."""
    external, recipe = located.external, infer_layout.recipe_of(disk, entry)
    plain = infer_layout.discovered(disk, External(entry.name, bare=True), entry, entries)
    promised = recipe.data.get("provides", {}).get("headers", ()) if recipe else ()
    described = (*external.incdirs, *external.libdirs, *external.bindirs)
    found = [
        f"no folder {path}" for path in _below(located, described) if disk.kind(path) != FOLDER
    ]
    data = _below(located, (path for path, _ in external.data))
    found += [f"no data {path}" for path in data if disk.kind(path) == ABSENT]
    incdirs = _below(located, external.incdirs)
    headers = [
        name
        for name in promised or (f"{entry.name}.h", f"{entry.name}/{entry.name}.h")
        if layout.header_file(disk, incdirs, name)
    ]
    libs = external.libs or (_runtime_only(disk, plain, entry.name) if external.bare else ())
    if external.bare or external.incdirs:
        found += absent_headers(disk, plain, [name for name in promised if name not in headers])
    wants_headers = bool(libs) if external.bare else bool(external.incdirs)
    if wants_headers and not promised and not any(map(disk.listing, incdirs)):
        places = ", ".join(incdirs or _below(located, ["include"]))
        found.append(f"no headers in {places}; {_DEVELOPMENT}")
    # A description may also name libraries of the system, such as m: those are left to the probe.
    system = [os.path.join(p, f) for p in layout.SYSTEM_PREFIXES for f in layout.library_folders()]
    own = [
        name
        for name in libs
        if name == libs[0] or not layout.library_file(disk, system, name)
        if not layout.library_file(disk, located.flags.lib_dirs, name)
    ]
    found += absent_libraries(disk, located, own if external.libdirs or external.bare else ())
    has_nothing = not (libs or headers or any(located.flags))
    if external.bare and has_nothing and not _has_a_trace(disk, entry):
        found.append(f"nothing in {entry.prefix} belongs to '{entry.name}'")
    return found or _probe(located, headers, toolchain)


def absent_headers(disk: Disk, located: Located, names: Iterable[str]) -> list[str]:
    folders = _below(located, located.external.incdirs or ["include"])
    return [
        f"no header {name} in {', '.join(folders)}"
        for name in names
        if not layout.header_file(disk, folders, name)
    ]


def absent_libraries(disk: Disk, located: Located, names: Iterable[str]) -> list[str]:
    folders, found = _below(located, located.external.libdirs or ["lib"]), []
    for name in names:
        if not layout.library_file(disk, folders, name):
            text = f"no lib{name}.so or lib{name}.a in {', '.join(folders)}"
            versioned = _versioned(disk, folders, name)
            found.append(f"{text}, only {versioned}; {_DEVELOPMENT}" if versioned else text)
    return found


def _below(located: Located, folders: Iterable[str]) -> list[str]:
    return [os.path.normpath(os.path.join(located.prefix, folder)) for folder in folders]


def _versioned(disk: Disk, folders: Iterable[str], name: str) -> str:
    files = (file for folder in folders for file in disk.listing(folder))
    return next((file for file in files if file.startswith(f"lib{name}.so.")), "")


def _runtime_only(disk: Disk, located: Located, name: str) -> tuple[str, ...]:
    """Libraries that are there to run with, though not to link with."""
    folders = _below(located, located.external.libdirs)
    if _versioned(disk, folders, name.removeprefix("lib")):
        return (name.removeprefix("lib"),)
    if located.prefix in layout.SYSTEM_PREFIXES:
        return ()
    files = [f for folder in folders for f in disk.listing(folder) if f.startswith("lib")]
    return tuple(dict.fromkeys(f[3:].partition(".so.")[0] for f in files if ".so." in f))


def _has_a_trace(disk: Disk, entry: Entry) -> bool:
    if entry.prefix not in layout.SYSTEM_PREFIXES:
        return bool(disk.listing(entry.prefix))
    places = (os.path.join(entry.prefix, f, entry.name) for f in ("include", "bin", "share"))
    return any(disk.kind(p) != ABSENT for p in places) or infer_layout.is_described(disk, entry)


def _probe(located: Located, headers: Sequence[str], toolchain: Toolchain) -> list[str]:
    flags, compiler = layout.whole(located), toolchain.require("cxx")
    include = [f"-I{folder}" for folder in flags.include_dirs]
    link = [
        "-Wl,--no-as-needed",
        *(f"-L{folder}" for folder in flags.lib_dirs),
        *(f"-Wl,-rpath-link,{folder}" for folder in flags.lib_dirs),
        *flags.ldflags,
        *(f"-l{name}" for name in flags.libs),
    ]
    steps = {
        "compile": [*compiler, *include, *flags.cppflags, *flags.cxxflags, "-c", "probe.cxx"],
        "link": [*compiler, "probe.o", "-o", "probe", *link],
        "start": ["./probe"],
    }
    environment = {"LC_ALL": "C", **toolchain.variables, "PATH": toolchain.path}
    loader = {"LD_LIBRARY_PATH": ":".join(flags.lib_dirs)} if flags.lib_dirs else {}
    with tempfile.TemporaryDirectory(prefix="ctenv-probe-") as folder, Group() as group:
        with open(os.path.join(folder, "probe.cxx"), "w") as stream:
            stream.write("".join(f"#include <{name}>\n" for name in headers) + "int main() {}\n")
        for step, argv in steps.items():
            status, output = group.run(
                argv, folder, environment | (loader if step == "start" else {})
            )
            if status:
                head = f"a probe does not {step} ({describe_status(status)}):"
                return ["\n".join([head, *(f"| {line}" for line in output.splitlines()[:12])])]
    return []

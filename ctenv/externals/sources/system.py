"""Looks for externals that this machine already has."""

import contextlib
import os
import re
import shlex
import subprocess
from collections.abc import Iterator, Mapping, Sequence

from ctenv.disk import ABSENT, FOLDER, Disk
from ctenv.errors import CtenvError
from ctenv.externals import infer_layout, layout, registry, verify
from ctenv.externals.recipes import Recipe
from ctenv.externals.registry import FOUND, Entry
from ctenv.externals.sources import cmake, mpi, pkgconfig
from ctenv.externals.sources.protocol import Requirement
from ctenv.externals.sources.registry import RegistrySource
from ctenv.model import versions
from ctenv.model.package import External, Located
from ctenv.processes import Group

TREE_DEPTH = 4
_MARKS = {"include", "lib", "lib64", "bin", ".spack"}
_PROGRAM_TIMEOUT = 10


class SystemSource(RegistrySource):
    """What a search found on this machine, and the very prefixes that a requirement names."""

    def __init__(self, registered: RegistrySource) -> None:
        super().__init__((), registered.recipes, registered.toolchain)
        self.registered = registered

    def search(self, name: str, constraint: str) -> bool:
        """Look for an external, and say whether a version that fits is now on offer."""
        found = Machine((), os.environ).find(name, self.recipes.get(name))
        suitable = [entry for entry in found if versions.satisfies(entry.version, constraint)]
        self.entries += suitable
        # The system may have upgraded what was found earlier.
        now = {entry.prefix: entry.version for entry in found}
        self.registered.entries = [
            entry
            for entry in self.registered.entries
            if (entry.name, entry.origin) != (name, FOUND)
            or now.get(entry.prefix, entry.version) == entry.version
        ]
        return bool(suitable)

    def _entries(self, requirements: Sequence[Requirement]) -> list[Entry]:
        return [*self.entries, *(each.entry for each in requirements if each.entry)]


class Machine:
    """The places to look in, the most particular first. Each may be a prefix or a tree of them."""

    def __init__(self, given: Sequence[str], environ: Mapping[str, str]) -> None:
        def listed(variable: str) -> list[str]:
            return [os.path.abspath(f) for f in environ.get(variable, "").split(":") if f]

        self.disk = Disk()
        self._path = tuple(listed("PATH"))
        self._modules = listed("PKG_CONFIG_PATH") + listed("PKG_CONFIG_LIBDIR")
        tops = [*map(os.path.abspath, given), *listed("CMAKE_PREFIX_PATH"), *listed("CONDA_PREFIX")]
        tops += [os.path.join(root, "opt/spack") for root in listed("SPACK_ROOT")]
        self._chosen = [prefix for top in tops for prefix in self._tree(top, TREE_DEPTH)]
        local = os.path.join(environ.get("HOME", "/"), ".local")
        optional = [prefix for name in self.disk.listing("/opt") for prefix in self._opt(name)]
        self._usual = [local, "/usr/local", "/usr", *optional]

    def find(self, name: str, recipe: Recipe | None) -> list[Entry]:
        """One entry for each version."""
        found: dict[str, Entry] = {}
        seen = set()
        for entry in self._suspects(name, recipe):
            real = os.path.realpath(entry.prefix)
            try:
                registry.check(entry)
                if real not in seen and self._is_there(entry, recipe):
                    seen.add(real)
                    examined = examine(self.disk, entry, recipe)
                    found.setdefault(examined.version, examined)
            except CtenvError:
                # A damaged file in one prefix is no reason to give up on the others.
                continue
        return list(found.values())

    def spack_names(self) -> list[str]:
        """The names in prefixes that Spack made, which it calls NAME-VERSION-HASH."""
        pattern = re.compile(rf".*/({registry.NAME}?)-v?\d[^/]*-[a-z0-9]{{32}}")
        return [match[1] for prefix in self._chosen if (match := pattern.fullmatch(prefix))]

    def _opt(self, name: str) -> Iterator[str]:
        return self._tree(os.path.join("/opt", name), 1)

    def _tree(self, folder: str, depth: int) -> Iterator[str]:
        names = [name for name, kind in self.disk.listing(folder).items() if kind == FOLDER]
        if _MARKS.intersection(names) or "share" in names:
            yield folder
        elif depth:
            for name in sorted(names, key=versions.key, reverse=True):
                yield from self._tree(os.path.join(folder, name), depth - 1)

    def _suspects(self, name: str, recipe: Recipe | None) -> Iterator[Entry]:
        blank = Entry(name, "", "", FOUND, recipe.own_path if recipe else "")
        names = pkgconfig.module_names(name, recipe)
        yield from (blank._replace(prefix=prefix) for prefix in self._chosen)
        for folder in self._modules:
            if path := pkgconfig.find(self.disk, names, [folder]):
                yield self._from_module(blank, path)
        if program := self.disk.which(_program(name, recipe), self._path):
            beside = os.path.dirname(os.path.dirname(os.path.realpath(program)))
            said = _ask(program, "--prefix").strip('"')
            known = os.path.isabs(said) and self.disk.kind(said) == FOLDER
            yield blank._replace(prefix=os.path.normpath(said) if known else beside)
        if wrapper := mpi.program(self.disk, name, "mpicc", self._path):
            yield blank._replace(prefix=os.path.dirname(os.path.realpath(os.path.dirname(wrapper))))
        yield from (blank._replace(prefix=prefix) for prefix in self._usual)

    def _from_module(self, blank: Entry, path: str) -> Entry:
        try:
            stated = pkgconfig.read(self.disk, path).prefix
        except CtenvError:
            stated = ""
        home = re.sub(r"/(lib|lib64|lib/[^/]+-linux-[^/]+|share)/pkgconfig/[^/]+$", "", path)
        if self.disk.kind(stated) == FOLDER and stated != home:
            return blank._replace(prefix=stated, pkgconfig=path)
        if home == path:
            return blank._replace(prefix=os.path.dirname(path), pkgconfig=path)
        return blank._replace(prefix=home or "/")

    def _is_there(self, entry: Entry, recipe: Recipe | None) -> bool:
        """Whether one could build against it: a library with no headers does not count."""
        disk, name = self.disk, entry.name
        provides = recipe.data.get("provides", {}) if recipe else {}
        if "headers" in provides:
            located = _located(disk, entry, recipe)
            return not (
                verify.absent_headers(disk, located, provides["headers"])
                or verify.absent_libraries(disk, located, provides.get("libs", ()))
            )
        traces = (f"include/{name}", f"include/{name}.h", f"bin/{_program(name, recipe)}")
        libdirs = [os.path.join(entry.prefix, folder) for folder in layout.library_folders()]
        return bool(
            any(disk.kind(os.path.join(entry.prefix, trace)) != ABSENT for trace in traces)
            or pkgconfig.module_of(disk, entry, recipe)
            or layout.library_file(disk, libdirs, name.removeprefix("lib"))
            or cmake.config_file(disk, entry.prefix, name)
            or cmake.stated_version(disk, entry.prefix, name)
            or mpi.program(disk, name, "mpicc", (f"{entry.prefix}/bin",))
            or infer_layout.is_described(disk, entry)
            or _folder_version(entry)
        )


def examine(disk: Disk, entry: Entry, recipe: Recipe | None) -> Entry:
    """The entry with its version, and with its flags if only a program can tell them."""
    entry = entry._replace(version=entry.version or _version(disk, entry, recipe))
    program = disk.which(_program(entry.name, recipe), (f"{entry.prefix}/bin",))
    if program and not pkgconfig.module_of(disk, entry, recipe):
        answers = [" ".join(_ask(program, option).split()) for option in ("--cflags", "--libs")]
        cflags, libs = (text if text.startswith("-") else "" for text in answers)
        with contextlib.suppress(ValueError):
            words = [*shlex.split(cflags), "--", *shlex.split(libs)]
            entry = entry._replace(flags=shlex.join(words) if cflags or libs else "")
    return entry


def _version(disk: Disk, entry: Entry, recipe: Recipe | None) -> str:
    """The version of the external in a prefix; empty if nothing there tells."""

    def clues() -> Iterator[str]:
        detect = recipe.data.get("detect", {}) if recipe else {}
        if "version_file" in detect:
            incdirs = _located(disk, entry, recipe).external.incdirs
            folders = [os.path.join(entry.prefix, folder) for folder in incdirs]
            if path := layout.header_file(disk, folders, detect["version_file"]):
                text = (disk.read(path) or b"").decode("latin-1")
                if match := re.search(detect["version_pattern"], text, re.DOTALL):
                    yield ".".join(filter(None, match.groups())) or match[0]
        if module := pkgconfig.module_of(disk, entry, recipe):
            yield module.version
        program = disk.which(_program(entry.name, recipe), (f"{entry.prefix}/bin",))
        # ROOT says 6.26/10, and CLHEP puts its name first.
        if program and (match := re.search(r"\b\d+([./-]\w+)*", _ask(program, "--version"))):
            yield match[0].replace("/", ".")
        launcher = mpi.program(disk, entry.name, "mpiexec", (f"{entry.prefix}/bin",))
        if launcher and (match := re.search(r"\b\d+(\.\w+)+", _ask(launcher, "--version"))):
            yield match[0]
        yield cmake.stated_version(disk, entry.prefix, entry.name)
        yield _folder_version(entry)

    return next((clue for clue in clues() if re.fullmatch(versions.PATTERN, clue)), "")


def record(file: str, found: Sequence[Entry], known: Sequence[Entry]) -> None:
    """Register what was found, ahead of earlier finds and behind what the user chose."""
    chosen = [entry for entry in known if entry.origin != FOUND]
    new = [e for e in found if not any(registry.displaces(e, other) for other in chosen)]

    def change(old: list[Entry]) -> list[Entry]:
        own = [entry for entry in old if entry.origin != FOUND]
        earlier = [
            entry
            for entry in old
            if entry.origin == FOUND and not any(registry.displaces(e, entry) for e in new)
        ]
        return [*own, *new, *earlier]

    if new:
        registry.edit(file, change)


def _located(disk: Disk, entry: Entry, recipe: Recipe | None) -> Located:
    return infer_layout.discovered(disk, External(entry.name, bare=True), entry, (), recipe)


def _program(name: str, recipe: Recipe | None) -> str:
    return str((recipe.data.get("detect", {}) if recipe else {}).get("program", f"{name}-config"))


def _ask(program: str, option: str) -> str:
    with Group() as group:
        try:
            status, output = group.run([program, option], "/", os.environ, timeout=_PROGRAM_TIMEOUT)
        except (OSError, subprocess.TimeoutExpired):
            return ""
    return "" if status else output.strip()


def _folder_version(entry: Entry) -> str:
    """From NAME-VERSION, NAME-VERSION-HASH, NAME/VERSION or NAME/VERSION/PLATFORM."""
    version, name = r"(v?\d[\w.+-]*?)(?:-[0-9a-z]{7,})?", re.escape(entry.name)
    pattern = rf"/{name}(?:-{version}|/{version}(?:/[^/]+)?)$"
    match = re.search(pattern, entry.prefix, re.IGNORECASE)
    return (match[1] or match[2]) if match else ""

"""Which headers and modules of other packages a package uses, and on which lines."""

import functools
import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from ctenv.check import evidence
from ctenv.engine.tracking.ledger import Ledger
from ctenv.errors import Place
from ctenv.externals.layout import whole
from ctenv.features.cxx_modules import checking as cxx_modules
from ctenv.features.fortran import checking
from ctenv.files import is_within
from ctenv.formats.fortran.modules import Scan, title
from ctenv.model.package import Package, Product, Words
from ctenv.model.project import Project
from ctenv.plan.compiling import Compilation, compilations
from ctenv.plan.usage import Usages
from ctenv.toolchain.includes import Directive, live_directives

_HEADER_SUFFIXES = (".h", ".hpp", ".hxx", ".hh", ".H", ".icc", ".tcc", ".inc")


@dataclass
class Uses:
    """`direct` has, for each line that uses another package, that package, what of it, and for
    which products. `reached` is every package whose files are read, through others too.
    `unknown` has the first line that includes from each folder that nothing provides.
    """

    direct: dict[Place, tuple[str, str, list[Product | None]]] = field(default_factory=dict)
    reached: set[str] = field(default_factory=set)
    files: set[str] = field(default_factory=set)
    unknown: dict[str, tuple[str, Place]] = field(default_factory=dict)
    # The files that have been walked by their text alone, which gives the same each time.
    walked: dict[object, set[str]] = field(default_factory=dict)

    def add(self, place: Place, owner: str, what: str, product: Product | None) -> None:
        self.direct.setdefault(place, (owner, what, []))[2].append(product)
        self.reached.add(owner)


class Survey:
    """Files are known by their real paths."""

    def __init__(self, project: Project, ledger: Ledger, packages: Sequence[Package]) -> None:
        self.project, self.disk, self.usages = project, ledger.disk, Usages(project)
        self.real = functools.cache(self._real)
        self._includes = functools.cache(self._resolve)
        self._is_file = functools.cache(lambda path: os.path.isfile(self.disk.absolute(path)))
        self._directives = functools.cache(
            lambda path, scanned: live_directives(evidence.read_source(self.disk, path), scanned)
        )
        self._entries = functools.cache(lambda folder: _entries(self.disk.absolute(folder)))
        self._folders: dict[object, tuple[Words, Words]] = {}
        self._scans: dict[str, Scan] = {}
        self._published: dict[str, str] = {}
        self._owners: dict[str, str] = {}
        for package in (*project.disabled.values(), *project.packages.values()):
            base = project.bases.get(package.prebuilt)
            for header in package.headers:
                path = self.real(f"{base.include}/{header.name}" if base else header.path)
                self._published[header.name], self._owners[path] = path, package.name
        self._providers = cxx_modules.providers(project, self.disk)
        self._external_folders = [
            (self.real(folder), name)
            for name, located in project.externals.items()
            for folder in whole(located).include_dirs
            if is_within(folder, located.prefix)
        ]
        every = (c for package in packages for c in compilations(package))
        self._read = evidence.files_read(project, ledger, self.usages, every, self._published)

    def _real(self, path: str) -> str:
        """As os.path.realpath, which would look at each folder again for every file in it."""
        folder, name = os.path.split(path := self.disk.absolute(path))
        if name in ("", ".", "..") or os.path.islink(path):
            return os.path.realpath(path)
        return os.path.join(self.real(folder), name)

    def uses(self, package: Package) -> Uses:
        uses = Uses()
        for compilation in compilations(package):
            listed = self._read.get(compilation.name)
            read = None if listed is None else set(map(self.real, listed))
            scanned = checking.is_scanned(compilation.source)
            start = self.real(compilation.source.path)
            self._follow(package, compilation.product, start, read, scanned, uses)
            uses.reached.update(filter(None, map(self._owner, read or ())))
            if scanned:
                self._modules(compilation, uses)
            for name, line in cxx_modules.imports(self.disk, compilation):
                if (owner := self._providers.get(name, package.name)) != package.name:
                    uses.add(Place(start, line), owner, f"module {name}", compilation.product)
        for header in package.headers:
            path = self.real(header.path)
            if path not in uses.files and path.endswith(_HEADER_SUFFIXES):
                self._follow(package, None, path, None, path.endswith(".inc"), uses)
        return uses

    def scan(self, compilation: Compilation) -> Scan:
        if compilation.name not in self._scans:
            found = checking.scan(self.project, self.disk, compilation)
            self._scans[compilation.name] = found
        return self._scans[compilation.name]

    def _owner(self, path: str) -> str:
        externals = (name for folder, name in self._external_folders if is_within(path, folder))
        return self._owners.get(path) or next(externals, "")

    def _follow(
        self,
        package: Package,
        product: Product | None,
        start: str,
        read: set[str] | None,
        scanned: bool,
        uses: Uses,
    ) -> None:
        """Walk the directives from one file. With `read`, one that led nowhere was inactive."""
        uses.files.add(start)
        if not self._directives(start, scanned):
            return
        key = product and (product.kind, product.name)
        if (package.name, key) not in self._folders:
            usage = self.usages.of(package, product or Product("library", package.base, ()))
            self._folders[package.name, key] = usage.flags.include_dirs, usage.external_includes
        folders = self._folders[package.name, key]
        is_shared = read is None and not scanned
        seen = uses.walked.setdefault(key, set()) if is_shared else set()
        foreign = uses.walked.setdefault(folders, set()) if is_shared else seen
        seen.add(start)
        pending = [(start, True)]
        while pending:
            path, is_own = pending.pop()
            if is_own:
                uses.files.add(path)
            for line, directive, found, owner in self._includes(
                path, os.path.dirname(start) if scanned else "", folders
            ):
                if not directive.name and is_own:
                    self._by_macro(package, product, Place(path, line), read or (), uses)
                elif found is None and is_own and read is None:
                    self._note_unknown(directive, Place(path, line), uses)
                if found is None or (read is not None and found not in read):
                    continue
                if is_own and owner not in ("", package.name):
                    uses.add(Place(path, line), owner, directive.name, product)
                leads_home = owner == package.name or (is_own and not owner)
                visited = seen if leads_home else foreign
                if found not in visited:
                    visited.add(found)
                    uses.reached.add(owner)
                    if found in self._owners or not owner:
                        pending.append((found, leads_home))

    def _resolve(
        self, path: str, scanned_in: str, folders: tuple[Words, Words]
    ) -> list[tuple[int, Directive, str | None, str]]:
        """Each directive with its line, the file that it finds and that file's owner.

        What a scanned source includes is looked for beside that source, in `scanned_in`.
        """
        resolved = []
        beside = scanned_in or os.path.dirname(path)
        for line, directive in self._directives(path, bool(scanned_in)):
            first = (*[beside] * directive.quoted, *folders[0])
            found = self._find(directive.name, first, folders[1]) if directive.name else None
            resolved.append((line, directive, found, self._owner(found) if found else ""))
        return resolved

    def _find(self, name: str, first: Iterable[str], last: Iterable[str]) -> str | None:
        top = name.partition("/")[0]

        def among(folders: Iterable[str]) -> str | None:
            for folder in folders:
                may_be_there = top in ("", ".", "..") or top in self._entries(folder)
                if may_be_there and self._is_file(path := os.path.join(folder, name)):
                    return self.real(path)
            return None

        return among(first) or self._published.get(os.path.normpath(name)) or among(last)

    def _by_macro(
        self,
        package: Package,
        product: Product | None,
        place: Place,
        read: Collection[str],
        uses: Uses,
    ) -> None:
        """A header that no dependency can have brought in must be the one that a macro named."""
        needs = set(self.project.graph.closure([package.name])) if read else set()
        for name, path in self._published.items() if read else ():
            if path in read and self._owners[path] not in needs:
                uses.add(place, self._owners[path], name, product)

    def _note_unknown(self, directive: Directive, place: Place, uses: Uses) -> None:
        top, slash, _ = directive.name.partition("/")
        if directive.quoted and slash and top not in ("", ".", ".."):
            folders = [*self.project.settings.path.get("include", ()), "/usr/include"]
            if not self._find(directive.name, folders, ()):
                uses.unknown.setdefault(top, (directive.name, place))

    def _modules(self, compilation: Compilation, uses: Uses) -> None:
        for file, place in self.scan(compilation).needs.items():
            makers = self._module_makers.get(file, ())
            if makers and compilation.package.name not in makers:
                place = place._replace(file=self.real(place.file))
                uses.add(place, makers[0], title(file), compilation.product)

    @functools.cached_property
    def _module_makers(self) -> dict[str, list[str]]:
        makers: dict[str, list[str]] = {}
        for package in self.project.packages.values():
            for compilation in compilations(package) if not package.prebuilt else ():
                if checking.is_scanned(compilation.source):
                    for file in self.scan(compilation).makes:
                        makers.setdefault(file, []).append(package.name)
        return makers


def _entries(folder: str) -> frozenset[str]:
    try:
        return frozenset(os.listdir(folder))
    except OSError:
        return frozenset()

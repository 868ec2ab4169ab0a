"""Which source provides the module that another imports."""

import dataclasses
import functools
from collections.abc import Collection, Mapping

from ctenv.disk import Disk
from ctenv.errors import Place
from ctenv.features.cxx_modules import scans
from ctenv.model import needs
from ctenv.model.package import Flags, Package, Product, Source, Words
from ctenv.plan.compiling import Compilation, compilations
from ctenv.plan.usage import Usages, siblings


@dataclasses.dataclass(frozen=True, eq=False)
class Scanned:
    """A source, and what its scan says. One from a release is not compiled into any product."""

    compilation: Compilation
    provides: str
    line: int
    needs: Mapping[str, int]
    read: Words
    error: str = ""

    @property
    def place(self) -> Place:
        return Place(self.compilation.source.path, self.line)

    @property
    def is_released(self) -> bool:
        return bool(self.compilation.package.prebuilt)


class Catalogue:
    """`ready` are the local packages whose libraries are built before the sources in question."""

    def __init__(self, usages: Usages, disk: Disk, ready: Collection[str]) -> None:
        self.usages, self.project, self.disk, self.ready = usages, usages.project, disk, ready
        self._released = functools.cache(self._read_release)
        self.imports = functools.cache(self._imports)
        self._visible: dict[tuple[str, str, str], dict[str, list[Scanned]]] = {}
        self._scans: dict[str, Scanned] = {}

    def scanned(self, compilation: Compilation) -> Scanned:
        if compilation.name not in self._scans:
            scan = scans.load(self.disk, compilation)
            self._scans[compilation.name] = Scanned(compilation, *scan)
        return self._scans[compilation.name]

    def visible(self, package: Package, product: Product) -> dict[str, list[Scanned]]:
        """A product's own modules hide those that it links, so tests may reuse a name."""
        key = package.name, product.kind, product.name
        if key not in self._visible:
            table: dict[str, list[Scanned]] = {}
            names = self.usages.of(package, product).packages
            others = (self.project.packages[name] for name in names)
            shared = [(p, needs.core(p)) for p in others if p.prebuilt or p.name in self.ready]
            for owner, products in (*shared, (package, _beside(package, product))):
                for unit in self._of(owner, products):
                    same = table.setdefault(unit.provides, [])
                    if all(other.place != unit.place for other in same):
                        same.append(unit)
            own: dict[str, list[Scanned]] = {}
            for unit in self._of(package, [product]):
                own.setdefault(unit.provides, []).append(unit)
            self._visible[key] = table | own
        return self._visible[key]

    def _imports(self, unit: Scanned) -> dict[str, list[Scanned]]:
        """For each name that a source imports, all that provide it. There should be one."""
        table = self.visible(*unit.compilation[:2]) if unit.needs else {}
        return {name: table.get(name, []) for name in unit.needs}

    def _of(self, package: Package, products: Collection[Product]) -> list[Scanned]:
        if not package.uses_modules:
            return []
        if package.prebuilt:
            return self._released(package.name)
        wanted = {(product.kind, product.name) for product in products}
        own = (c for c in compilations(package) if c.product[:2] in wanted)
        units = (self.scanned(c) for c in own if scans.takes(package, c.source))
        return [unit for unit in units if unit.provides]

    def _read_release(self, name: str) -> list[Scanned]:
        package, units = self.project.packages[name], []
        depends = tuple(need for part in needs.core(package) for need in part.depends)
        product = Product("library", "", (), depends=depends)
        for top, shipped in scans.released(self.project, package, self.disk):
            folders = tuple(f"{top}/{folder}" for folder in shipped.include_dirs)
            flags = Flags(cppflags=tuple(shipped.flags), include_dirs=folders)
            source = Source(f"{top}/{shipped.source}", "cxx", package.place, flags)
            read = (source.path, *(f"{top}/{header}" for header in shipped.headers))
            compilation = Compilation(package, product, source, shipped.source)
            imports = dict.fromkeys(shipped.needs, 0)
            units.append(Scanned(compilation, shipped.provides, 0, imports, read))
        return units


def _beside(package: Package, product: Product) -> list[Product]:
    """The package's other products that are built no later than this one, and linked with it."""
    linked = package.used_by([product])
    if product.for_tests or not product.is_object:
        linked += siblings(package, product)
    if product.is_library and not product.round:
        linked += needs.core(package)
    return [other for other in (*linked, *package.used_by(linked)) if other[:2] != product[:2]]

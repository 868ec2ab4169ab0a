"""What Fortran adds to a package's plan.

Each source is first scanned, in a step of its own, for the module files that it makes and needs.
Those of the package then become outputs and inputs of its compilations, which orders them. Those
of other packages are complete by then, and the compilation finds them as it does headers.
"""

import os
from collections.abc import Iterator
from typing import NamedTuple

from ctenv.disk import CONTENT, FILE, Disk
from ctenv.errors import Fault
from ctenv.formats.fortran import modules
from ctenv.formats.fortran.modules import Scan, title
from ctenv.installation import manifest
from ctenv.model.layout import BUILD, BUILD_AREA, is_system, package_area
from ctenv.model.package import Package, Product, Source
from ctenv.model.project import Project
from ctenv.plan.compiling import Compilation, compilations, compile_step
from ctenv.plan.scanning import circles, refused, scan_of, scan_path
from ctenv.plan.steps import Step, UnitId, UnitIds
from ctenv.plan.targets import installed_products
from ctenv.plan.usage import Usage, Usages
from ctenv.toolchain.families import fortran_compiler


class Module(NamedTuple):
    """One module file, and the compilation that makes it."""

    path: str
    maker: Compilation


def takes(package: Package, source: Source) -> bool:
    return source.language == "fortran"


def scan_step(project: Project, compilation: Compilation, usage: Usage) -> Step:
    step = _plain_step(project, compilation, usage)
    return scan_of(step, compilation, "fortran.scan", str(modules.FORMAT))


def scans_read(project: Project, after: UnitIds) -> list[str]:
    return []


def compile_steps(
    project: Project, compilations: list[Compilation], usages: Usages, disk: Disk, after: UnitIds
) -> list[Step]:
    """The steps for one unit's Fortran sources. `after` is the units that provide modules."""
    package = compilations[0].package
    index, compiler = _Index(package, disk), fortran_compiler(project.compilers["fortran"])
    needs = {c.label: index.needs(c) for c in compilations}
    faults = {
        **_clashes(project, index, compilations, disk),
        **index.faults,
        **_cycles(index, needs),
    }
    barred = sorted(_superseded_modules(project, package, disk))
    steps = []
    for compilation in compilations:
        usage = usages.of(package, compilation.product)
        step = _plain_step(project, compilation, usage)
        if compilation.label in faults:
            steps.append(refused(step, faults[compilation.label]))
            continue
        scan, own = index.scans[compilation.label], needs[compilation.label]
        made = index.made[_key(compilation.product)]
        read = list(own.values()) if compiler.has_complete_modules else index.closure(compilation)
        inputs = [module.path for module in read]
        folders = dict.fromkeys(map(os.path.dirname, inputs))
        private = [folder for folder in folders if folder != BUILD_AREA.include]
        # The compiler writes this folder's name into debug information, so it must not vary.
        workplace = scan_path(compilation.object).removesuffix(".scan") + ".modules/"
        foreign = scan.needs.keys() - own.keys()
        orders = _providers(project, compilation, usage) if foreign else []
        orders += (path for path in barred if os.path.basename(path) in foreign)
        steps.append(
            step._replace(
                action="fortran.compile_source",
                argv=compiler.searching_first(step.argv, private),
                outputs=(*step.outputs, workplace, *(made[file].path for file in scan.makes)),
                inputs=(*step.inputs, *inputs),
                after=(*step.after, *(after if scan.needs else ())),
                text="\n".join(orders),
            )
        )
    return steps


def published_modules(project: Project, package: Package, disk: Disk) -> dict[str, str]:
    """The package's module files in the build area's include folder."""
    paths = [module.path for module in _Index(package, disk).published.values()]
    if paths:
        unforeseen = map(fortran_compiler(project.compilers["fortran"]).unforeseen_file, paths)
        paths += [path for path in unforeseen if disk.kind(path) == FILE]
    return {path.removeprefix(f"{BUILD}/"): path for path in paths}


class _Index:
    """A package's module files. Programs and tests keep theirs apart, so may reuse a name."""

    def __init__(self, package: Package, disk: Disk) -> None:
        self.package = package
        self._library_first = objects_need_library(package)
        self.scans: dict[str, Scan] = {}
        self.made: dict[tuple[str, str], dict[str, Module]] = {}
        self.published: dict[str, Module] = {}
        self.faults: dict[str, Fault] = {}
        self._needs: dict[str, list[Module]] = {}
        for compilation in _sources(package):
            product = compilation.product
            scan = modules.load(disk.read(scan_path(compilation.object)))
            self.scans[compilation.label] = scan
            made = self.made.setdefault(_key(product), {})
            for file in scan.makes:
                first = made.get(file) or (self.published.get(file) if _shares(product) else None)
                if first and first.maker.source.path != compilation.source.path:
                    there = self.scans[first.maker.label].makes[file]
                    cause = f"{title(file)} is defined here and at {there}"
                    fault = Fault(scan.makes[file], cause, "rename one of the two")
                    self.faults.setdefault(compilation.label, fault)
                elif _shares(product) and not first:
                    made[file] = Module(f"{BUILD_AREA.include}/{file}", compilation)
                    self.published[file] = made[file]
                else:
                    folder = f"{package_area(package.base)}/modules/{'-'.join(_key(product))}"
                    made[file] = Module(f"{folder}/{file}", compilation)

    def needs(self, compilation: Compilation) -> dict[str, Module]:
        """The module files of this package that a source reads."""
        files = self.scans[compilation.label].needs
        tables = [self.made.get(_key(p), {}) for p in self._seen_by(compilation)] if files else []
        found = {file: next((t[file] for t in tables if file in t), None) for file in files}
        for file in [file for file, module in found.items() if not module]:
            # It may come with its module's file, unforeseen.
            beside = (t.get(file.removesuffix(".smod") + ".mod") for t in tables)
            found[file] = next((m for m in beside if m and m.maker != compilation), None)
        return {file: module for file, module in found.items() if module}

    def closure(self, compilation: Compilation) -> list[Module]:
        """Those that it reads, and those that they were made from."""
        found: dict[str, Module] = {}
        pending = [compilation]
        while pending:
            for module in self._needs_of(pending.pop()):
                if module.path not in found and module.maker.label != compilation.label:
                    found[module.path] = module
                    pending.append(module.maker)
        return list(found.values())

    def _needs_of(self, compilation: Compilation) -> list[Module]:
        if compilation.label not in self._needs:
            self._needs[compilation.label] = list(self.needs(compilation).values())
        return self._needs[compilation.label]

    def _seen_by(self, compilation: Compilation) -> Iterator[Product]:
        """The products whose modules a source may use, nearest first. All are made before it."""
        product, products = compilation.product, self.package.products
        yield product
        yield from (p for p in products if p.traits.is_linkable and p.name in product.uses)
        if product.is_object:
            yield from (
                p for p in products if p.is_object and (product.for_tests or not p.for_tests)
            )
        # A generator is built before the package's libraries.
        if not product.round and (
            not product.is_object or product.for_tests or self._library_first
        ):
            yield from (p for p in products if p.is_library and _shares(p))


def objects_need_library(package: Package) -> bool:
    """Whether `obj` waits for the modules of `lib`. It cannot when `lib` waits for `obj`."""
    objects = [p for p in installed_products(package) if p.is_object]
    libraries = [p for p in installed_products(package) if p.traits.form == "library"]
    both = all(
        any(s.language == "fortran" for p in products for s in p.sources)
        for products in (objects, libraries)
    )
    return both and not any(library.uses for library in libraries)


def _key(product: Product) -> tuple[str, str]:
    return product.kind, product.name


def _shares(product: Product) -> bool:
    return product.traits.is_linkable and product.exported and not product.group


def _has_fortran(package: Package) -> bool:
    return any(s.language == "fortran" for product in package.products for s in product.sources)


def _sources(package: Package) -> list[Compilation]:
    if not _has_fortran(package):
        return []
    return [c for c in compilations(package) if c.source.language == "fortran"]


def _plain_step(project: Project, compilation: Compilation, usage: Usage) -> Step:
    """gfortran looks in no system folder for modules and INCLUDE files, so those are named."""
    folders = list(project.settings.path.get("include", ()))
    for name in (compilation.package.name, *usage.packages[::-1]):
        if located := project.externals.get(name):
            folders += [os.path.join(located.prefix, d) for d in located.external.incdirs]
    step = compile_step(project, compilation, usage)
    compiler = fortran_compiler(project.compilers["fortran"])
    return step._replace(argv=compiler.completed(step.argv, filter(is_system, folders)))


def _superseded_modules(project: Project, package: Package, disk: Disk) -> set[str]:
    """The releases' Fortran module files of the overridden packages that this one needs."""
    paths: set[str] = set()
    for root, layout in project.bases.items():
        for name in project.graph.closure([package.name]):
            need = project.packages[name]
            if need.folder and need.prebuilt != root:
                record = manifest.read_record(disk, root, layout, f"{need.base}.json")
                files = (f for f in record.files if f.endswith((".mod", ".smod"))) if record else ()
                paths.update(manifest.file_path(layout, root, file) for file in files)
    return paths


def _providers(project: Project, compilation: Compilation, usage: Usage) -> list[str]:
    """The units whose modules are sure to be complete. In a cycle, that is only earlier ones."""
    position = project.graph.position
    product = compilation.product
    early = not (product.is_executable or product.late or product.for_tests)
    return [
        str(UnitId("lib", name))
        for name in usage.packages
        if _has_fortran(project.packages[name])
        and not (early and position[name] > position[compilation.package.name])
    ]


def _cycles(index: _Index, needs: dict[str, dict[str, Module]]) -> dict[str, Fault]:
    makers = {label: {f: m.maker.label for f, m in own.items()} for label, own in needs.items()}
    faults = {}
    for members, cycle, file in circles(makers):
        if len(members) == 1:
            cause = f"{title(file)} is used before this file defines it"
            remedy = "move its definition above its first use"
        else:
            cause = "these sources need each other's modules: " + " -> ".join(cycle)
            remedy = "move what they share to a module in a file of its own"
        fault = Fault(index.scans[cycle[0]].needs[file], cause, remedy)
        faults.update(dict.fromkeys(members, fault))
    return faults


def _clashes(
    project: Project, index: _Index, ours: list[Compilation], disk: Disk
) -> dict[str, Fault]:
    """Modules that another package publishes too.

    Whichever of two packages is scanned later meets the other's scans here, so a unit need not
    depend on them. A scan that is out of date, as when a module has moved, does not count.
    """
    labels = {compilation.label for compilation in ours}
    own = {file: m.maker.label for file, m in index.published.items() if m.maker.label in labels}
    faults = {}
    with disk.unrecorded():
        for other in project.packages.values() if own else ():
            if other.name == index.package.name or other.prebuilt:
                continue
            for compilation in _sources(other):
                scan = _kept_scan(disk, compilation) if _shares(compilation.product) else None
                for file in own.keys() & scan.makes.keys() if scan else ():
                    if scan and all(disk.value(key) == value for key, value in scan.facts.items()):
                        faults[own[file]] = Fault(
                            index.scans[own[file]].makes[file],
                            f"{title(file)} is defined here and in '{other.name}' "
                            f"({scan.makes[file]})",
                            "module names are shared by all packages: rename one of the two",
                        )
    return faults


_KEPT: dict[str, Scan] = {}


def _kept_scan(disk: Disk, compilation: Compilation) -> Scan:
    """Every package asks about every other, so each scan is parsed once."""
    path = scan_path(compilation.object)
    content = disk.value(CONTENT + path)
    if content not in _KEPT:
        _KEPT[content] = modules.load(disk.read(path))
    return _KEPT[content]

"""What C++20 named modules add to a package's plan.

Each source is first scanned, in a step of its own. A compiled interface is then an output of its
source's compilation, and an input of those that import it, which orders them. Where that one is
of no use, as it comes from a release or was made with other flags, the importing unit compiles the
interface again for itself.
"""

import functools
import json
from collections.abc import Iterator
from typing import NamedTuple

from ctenv.disk import Disk, digest
from ctenv.errors import Fault, Place, did_you_mean
from ctenv.features.cxx_modules import scans
from ctenv.features.cxx_modules.catalogue import Catalogue, Scanned
from ctenv.features.cxx_modules.scans import takes as takes
from ctenv.model.graph import reachable
from ctenv.model.languages import LANGUAGES
from ctenv.model.layout import package_area
from ctenv.model.package import Package, Words
from ctenv.model.project import Project
from ctenv.plan import scanning
from ctenv.plan.compiling import Compilation, compile_step
from ctenv.plan.steps import Step, UnitIds
from ctenv.plan.targets import unit_of
from ctenv.plan.usage import Usage, Usages
from ctenv.toolchain import named_modules


class Interface(NamedTuple):
    """A compiled interface, with all the others that it takes to read it, by module."""

    path: str
    closure: dict[str, str]
    read: Words


def scan_step(project: Project, compilation: Compilation, usage: Usage) -> Step:
    package, product, source, _ = compilation
    own = (package.flags, product.flags, source.flags)
    orders = {
        "format": scans.FORMAT,
        "homes": scans.homes_of(package),
        "flags": [word for flags in own for word in (*flags.cppflags, *flags.cxxflags)],
    }
    step = compile_step(project, compilation, usage)
    step = scanning.scan_of(step, compilation, "cxx_modules.scan", json.dumps(orders))
    return step._replace(outputs=(*step.outputs, scans.shipped_path(compilation)))


def objects_need_library(package: Package) -> bool:
    return False


def scans_read(project: Project, after: UnitIds) -> list[str]:
    """Each library waits for those that it needs, unless they need each other."""
    names = [unit.package for unit in after if unit.target == "lib"]
    ready = names if project.has_library_cycles else sorted(reachable(project.needs, names))
    local = (project.packages[name] for name in ready if not project.packages[name].prebuilt)
    return [p.name for p in local if any(takes(p, s) for each in p.products for s in each.sources)]


def compile_steps(
    project: Project, compilations: list[Compilation], usages: Usages, disk: Disk, after: UnitIds
) -> list[Step]:
    catalogue = Catalogue(usages, disk, set(scans_read(project, after)))
    return list(_Planner(catalogue, compilations, after).steps())


class _Planner:
    def __init__(self, catalogue: Catalogue, ours: list[Compilation], after: UnitIds) -> None:
        self.catalogue, self.project, self.after = catalogue, catalogue.project, after
        self.package = ours[0].package
        self.unit = unit_of(self.package, ours[0].product)
        self.ours = dict.fromkeys(map(catalogue.scanned, ours))
        self.again: list[Step] = []
        self.plain = functools.cache(self._plain)
        self.interface = functools.cache(self._interface)
        self.suits = functools.cache(self._suits)
        self.faults = self._faults()

    def steps(self) -> Iterator[Step]:
        modules = named_modules.modules_of(self.project.compilers["cxx"])
        for source in self.ours:
            step = self.plain(source)
            if fault := self.faults.get(source):
                made = (_interface_path(source),) if source.provides else ()
                yield scanning.refused(step, fault)._replace(outputs=(*step.outputs, *made))
            elif source.provides or source.needs:
                yield self._with_modules(source, step, _interface_path(source))
            elif modules and step.argv[-1].endswith(LANGUAGES["cxx"].module_suffixes):
                yield step._replace(argv=modules.as_plain(step.argv))
            else:
                yield step
        yield from self.again

    def _plain(self, source: Scanned) -> Step:
        usage = self.catalogue.usages.of(*source.compilation[:2])
        return compile_step(self.project, source.compilation, usage)

    def _providers(self, source: Scanned) -> dict[str, Scanned]:
        return {name: found[0] for name, found in self.catalogue.imports(source).items() if found}

    def _with_modules(self, source: Scanned, step: Step, made: str) -> Step:
        modules = named_modules.modules_of(self.project.compilers["cxx"])
        assert modules
        closure, read = self._imported(source, named_modules.dialect(step.argv))
        own = {source.provides: made} if source.provides else {}
        return step._replace(
            action="cxx_modules.compile_source",
            argv=modules.compiling(step.argv, bool(own)),
            outputs=(*step.outputs, *own.values()),
            # A release's record then knows whose interfaces went into the object.
            inputs=tuple(dict.fromkeys([*step.inputs, *closure.values(), *read])),
            after=(*step.after, *(self.after if closure else ())),
            text=json.dumps([closure, source.provides]),
        )

    def _imported(self, source: Scanned, dialect: Words) -> tuple[dict[str, str], Words]:
        closure: dict[str, str] = {}
        read: dict[str, None] = {}
        for name, provider in self._providers(source).items():
            interface = self.interface(provider, dialect)
            closure |= {**interface.closure, name: interface.path}
            read |= dict.fromkeys(interface.read)
        return closure, tuple(read)

    def _interface(self, source: Scanned, dialect: Words) -> Interface:
        if source in self.faults and source in self.ours:
            return Interface(_interface_path(source), {}, ())
        step = self.plain(source)
        closure, read = ({}, ()) if source in self.faults else self._imported(source, dialect)
        if source.compilation.package.name != self.package.name:
            read = (*read, *source.read)
        is_ours = source in self.ours and named_modules.dialect(step.argv) == dialect
        if is_ours or self.suits(source, dialect):
            return Interface(_interface_path(source), closure, read)

        key = digest(repr((str(self.unit), source.compilation.name, dialect)).encode())[:8]
        label = f"{scans.file_stem(source.provides)}.{key}"
        stem = f"{package_area(self.package.base)}/imported/{label}"
        step = step._replace(
            name=f"import:{self.package.name}/{label}",
            argv=named_modules.in_dialect(step.argv, dialect),
            outputs=(f"{stem}.o",),
            after=(*step.after, *self.after),
        )
        if fault := self.faults.get(source):
            step = scanning.refused(step, fault)._replace(outputs=(f"{stem}.bmi",))
        else:
            step = self._with_modules(source, step, f"{stem}.bmi")
        self.again.append(step)
        return Interface(f"{stem}.bmi", closure, read)

    def _suits(self, source: Scanned, dialect: Words) -> bool:
        """Whether another unit's compilation of it, and of all that it imports, can be used."""
        return (
            not (source.is_released or source in self.faults)
            and named_modules.dialect(self.plain(source).argv) == dialect
            and all(self.suits(each, dialect) for each in self._providers(source).values())
        )

    def _faults(self) -> dict[Scanned, Fault | str]:
        sources = list(self.ours)
        seen = set(sources)
        for source in sources:
            new = [each for each in self._providers(source).values() if each not in seen]
            seen.update(new)
            sources += new
        faults = {source: fault for source in sources if (fault := self._fault(source))}
        named = {self._label(source): source for source in sources}
        needs = {
            label: {name: self._label(each) for name, each in self._providers(source).items()}
            for label, source in named.items()
        }
        for members, cycle, module in scanning.circles(needs):
            first = named[cycle[0]]
            fault = Fault(
                Place(first.place.file, first.needs[module]),
                "these sources import each other's modules: " + " -> ".join(cycle),
                "move what they share to a module of its own",
            )
            faults.update({named[label]: fault for label in members})
        return faults

    def _label(self, source: Scanned) -> str:
        return f"{source.compilation.package.name}/{source.compilation.label}"

    def _fault(self, source: Scanned) -> Fault | str:
        if source.error:
            return source.error
        if not (source.needs or source.provides):
            return ""
        visible = self.catalogue.visible(*source.compilation[:2])
        own = {source.provides: source.line} if source.provides else {}
        for name, line in {**own, **source.needs}.items():
            place, found = Place(source.place.file, line), visible.get(name, [])
            if found[1:]:
                cause = f"the module '{name}' is defined at {found[0].place} and {found[1].place}"
                return Fault(place, cause, "rename one of the two")
            if not found:
                remedy = "list the source that defines it, or add its package to the dependencies"
                if name.partition(".")[0] == "std":
                    remedy = "include the standard headers, or list the compiler's source for it"
                cause = f"neither this package nor its dependencies provide the module '{name}'"
                return Fault(place, cause, did_you_mean(name, visible, remedy))
        return ""


def _interface_path(source: Scanned) -> str:
    return scanning.scan_path(source.compilation.object).removesuffix(".scan") + ".bmi"

"""Fits a package's extensions to the interpreter. After that they are planned as plugins are."""

import dataclasses
import os
import shlex
from collections.abc import Mapping

from ctenv.disk import Disk
from ctenv.errors import Fault
from ctenv.externals.layout import whole
from ctenv.features.python import kits
from ctenv.features.python.interpreter import Interpreter
from ctenv.model.layout import is_system
from ctenv.model.package import Flags, Located, Package, Product, Source
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings
from ctenv.plan.compiling import compilations
from ctenv.plan.steps import UnitId
from ctenv.plan.targets import unit_of
from ctenv.toolchain.compiler import Compiler


@dataclasses.dataclass(frozen=True)
class Fitting:
    disk: Disk
    settings: Settings
    interpreter: Interpreter
    externals: Mapping[str, Located]
    compilers: Mapping[str, CompilerInfo]

    def package(self, package: Package) -> Package:
        products = list(package.products)
        # A kit's runtime is slow to compile, so the extensions of one unit share its object.
        runtimes: dict[tuple[str, UnitId], str] = {}
        for index, product in enumerate(package.products):
            if not product.is_extension:
                continue
            products[index], sources = self._extension(product)
            for source in sources:
                key, own = (source.path, unit_of(package, product)), products[index]
                if own.blockers:
                    break
                if key in runtimes:
                    products[index] = own._replace(objects=(*own.objects, runtimes[key]))
                    continue
                products[index] = own._replace(sources=(*own.sources, source))
                so_far = dataclasses.replace(package, products=tuple(products[: index + 1]))
                runtimes[key] = list(compilations(so_far))[-1].object
        # A build by hand may have left an extension among the modules.
        built = {product.file for product in products if product.is_extension}
        return dataclasses.replace(
            package,
            products=tuple(products),
            data=tuple(file for file in package.data if file.name not in built),
        )

    def _extension(self, product: Product) -> tuple[Product, list[Source]]:
        """With its file name and flags; and the sources that its kits add."""
        folders, runtimes, hidden = list(self.interpreter.include_dirs), [], False
        faults = list(product.blockers)
        for kit in kits.used_by(self.disk, product):
            if not (found := self._find(kit)):
                faults.append(self._missing(kit, product))
                continue
            folders += found.include_dirs
            hidden |= kit.hides_symbols
            if found.runtime:
                flags = Flags(cxxflags=Compiler.foreign_code)
                runtimes.append(Source(found.runtime, "cxx", product.place, flags))
        outside = (folder for folder in dict.fromkeys(folders) if not is_system(folder))
        includes = (word for folder in outside for word in (Compiler.system_include, folder))
        flags = product.flags._replace(
            cppflags=(*product.flags.cppflags, *includes),
            cxxflags=(*(Compiler.hidden_symbols if hidden else ()), *product.flags.cxxflags),
        )
        file = product.file.removesuffix(".so") + self.interpreter.suffix
        return product._replace(filename=file, flags=flags, blockers=tuple(faults)), runtimes

    def _find(self, kit: kits.Kit) -> kits.Found | None:
        named = (each for each in self.externals.values() if each.external.name == kit.name)
        first = [
            *(f for each in named for f in (*whole(each).include_dirs, f"{each.prefix}/include")),
            *self.settings.path.get("include", ()),
        ]
        # The system's copy is of no use to a compiler with a root of its own, such as conda's.
        compiler = self.compilers.get("cxx") or self.compilers.get("c") or CompilerInfo()
        last = [os.path.normpath(folder) for folder in compiler.include_dirs]
        return kits.find(self.disk, kit, self.interpreter, first, last)

    def _missing(self, kit: kits.Kit, product: Product) -> Fault:
        program = self.interpreter.program
        return Fault(
            product.place,
            f"the extension '{product.name}' uses {kit.name}, and {program} has none",
            f"run `{shlex.quote(program)} -m pip install {kit.name}`, install {kit.debian},\n"
            "or choose another interpreter with `ctenv config --python PROGRAM`",
        )

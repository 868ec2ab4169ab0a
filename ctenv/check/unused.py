"""Whether a dependency is needed although none of its headers or modules is used.

Fortran procedures and `extern` declarations need no header, and a script may run a dependency's
programs. Where there is no way to tell, the dependency is given the benefit of the doubt.
"""

import functools
import os
import re

from ctenv import elf
from ctenv.check.evidence import read_source
from ctenv.disk import Disk
from ctenv.externals.layout import library_file, whole
from ctenv.features.fortran import checking
from ctenv.features.python import overlay as python
from ctenv.files import is_within
from ctenv.model.layout import BUILD_AREA
from ctenv.model.package import Package
from ctenv.model.project import Project
from ctenv.plan.linking import product_path

_WORD = re.compile(r"\w+")


class Needs:
    """`files` are the package's sources and the headers of its own that they read."""

    def __init__(self, project: Project, disk: Disk, package: Package, files: set[str]) -> None:
        self.project, self.disk, self.package, self.files = project, disk, package, files
        self._has_modules = bool(checking.scanned_sources(package))

    def may_need(self, other: Package) -> bool:
        if any(map(self._reads_from, other.export.include_dirs)):
            return True
        located = self.project.externals.get(other.name)
        libraries = [p for p in other.products if p.is_library]
        if other.external:
            # Headers in a system folder cannot be told from those of any other external.
            if not located or not whole(located).include_dirs or self._has_modules:
                return True
            if other.external.envs or other.data:
                return True
            folders = whole(located).lib_dirs
            files = [library_file(self.disk, folders, name) for name in located.external.libs]
        elif not other.headers and not libraries:
            return True
        else:
            folder = (self.project.bases.get(other.prebuilt) or BUILD_AREA).lib
            files = [f"{folder}/{library.file}" for library in libraries]
        if other.prebuilt and self._has_modules and checking.scanned_sources(other):
            return True
        defined = (self._symbols(file, defined=True) for file in files if file)
        return self._mentions(other) or any(self._undefined & symbols for symbols in defined)

    def _reads_from(self, folder: str) -> bool:
        """A folder of generated headers that is not made yet may hold any of them."""
        real = os.path.realpath(self.disk.absolute(folder))
        is_unmade = not os.path.isabs(folder) and not os.path.isdir(real)
        return is_unmade or any(is_within(file, real) for file in self.files)

    def _mentions(self, other: Package) -> bool:
        procedures = checking.procedures(self.disk, other)
        if procedures and not procedures.isdisjoint(self._words):
            return True
        names = [product.name for product in other.products if product.is_program]
        names += [os.path.basename(file.name) for file in (*other.scripts, *other.data)]
        names += python.top_names(other)
        return any(name in self._text for name in names)

    @functools.cached_property
    def _text(self) -> str:
        package = self.package
        scripts = [*(s.path for s in package.scripts), *(p.run.script for p in package.products)]
        scripts += (file.path for file in package.data if file.name.endswith(".py"))
        texts = (read_source(self.disk, path) for path in {*self.files, *scripts} - {""})
        return os.fsdecode(b"\n".join(texts))

    @functools.cached_property
    def _words(self) -> set[str]:
        words = set(_WORD.findall(self._text.lower()))
        return words | {word.removesuffix("_") for word in words}

    @functools.cached_property
    def _undefined(self) -> set[str]:
        paths = (product_path(self.package, product) for product in self.package.products)
        return {name for path in paths for name in self._symbols(path, defined=False)}

    def _symbols(self, path: str, defined: bool) -> set[str]:
        binary = elf.parse(self.disk.read(path) or b"")
        if binary is None:
            return set()
        return {s.name for s in binary.exports} if defined else binary.wanted | binary.bound

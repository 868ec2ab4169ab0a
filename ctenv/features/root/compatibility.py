"""What one ROOT installation asks of the code that uses it, and of the compiler."""

import functools
import os
import shlex
from collections.abc import Sequence

from ctenv.disk import CONTENT, FILE, Disk
from ctenv.errors import Fault, Place
from ctenv.externals.layout import header_file, library_file
from ctenv.externals.sources import rootconfig
from ctenv.externals.tools import Tools
from ctenv.model.dictionary import Dictionary
from ctenv.model.package import Flags, Product
from ctenv.model.project import CompilerInfo
from ctenv.toolchain import linker, options, standards
from ctenv.toolchain.families import compiler_of

# It links only if the compiler and ROOT agree on what a std::string is.
_SAMPLE = '#include <TString.h>\nint main() { return TString(std::string("")).Length(); }\n'


class Root:
    def __init__(self, disk: Disk, tools: Tools, prefix: str) -> None:
        self.disk, self.tools, self.prefix = disk, tools, prefix
        self.flags = rootconfig.root_flags(disk, prefix) or Flags()
        self.standard = standards.chosen(self.flags.cxxflags)

    def cannot_generate(self, product: Product, dictionary: Dictionary) -> Fault | None:
        if product.static:
            cause = f"ROOT cannot load a dictionary from the archive {product.file}"
            return Fault(dictionary.place, cause, 'make it a shared library, or static = "both"')
        if self.disk.kind(rootcling(self.prefix)) != FILE:
            cause = f"no dictionary can be generated, as there is no {rootcling(self.prefix)}"
            return Fault(dictionary.place, cause, "use a complete ROOT, of version 6 or later")
        return None

    def with_standard(
        self, product: Product, given: Sequence[Flags], is_stated: bool, warnings: list[Fault]
    ) -> Product:
        """ROOT's headers need at least its own standard. `given` is in the order of a command.

        Unless the standard `is_stated` among ROOT's flags, the product gets it in any case.
        """
        if not self.standard:
            return product
        words = [*self.tools.settings.cxxflags]
        words += (word for flags in given for word in (*flags.cppflags, *flags.cxxflags))

        def settled(flags: Flags, asked: str) -> Flags:
            if not asked:
                return flags
            if standards.year(asked) != standards.year(self.standard):
                warnings.append(self._clash(asked))
            standard = standards.at_least(asked, self.standard)
            return flags._replace(cxxflags=(*flags.cxxflags, standard))

        def own(flags: Flags) -> Flags:
            return settled(flags, standards.chosen((*flags.cppflags, *flags.cxxflags)))

        asked = standards.chosen(words) or ("" if is_stated else self.standard)
        return product._replace(
            flags=settled(product.flags, asked),
            sources=tuple(each._replace(flags=own(each.flags)) for each in product.sources),
        )

    def _clash(self, asked: str) -> Fault:
        cause = f"this ROOT was built with {self.standard}, and code that uses it asks for {asked}"
        if standards.year(asked) < standards.year(self.standard):
            return Fault(Place(self.prefix), f"{cause}: it gets ROOT's", f"take {asked} out")
        remedy = f"its interpreter reads no newer C++; take {asked} out, or use another ROOT"
        return Fault(Place(self.prefix), cause, remedy)

    @functools.cached_property
    def compiler_faults(self) -> tuple[Fault, ...]:
        """A ROOT from conda or CVMFS is often newer than the system's compiler can cope with."""
        info, settings = self.tools.compiler("cxx"), self.tools.settings
        header = header_file(self.disk, self.flags.include_dirs, "TString.h")
        library = library_file(self.disk, self.flags.lib_dirs, "Core")
        if isinstance(info, Fault) or not (header and library):
            return ()
        key = repr((info, self.flags, settings.cxxflags, settings.ldflags, settings.environment))
        said = self.tools.remember(
            f"compiler for {self.prefix}", key, lambda: self._objection(info, (header, library))
        )
        if not said:
            return ()
        name = "".join(rootconfig.ask(self.disk, self.prefix, "--cxx")[:1])
        own = self.disk.which(name, (f"{self.prefix}/bin", *settings.program_path)) if name else ""
        remedy = f"use the compiler that ROOT was built with, {name}, or a ROOT built with this one"
        if own and own != info.path:
            remedy = f"use ROOT's own compiler: ctenv config --cxx {shlex.quote(own)}"
        elif own:
            remedy = "look over the installation's flags, which `ctenv config` shows"
        cause = f"{info.path} cannot build a program with this ROOT"
        return (Fault(Place(self.prefix), cause, f"{said}\n{remedy}"),)

    def _objection(self, info: CompilerInfo, files: Sequence[str]) -> str:
        """The first error in building the sample, if there is any."""
        import tempfile

        from ctenv.processes import Group

        settings, flags, compiler = self.tools.settings, self.flags, compiler_of(info)
        for path in files:
            self.disk.value(CONTENT + path)
        words = (*settings.cxxflags, *flags.cppflags, *flags.cxxflags, options.NO_WARNINGS)
        line = linker.LinkLine(
            options=settings.ldflags,
            folders=flags.lib_dirs,
            kept=((linker.library("Core"),),),
            runpath=flags.lib_dirs,
        )
        with tempfile.TemporaryDirectory() as folder, Group() as group:
            with open(f"{folder}/sample.cxx", "w", encoding="ascii") as stream:
                stream.write(_SAMPLE)
            argv = compiler.command((*words, *map(options.include, flags.include_dirs)))
            argv = compiler.writing((*argv, f"{folder}/sample.cxx", *line.words()), f"{folder}/a")
            environment = {**settings.step_environment, "TMPDIR": folder}
            status, said = group.run(argv, folder, environment)
        lines = said.replace(f"{folder}/", "").splitlines() or ["it failed, and printed nothing"]
        telling = (line for line in lines if "error" in line or "undefined" in line)
        return next(telling, lines[0]).strip()[:300] if status else ""


def rootcling(prefix: str) -> str:
    return os.path.join(prefix, "bin/rootcling")

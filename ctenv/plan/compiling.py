"""The steps that turn sources into objects."""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ctenv.model.generation import generated_folder
from ctenv.model.layout import BUILD_AREA, is_system, package_area
from ctenv.model.package import Flags, Package, Product, Source, Words
from ctenv.model.project import Project
from ctenv.plan.steps import HEADERS, Step
from ctenv.plan.usage import Usage, nearest_wins


class Compilation(NamedTuple):
    """One source of one product. `label` is unique within the package."""

    package: Package
    product: Product
    source: Source
    label: str

    @property
    def name(self) -> str:
        return f"compile:{self.package.name}/{self.label}"

    @property
    def object(self) -> str:
        if self.product.is_object and len(self.product.sources) == 1:
            return f"{BUILD_AREA.lib}/{self.package.base}/{self.product.name}.o"
        return f"{package_area(self.package.base)}/obj/{self.label}.o"


def compilations(package: Package) -> Iterator[Compilation]:
    seen = set()
    for product in package.products:
        for source in product.sources:
            label = source.path.removeprefix(f"{package.folder}/")
            label = label.removeprefix(f"{package_area(package.base)}/")
            label = label.lstrip("/").replace("../", "__/")
            # A label must not depend on which groups are on.
            if label in seen or product.group:
                label += f"@{product.kind}-{product.name}"
            seen.add(label)
            yield Compilation(package, product, source, label)


def object_files(
    package: Package, compiled: Iterable[Compilation]
) -> dict[tuple[str, str], list[str]]:
    """Those of each product, by its kind and name."""
    objects: dict[tuple[str, str], list[str]]
    objects = {(p.kind, p.name): list(p.objects) for p in package.products}
    for compilation in compiled:
        objects[compilation.product.kind, compilation.product.name].append(compilation.object)
    return objects


def include_folders(project: Project, package: Package, flags: Flags) -> list[str]:
    generates = package.generations and not all(run.late for run in package.generations)
    folders = [
        *([generated_folder(package.base)] if generates else ()),
        *flags.include_dirs,
        BUILD_AREA.include,
        *(layout.include for layout in project.bases.values()),
        *project.settings.path.get("include", ()),
    ]
    return list(dict.fromkeys(folders))


def options(project: Project, compilation: Compilation, usage: Usage) -> Words:
    """The compiler and its flags, without the source or the output."""
    language, flags, settings = compilation.source.language, usage.flags, project.settings
    if any(compilation.source.flags):
        flags = nearest_wins([flags, compilation.source.flags])
    own = {"cxx": flags.cxxflags, "c": flags.cflags, "fortran": flags.fflags}[language]
    folders = include_folders(project, compilation.package, flags)
    # Externals count as system headers to silence their warnings; Fortran only knows -I.
    external = "-I" if language == "fortran" else "-isystem"
    return (
        project.compilers[language].path,
        *settings.flags(language),
        *(() if compilation.product.is_executable else ("-fPIC",)),
        *flags.cppflags,
        *own,
        *(f"-I{os.path.normpath(d)}" for d in folders if not is_system(d)),
        *(word for folder in usage.external_includes for word in (external, folder)),
    )


def compile_step(project: Project, compilation: Compilation, usage: Usage) -> Step:
    source = compilation.source
    argv = (*options(project, compilation, usage), "-c", source.path)
    return Step(
        name=compilation.name,
        action="compiler.compile_source",
        outputs=(compilation.object,),
        argv=argv,
        inputs=(source.path, *(word[1:] for word in argv if word.startswith("@"))),
        after=(HEADERS,),
        environment=tuple(project.settings.step_environment.items()),
        tool=project.compilers[source.language].identity,
        language=source.language,
    )

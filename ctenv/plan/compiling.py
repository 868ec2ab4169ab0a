"""The steps that turn sources into objects."""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ctenv.model.generation import generated_folder
from ctenv.model.languages import own_flags
from ctenv.model.layout import BUILD_AREA, is_system, package_area
from ctenv.model.package import Flags, Package, Product, Source
from ctenv.model.project import Project
from ctenv.plan.steps import HEADERS, Step
from ctenv.plan.usage import Usage
from ctenv.toolchain import options
from ctenv.toolchain.families import compiler_of
from ctenv.toolchain.merging import nearest_wins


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
        product = self.product
        if product.is_object and len(product.sources) == 1 and product.exported:
            return f"{BUILD_AREA.lib}/{self.package.base}/{self.product.name}.o"
        return f"{package_area(self.package.base)}/obj/{self.label}.o"

    @property
    def workplace(self) -> str:
        """A folder for a compiler that writes its temporary files' names into the object."""
        return f"{package_area(self.package.base)}/obj/{self.label}.work/"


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


def compile_step(project: Project, compilation: Compilation, usage: Usage) -> Step:
    source, flags = compilation.source, usage.flags
    compiler = compiler_of(project.compilers[source.language])
    if any(source.flags):
        flags = nearest_wins([flags, source.flags])
    words = (
        *project.settings.flags(source.language),
        *(() if compilation.product.is_executable else compiler.pic),
        *flags.cppflags,
        *own_flags(flags, source.language),
    )
    folders = include_folders(project, compilation.package, flags)
    own = (os.path.normpath(folder) for folder in folders if not is_system(folder))
    argv = compiler.compile_command(source.path, words, own, usage.external_includes)
    return Step(
        name=compilation.name,
        action="compiler.compile_source",
        outputs=(compilation.object, *[compilation.workplace] * compiler.needs_workplace),
        argv=argv,
        inputs=(source.path, *options.response_files(argv)),
        after=(HEADERS,),
        environment=tuple(project.settings.step_environment.items()),
        tool=compiler.info.identity,
        language=source.language,
    )

"""The steps that turn objects into libraries and programs."""

import os
from collections.abc import Mapping, Sequence

from ctenv.model.languages import linking_language
from ctenv.model.layout import BUILD_AREA, is_system, package_area
from ctenv.model.package import Package, Product
from ctenv.model.project import Project
from ctenv.plan.steps import Step, UnitId, copy
from ctenv.plan.usage import Library, Usage, for_linking, linked_in, nearest_wins, needed_by_archive
from ctenv.toolchain import linker
from ctenv.toolchain.families import compiler_of


def product_path(package: Package, product: Product) -> str:
    if product.is_test:
        return f"{package_area(package.base)}/tests/{product.name}"
    return f"{getattr(BUILD_AREA, product.traits.folder)}/{product.file}"


def link_name(package: Package, product: Product) -> str:
    kind = "test/" if product.is_test else ""
    return f"link:{package.name}/{kind}{product.file}"


def link_step(
    project: Project,
    package: Package,
    product: Product,
    usage: Usage,
    objects: Mapping[tuple[str, str], Sequence[str]],
    after: tuple[UnitId, ...],
) -> Step:
    """`objects` has the object files of the package's products, by kind and name."""
    name, output = link_name(package, product), product_path(package, product)
    if not product.sources and [product.is_copy_of(path) for path in product.objects] == [True]:
        return copy(name, product.objects[0], output)._replace(after=after)
    environment = tuple(project.settings.step_environment.items())
    parts = linked_in(package, product)
    own_objects = tuple(
        path for part in (product, *parts) for path in objects.get((part.kind, part.name), ())
    )
    if product.static:
        argv = (linker.ARCHIVER, *own_objects)
        return Step(name, "linker.archive", (output,), argv, own_objects, (), after, environment)

    siblings = _siblings(package, product)
    libraries = [*siblings, *usage.libraries]
    if product.is_library and project.graph.cyclic_sets:
        position = project.graph.position
        libraries = [i for i in libraries if position[i.package.name] <= position[package.name]]
    archives = [library for library in libraries if library.product.static]
    contents = [product, *parts]
    for library in archives:
        contents += (library.product, *linked_in(library.package, library.product))
    languages = {language for part in contents for language in part.languages}
    driver = linking_language(languages or project.compilers)
    compiler, settings, flags = project.compilers[driver], project.settings, usage.flags
    if archives or parts:
        needed = [needed_by_archive(i.package, i.product) for i in archives[::-1]]
        flags = nearest_wins([*needed, *(for_linking(part.flags) for part in parts), flags])
    runtime = [word for n in sorted(languages - {driver}) for word in project.compilers[n].runtime]

    by_name = {library.product.name: library.path for library in libraries}
    first = [by_name.get(name, linker.library(name)) for name in flags.first_libs]
    # An archive gives only what is wanted so far, so it must stand in its usual place too.
    paths = [i.path for i in libraries if i.path not in first or i.product.static]
    folders = [
        *(layout.lib for layout in project.bases.values()),
        *settings.path.get("lib", ()),
        *flags.lib_dirs,
    ]
    folders = [folder for folder in dict.fromkeys(folders) if not is_system(folder)]
    named = (name for name in flags.libs if name not in (*by_name, *flags.first_libs))
    line = linker.LinkLine(
        soname="" if product.is_executable else product.file,
        options=settings.ldflags,
        objects=own_objects,
        folders=tuple(folders),
        kept=(*first, *paths),
        rest=(*flags.ldflags, *map(linker.library, named), *runtime),
        runpath=(*_own_runpath(project, product, output), *folders),
    )
    return Step(
        name=name,
        action="linker.link",
        outputs=(output,),
        argv=(*compiler_of(compiler).command(settings.flags(driver)), *line.words()),
        inputs=(*own_objects, *(library.path for library in archives)),
        interfaces=tuple(library.path for library in libraries if not library.product.static),
        after=(*after, *(link_name(package, i.product) for i in siblings)),
        environment=environment,
        tool=compiler.identity,
        language=driver,
    )


def _siblings(package: Package, product: Product) -> list[Library]:
    """The package's own libraries that a product links, those that use others first.

    A generator's tool links only what it `uses`, as the rest may be waiting for its output.
    """
    names = list(product.uses)
    if not product.is_library and not product.round:
        libraries = (p for p in package.products if p.is_library and p.exported)
        names += [p.name for p in libraries if p.group in ("", product.group)][::-1]
    used = package.used_by([product._replace(uses=tuple(names))])
    return [Library(package, p, product_path(package, p)) for p in used if p.is_library]


def _own_runpath(project: Project, product: Product, output: str) -> list[str]:
    """How the product finds the library folder: in the build area, then once installed."""
    steps = [os.path.relpath(BUILD_AREA.lib, os.path.dirname(output))]
    if not product.is_test:
        layout = project.settings.layout.under(project.settings.root)
        steps.append(os.path.relpath(layout.lib, getattr(layout, product.traits.folder)))
    return [os.path.join("$ORIGIN", step).removesuffix("/.") for step in dict.fromkeys(steps)]

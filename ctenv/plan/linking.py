"""The steps that turn objects into libraries and programs."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence

from ctenv.model.languages import linking_language
from ctenv.model.layout import BUILD_AREA, is_system, package_area
from ctenv.model.package import Flags, Package, Product, Words
from ctenv.model.project import CompilerInfo, Project
from ctenv.plan.steps import Step, UnitId, copy
from ctenv.plan.usage import Library, Usage, linked_in, siblings
from ctenv.toolchain import link_items, linker
from ctenv.toolchain.families import compiler_of


def product_path(package: Package, product: Product) -> str:
    if product.is_test:
        return f"{package_area(package.base)}/tests/{product.name}"
    return f"{getattr(BUILD_AREA, product.traits.folder)}/{product.file}"


def product_paths(package: Package, product: Product) -> Words:
    """With a versioned library's further names."""
    path = product_path(package, product)
    return tuple(path.removesuffix(product.file) + file for file in product.files)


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

    own = [Library(package, p, product_path(package, p)) for p in siblings(package, product)]
    libraries = [*own, *usage.libraries]
    if product.is_library and project.has_library_cycles and not product.late:
        position = project.graph.position
        libraries = [i for i in libraries if position[i.package.name] <= position[package.name]]
    archives = [library for library in libraries if library.product.static]
    languages = {language for part in (product, *parts) for language in part.languages}
    driver = linking_language({*languages, *_archived(libraries)} or project.compilers)
    compiler, settings = project.compilers[driver], project.settings
    line = link_line(project, libraries, usage.flags, languages, driver)
    line = line._replace(
        soname="" if product.is_executable else product.soname,
        options=settings.ldflags,
        objects=own_objects,
        runpath=(*_own_runpath(project, product, output), *line.runpath),
    )
    return Step(
        name=name,
        action="linker.link",
        outputs=product_paths(package, product),
        argv=(*compiler_of(compiler).command(settings.flags(driver)), *line.words()),
        inputs=(*own_objects, *(library.path for library in archives)),
        interfaces=tuple(library.path for library in libraries if not library.product.static),
        after=(*after, *(link_name(package, i.product) for i in own)),
        environment=environment,
        tool=compiler.identity,
        language=driver,
    )


def link_line(
    project: Project,
    libraries: Sequence[Library],
    flags: Flags,
    languages: Collection[str] = (),
    driver: str = "",
) -> linker.LinkLine:
    """What follows objects in these `languages`: in our own links, and in the exported files.

    With no `driver`, the line must do for any compiler's.
    """
    by_name = {library.product.name: library for library in libraries}
    first = [by_name[n].path if n in by_name else linker.library(n) for n in flags.first_libs]
    # An archive gives only what is wanted so far, so it must stand in its usual place too.
    paths = [i.path for i in libraries if i.path not in first or i.product.static]
    # In a cycle of packages, no order of their archives may do.
    if project.graph.cyclic_sets and sum(i.product.static for i in libraries) > 1:
        kept = [*((path,) for path in first), link_items.grouped(*paths)]
    else:
        kept = [(path,) for path in (*first, *paths)]

    given = link_items.Line.of(flags)
    items: list[link_items.Item] = []
    for item in given.items:
        name = link_items.name_of(item)
        if name in by_name and by_name[name].product.static:
            items.append((by_name[name].path,))
        elif name not in by_name and name not in flags.first_libs:
            items.append(item)
    used = sorted({*languages, *_archived(libraries)} - {""})
    runtimes = (_runtime(project, language, driver) for language in used if language != driver)
    items += ((word,) for words in runtimes for word in words)

    folders = (
        *(layout.lib for layout in project.bases.values()),
        *project.settings.path.get("lib", ()),
        *flags.lib_dirs,
    )
    searched = tuple(folder for folder in dict.fromkeys(folders) if not is_system(folder))
    compilers = filter(None, map(project.compilers.get, (driver, *used)))
    loaded = (*searched, *(folder for info in compilers for folder in info.runtime_dirs))
    return linker.LinkLine(
        folders=searched,
        kept=tuple(kept),
        rest=given._replace(items=tuple(items)),
        runpath=tuple(dict.fromkeys(loaded)),
    )


def _archived(libraries: Iterable[Library]) -> set[str]:
    """The languages of the objects that come from archives."""
    archives = [library for library in libraries if library.product.static]
    parts = (p for i in archives for p in (i.product, *linked_in(i.package, i.product)))
    return {language for part in parts for language in part.languages}


def _runtime(project: Project, language: str, driver: str) -> Words:
    info = project.compilers.get(language, CompilerInfo(language=language))
    return info.runtime if driver else compiler_of(info).foreign_runtime()


def _own_runpath(project: Project, product: Product, output: str) -> list[str]:
    """How the product finds the library folder: in the build area, then once installed."""
    settings = project.settings
    steps = [os.path.relpath(BUILD_AREA.lib, os.path.dirname(output))]
    if not product.is_test:
        # The real way comes first. The other is that of an archive, which has no links.
        for layout in filter(None, (project.real_layout, settings.layout.under(settings.root))):
            installed = f"{getattr(layout, product.traits.folder)}/{product.file}"
            steps.append(os.path.relpath(layout.lib, os.path.dirname(installed)))
    return [os.path.join("$ORIGIN", step).removesuffix("/.") for step in dict.fromkeys(steps)]

"""A package as those see it who have its installed files and not its sources."""

import dataclasses
import os
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from ctenv.disk import Disk
from ctenv.externals.layout import whole
from ctenv.features.python.overlay import STAND_INS
from ctenv.features.releases import released_commands
from ctenv.files import is_within
from ctenv.model import late_flags
from ctenv.model.languages import LANGUAGES, own_flags
from ctenv.model.layout import BUILD_AREA
from ctenv.model.package import (
    NO_CONVENTIONS,
    Dependency,
    Flags,
    Located,
    Package,
    Product,
    Published,
    Source,
    Words,
)
from ctenv.model.project import Project
from ctenv.plan.targets import installed_products
from ctenv.plan.usage import Usages, linked_in, needed_by_archive
from ctenv.toolchain import linker, options

_EXTERNAL = "external/"
_EXPORTED = "ctenv-exported"
_HEADER = re.compile(r".*\.(h|hh|hpp|hxx|H|h\+\+|icc|inc|inl|ipp|tcc|tpp|txx|def|fi|fh)")


def run_depends(package: Package) -> list[Dependency]:
    """What the installed products use directly."""
    own = (need for product in installed_products(package) for need in product.depends)
    return [need for need in (*package.depends, *own) if not need.test]


def as_released(project: Project, package: Package, disk: Disk) -> Package:
    if not package.folder or package.prebuilt:
        return package

    def names_only(files: tuple[Published, ...]) -> tuple[Published, ...]:
        return tuple(Published("", file.name) for file in files)

    def present(depends: tuple[Dependency, ...]) -> tuple[Dependency, ...]:
        """A CMake project may have done without an external, or have found it by itself."""
        known = (
            d for d in depends if project.packages[d.name].folder or d.name in project.externals
        )
        return tuple(need for need in known if not need.test)

    def bare(product: Product) -> Product:
        # Whoever links an archive needs the runtimes of its languages, and its linker flags.
        parts = (product, *linked_in(package, product)) if product.static else ()
        languages = sorted({language for part in parts for language in part.languages})
        return product._replace(
            sources=tuple(Source("", language) for language in languages),
            flags=needed_by_archive(package, product) if product.static else Flags(),
            depends=present(product.depends),
            objects=(),
            exclude=(),
            dictionaries=(),
            round=0,
            late=False,
            blockers=(),
        )

    depends = present(package.depends)
    include = project.settings.layout.under(project.settings.root).include
    folders = [
        os.path.normpath(os.path.join(include, name))
        for folder in package.export.include_dirs
        for name in _installed_as(package, folder, disk)
        # `include` itself is always searched, and must come after a work area's own.
        if name
    ]
    return dataclasses.replace(
        package,
        depends=depends,
        subpackages=tuple(d.name for d in depends if d.name in package.subpackages),
        flags=Flags(),
        export=_passed_on(project, package, disk, folders),
        products=tuple(map(bare, installed_products(package))),
        headers=names_only(package.headers),
        scripts=names_only(package.scripts),
        data=names_only(tuple(f for f in package.data if not is_within(f.path, STAND_INS))),
        external=package.external and package.external._replace(data=()),
        generators=released_commands.generators(package, project.settings.root),
        actions=released_commands.actions(package),
        cmake=package.cmake and package.cmake._replace(project="", options=()),
        requests=(),
        generations=(),
        data_folders=(),
        dormant=(),
        blockers=(),
        warnings=(),
        findings=(),
        conventions=NO_CONVENTIONS,
    )


def external_folders(name: str, located: Located) -> dict[str, str]:
    """What a record calls each folder of an external's own, wherever its prefix is."""
    flags = whole(located)
    return {
        folder: f"{_EXTERNAL}{name}//{os.path.relpath(folder, located.prefix)}"
        for folder in (*flags.include_dirs, *flags.lib_dirs)
        if is_within(folder, located.prefix)
    }


def external_file(file: str) -> tuple[str, str]:
    """The external and the path below its prefix, if a name in a record is of such a file."""
    name, _, below = file.removeprefix(_EXTERNAL).partition("//")
    return (name, os.path.normpath(below)) if file.startswith(_EXTERNAL) else ("", "")


def unpublished_headers(package: Package, disk: Disk) -> Iterator[Published]:
    """What dependants find only through the package's exported include folders."""
    for folder in () if package.prebuilt else package.export.include_dirs:
        yield from _unpublished_below(package, folder, disk)


def inherited_options(
    usages: Usages, package: Package, languages: Collection[str], disk: Disk
) -> dict[str, Words]:
    """The compiler flags that the package's products get from each package that gives any."""
    user = Package(package.name, package.base, depends=tuple(run_depends(package)))
    given = {}
    for name in usages.visible(user) if languages else ():
        export = _passed_on(usages.project, usages.project.packages[name], disk)
        words = (
            *(define for define, _ in usages.defines(name)),
            *export.cppflags,
            *(word for n in sorted(LANGUAGES.keys() & languages) for word in own_flags(export, n)),
        )
        if words:
            given[name] = words
    return given


def _passed_on(
    project: Project, package: Package, disk: Disk, include_dirs: Sequence[str] = ()
) -> Flags:
    """Its `export`, with the words that the build area's response files stand for."""
    export, settings = package.export, project.settings
    built = os.path.join(settings.root, BUILD_AREA.include)
    folders, lib_dirs = list(include_dirs), list(export.lib_dirs)
    spelt: dict[str, Any] = {}
    for key in late_flags.KEYS:
        path, words = late_flags.path(package.base, key), getattr(export, key)
        if words[:1] == (f"@{path}",):
            read = options.response_words(os.fsdecode(disk.read(path) or b""))
            folders += options.include_folders(read)
            lib_dirs += linker.folders_named(read)
            spelt[key] = (*linker.without_folders(options.without_includes(read)), *words[1:])
    include = settings.layout.under(settings.root).include
    folders = [include + f[len(built) :] if is_within(f, built) and spelt else f for f in folders]
    return export._replace(
        **spelt, include_dirs=tuple(dict.fromkeys(folders)), lib_dirs=tuple(lib_dirs)
    )


def _installed_as(package: Package, folder: str, disk: Disk) -> list[str]:
    """The folders below `include` that take an exported one's place; itself, if no source."""
    tops = list(dict.fromkeys(top for _, top in _published_below(package, folder)))
    if not (copy := _copy_of(package, folder)):
        return tops or [folder]
    return [*tops, copy] if any(_unpublished_below(package, folder, disk)) else tops


def _unpublished_below(package: Package, folder: str, disk: Disk) -> Iterator[Published]:
    if copy := _copy_of(package, folder):
        published = {header.path for header, _ in _published_below(package, folder)}
        for name in filter(_HEADER.fullmatch, disk.walk(folder)):
            if f"{folder}/{name}" not in published:
                yield Published(f"{folder}/{name}", f"{copy}/{name}")


def _published_below(package: Package, folder: str) -> Iterator[tuple[Published, str]]:
    """Each header that is installed under the name it has in `folder`, and below which folder."""
    for header in package.headers:
        if is_within(header.path, folder):
            tail = header.path[len(folder.rstrip("/")) :]
            if f"/{header.name}".endswith(tail):
                yield header, f"/{header.name}".removesuffix(tail).lstrip("/")


def _copy_of(package: Package, folder: str) -> str:
    """Where below `include` the unpublished headers of an exported folder go, if anywhere."""
    outside = folder.startswith("/") and not is_within(folder, package.folder)
    # A folder above the package, such as the root of a tree, holds other packages' files.
    if outside and (not is_within(folder, package.root) or any(_published_below(package, folder))):
        return ""
    return f"{_EXPORTED}/{package.base}/{package.export.include_dirs.index(folder)}"

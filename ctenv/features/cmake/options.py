"""What CMake is told: the installation's settings, the selection, and where the rest is."""

import os
import shlex
from collections.abc import Iterator

from ctenv.externals.layout import whole
from ctenv.features.cmake.area import Area, area_of
from ctenv.model.languages import CORE
from ctenv.model.layout import BUILD_AREA, is_system
from ctenv.model.package import Package, Words
from ctenv.model.project import Project
from ctenv.toolchain.options import include

_INTERFACES = os.path.join(os.path.dirname(os.path.abspath(__file__)), "interfaces.cmake")
_FIXED = {
    # The profile's flags are given as they are, so no build type may add to them.
    "CMAKE_BUILD_TYPE": "NONE",
    "BUILD_SHARED_LIBS": "ON",
    "CMAKE_POSITION_INDEPENDENT_CODE": "ON",
    "CMAKE_INSTALL_LIBDIR": "lib",
    "CMAKE_INSTALL_RPATH_USE_LINK_PATH": "OFF",
    # ctenv decides when to configure, from contents and not from dates.
    "CMAKE_SUPPRESS_REGENERATION": "ON",
    "CMAKE_FIND_USE_INSTALL_PREFIX": "OFF",
    "CMAKE_FIND_NO_INSTALL_PREFIX": "ON",
    "CMAKE_FIND_USE_PACKAGE_REGISTRY": "OFF",
    "CMAKE_EXPORT_NO_PACKAGE_REGISTRY": "ON",
}
# The selection is final, so TriBITS must add nothing to it. It also takes a parent whose required
# subpackage is off for disabled, and only later for partly enabled: that must not be an error.
_TRIBITS = {
    "ENABLE_ALL_PACKAGES": "OFF",
    "ENABLE_ALL_OPTIONAL_PACKAGES": "OFF",
    "ENABLE_ALL_FORWARD_DEP_PACKAGES": "OFF",
    "DISABLE_ENABLED_FORWARD_DEP_PACKAGES": "ON",
    "INSTALL_INCLUDE_DIR": "include",
    "INSTALL_LIB_DIR": "lib",
    "INSTALL_RUNTIME_DIR": "bin",
}


def members_of(project: Project, area: Area) -> list[Package]:
    packages = project.packages.values()
    return [p for p in packages if p.cmake and not p.prebuilt and area_of(p) == area]


def upstream(project: Project, members: list[Package]) -> list[Package]:
    """All that the members need from outside their project."""
    own = {member.name for member in members}
    direct = {d.name for member in members for d in member.depends} - own
    needed = {need for name in direct for need in (*project.fulldeps(name), name)} - own
    return [package for name, package in project.packages.items() if name in needed]


def upstream_links(project: Project, area: Area, needs: list[Package]) -> dict[str, str]:
    """A prefix that holds only the packages that the project uses.

    The build area will not do, as it has the project's own headers from the build before.
    """
    links = {}
    for package in needs:
        layout = project.bases.get(package.prebuilt) or BUILD_AREA
        libraries = [] if package.cmake else [p for p in package.products if p.is_library]
        for kind, name in (
            *(("include", header.name) for header in package.headers),
            *(("lib", file) for p in libraries if p.is_public for file in p.files),
        ):
            link, path = f"{area.upstream}/{kind}/{name}", f"{getattr(layout, kind)}/{name}"
            links[link] = path if path[0] == "/" else os.path.relpath(path, os.path.dirname(link))
    return links


def options(project: Project, area: Area) -> Words:
    """Of two values for a variable the later counts, and the user's own come last."""
    members = members_of(project, area)
    variables = {**_FIXED, **dict(_toolchain(project, members))}
    if members[0].cmake and members[0].cmake.name:
        variables.update(_selection(project, area, members))
    elif not any("CMAKE_PROJECT_INCLUDE" in o for p in members if p.cmake for o in p.cmake.options):
        variables["CMAKE_PROJECT_INCLUDE"] = _INTERFACES
    variables["CMAKE_PREFIX_PATH"] = ";".join(prefixes(project, area))
    described = (option for p in members if p.cmake for option in p.cmake.options)
    return (
        *dict.fromkeys(o for o in described if o[2:].partition("=")[0] not in variables),
        *(f"-D{name}={value}" for name, value in variables.items()),
        *project.settings.cmake_options,
    )


def prefixes(project: Project, area: Area) -> list[str]:
    needs = upstream(project, members_of(project, area))
    return list(dict.fromkeys(filter(None, (_prefix(project, area, need) for need in needs))))


def _toolchain(project: Project, members: list[Package]) -> Iterator[tuple[str, str]]:
    settings = project.settings
    includes = [include(folder) for folder in settings.path.get("include", ())]
    for language in CORE:
        yield (
            f"CMAKE_{language.cmake}_FLAGS",
            shlex.join((*settings.flags(language.name), *includes)),
        )
        if settings.launcher and language.cacheable:
            yield f"CMAKE_{language.cmake}_COMPILER_LAUNCHER", ";".join(settings.launcher)
    folders = settings.path.get("lib", ())
    linker = shlex.join((*settings.ldflags, *(f"-L{folder}" for folder in folders)))
    for kind in ("EXE", "SHARED", "MODULE"):
        yield f"CMAKE_{kind}_LINKER_FLAGS", linker
    yield "CMAKE_INCLUDE_PATH", ";".join(settings.path.get("include", ()))
    yield "CMAKE_LIBRARY_PATH", ";".join(folders)
    yield "CMAKE_INSTALL_PREFIX", settings.root

    layout = settings.layout.under(settings.root)
    located = [project.externals.get(package.name) for package in upstream(project, members)]
    runpath = [
        "$ORIGIN",
        "$ORIGIN/../lib",
        f"$ORIGIN/{os.path.relpath(layout.lib, layout.bin)}",
        *(base.lib for base in project.bases.values()),
        *folders,
        *(d for external in located if external for d in whole(external).lib_dirs),
    ]
    kept = (d for d in dict.fromkeys(runpath) if d.startswith("$") or not is_system(d))
    yield "CMAKE_INSTALL_RPATH", ";".join(kept)


def _selection(project: Project, area: Area, members: list[Package]) -> Iterator[tuple[str, str]]:
    """The enabled packages, in TriBITS' variables."""
    for name, value in _TRIBITS.items():
        yield f"{area.name}_{name}", value
    for package in project.disabled.values():
        if package.cmake and area_of(package) == area:
            yield f"{area.name}_ENABLE_{package.name}", "OFF"
    for package in members:
        yield f"{area.name}_ENABLE_{package.name}", "ON"
        yield (
            f"{package.name}_ENABLE_TESTS",
            "ON" if package.name in project.choice.tests else "OFF",
        )
        for dependency in package.depends:
            need = project.packages[dependency.name]
            if dependency.optional:
                yield f"{package.name}_ENABLE_{need.name}", "ON"
            if need.name not in (member.name for member in members):
                yield from _tpl(project, area, need)


def _tpl(project: Project, area: Area, package: Package) -> Iterator[tuple[str, str]]:
    """One that ctenv does not know is left for the project's own find module."""
    yield f"TPL_ENABLE_{package.name}", "ON"
    includes: list[str] = []
    libraries: list[str] = []
    for name in (package.name, *reversed(project.fulldeps(package.name))):
        if located := project.externals.get(name):
            includes += whole(located).include_dirs
            libraries += whole(located).lib_dirs
        elif prefix := _prefix(project, area, project.packages[name]):
            includes.append(f"{prefix}/include")
            libraries.append(f"{prefix}/lib")
    for variable, folders in (("INCLUDE_DIRS", includes), ("LIBRARY_DIRS", libraries)):
        if folders:
            yield f"{package.name}_{variable}", ";".join(dict.fromkeys(folders))


def _prefix(project: Project, area: Area, package: Package) -> str:
    if located := project.externals.get(package.name):
        return located.prefix
    if package.cmake and package.prebuilt:
        return os.path.dirname(project.bases[package.prebuilt].lib)
    if package.cmake:
        return f"{project.settings.root}/{area_of(package).stage}"
    is_known = bool(package.folder or package.prebuilt) and not package.external
    return f"{project.settings.root}/{area.upstream}" if is_known else ""

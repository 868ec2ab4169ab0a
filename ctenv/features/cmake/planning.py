"""The units of packages that CMake builds.

The enabled packages of one CMake project share a build tree, and a unit that configures it, builds
it and installs it into a stage. That leaves a manifest of each package's files and tests, which the
packages' own units read: from there on their products are treated like any others.
"""

import json
import os
import re
from collections.abc import Iterable, Mapping

from ctenv.disk import INTERFACE, Disk, digest
from ctenv.errors import Place, refusal
from ctenv.externals.layout import cmake_package_name, whole
from ctenv.features.cmake.area import Area, area_of, entry, placed
from ctenv.features.cmake.options import members_of, options, prefixes, upstream, upstream_links
from ctenv.files import is_within
from ctenv.model import late_flags
from ctenv.model.layout import BUILD, BUILD_AREA, package_area
from ctenv.model.package import Package, Words
from ctenv.model.project import Project
from ctenv.plan.steps import HEADERS, Step, Unit, UnitId, UnitIds, copy, link, waiting, write
from ctenv.plan.testing import TEST_ACTION
from ctenv.shell.environment import for_build_area

_COMPILED = ("lib", "obj", "bin", "ctest", "itest", "tool", "scan", "generate")
_CTEST = ("--output-on-failure", "--no-tests=error")
_LIBRARY = re.compile(r"lib/lib[^/]+\.(so|a)")


def with_siblings(project: Project, names: list[str]) -> list[str]:
    """The names, all that CMake builds together with them, and all that those need."""
    while True:
        areas = {area_of(project.packages[n]) for n in names if _is_ours(project.packages[n])}
        siblings = [package.name for area in areas for package in members_of(project, area)]
        if set(siblings) <= set(names):
            return names
        names = project.graph.closure([*names, *siblings])


def units(project: Project, planned: Mapping[UnitId, Unit]) -> dict[UnitId, Unit]:
    """The units to add to those of a plan, or to put in their place."""
    ours = {
        n: p for n, p in project.packages.items() if _is_ours(p) and UnitId("lib", n) in planned
    }
    made: list[Unit] = []
    keys: dict[Area, str] = {}
    for area in dict.fromkeys(map(area_of, ours.values())):
        for other in (other for other in keys if other.name == area.name):
            cause = f"this CMake project is called {area.name}, and so is {other.source}"
            raise refusal(cause, "disable the packages of one of the two", Place(area.source))
        made.append(_project_unit(project, area))
        keys[area] = made[-1].key
    for package in ours.values():
        made += _package_units(project, package, planned, keys[area_of(package)])
    # CMake's headers appear only once it has built, so its dependants compile after that.
    for unit in planned.values() if ours else ():
        is_compiled = unit.id.target in _COMPILED and not unit.id.runs
        if is_compiled and unit.expand and unit.id.package not in ours:
            needs = project.graph.closure([unit.id.package])
            waits = tuple(UnitId("lib", name) for name in needs if name in ours)
            made += [waiting(unit, waits)] if waits else []
    return {unit.id: unit for unit in made}


def is_abandoned(project: Project, unit: UnitId) -> bool:
    packages = (*project.packages.values(), *project.disabled.values())
    areas = (area_of(package).unit for package in packages if package.cmake)
    return unit.target.startswith(Area("").folder) and unit not in areas


def _is_ours(package: Package) -> bool:
    return package.cmake is not None and not package.prebuilt


def _project_unit(project: Project, area: Area) -> Unit:
    members, settings = members_of(project, area), project.settings
    needs = upstream(project, members)
    after = (HEADERS, *(UnitId("lib", p.name) for p in needs if p.folder and not p.prebuilt))
    links = upstream_links(project, area, needs)
    # Git may not leave anything in the sources.
    environment = {**settings.step_environment, "GIT_OPTIONAL_LOCKS": "0"}
    searched = [d for p in needs if p.name in project.externals for d in _includes(project, p)]
    folders = {package.name: package.folder for package in members}
    request = json.dumps({"folders": folders, "searched": searched, "links": list(links)})
    # A link's own record would not notice that this very run has rewritten what it points to.
    used = [os.path.normpath(os.path.join(os.path.dirname(k), v)) for k, v in links.items()]
    used += (h.path for package in needs if not package.prebuilt for h in package.headers)
    others = tuple(dict.fromkeys(area_of(package).manifest for package in filter(_is_ours, needs)))
    shared = Step("", "", (), environment=tuple(environment.items()))
    publish = Step(
        f"publish:{area.unit}", "files.publish", (*links,), (*links.values(),), after=after
    )
    configure = shared._replace(
        name=f"configure:{area.name}",
        action="cmake.configure",
        outputs=(area.stamp, f"{area.tree}/build.ninja", f"{area.tree}/"),
        argv=(area.source, *options(project, area)),
        after=(*after, publish.name),
        inputs=others,
        text=request,
    )
    build = shared._replace(
        name=f"cmake:{area.name}",
        action="cmake.build",
        outputs=(area.manifest, f"{area.stage}/", *map(area.digest, ("", *folders))),
        argv=(area.source,),
        inputs=(area.stamp, *others, *dict.fromkeys(used)),
        after=(*after, publish.name),
        text=request,
    )
    steps = [*([publish] if links else []), configure, build]
    return Unit(area.unit, after, digest(repr(steps).encode()), lambda _: steps)


def _includes(project: Project, package: Package) -> Words:
    return whole(project.externals[package.name]).include_dirs


def _package_units(
    project: Project, package: Package, planned: Mapping[UnitId, Unit], key: str
) -> list[Unit]:
    area, name = area_of(package), package.name
    lib = planned[UnitId("lib", name)]
    ready, late = (UnitId("ready", name), area.unit), (area.unit,)
    key += project.digests[name]

    def staged(disk: Disk) -> list[Step]:
        files = entry(disk, package).get("files", {})
        _require_free(project, package, files)
        steps = [_staging(area, file, target) for file, target in files.items()]
        libraries = [os.path.basename(file) for file in files if _LIBRARY.fullmatch(file)]
        # Dependants are planned before the libraries have names, so they link this script.
        script = "GROUP({})\n".format(" ".join(f'"{n}"' for n in libraries)) if libraries else ""
        # It is all that they watch, so it must change whenever an interface does.
        interfaces = [disk.value(f"{INTERFACE}{area.stage}/lib/{n}") for n in libraries]
        script = f"/* {name} {digest(repr(interfaces).encode())} */\n{script}"
        for product in package.products:
            path = f"{BUILD_AREA.lib}/{product.file}"
            steps.append(write(f"write:lib/{product.file}", path, script))
        if package.cmake and not package.cmake.name:
            steps.append(_passing_on(project, package, files))
        return steps

    def tests(disk: Disk) -> list[Step]:
        return _test_steps(project, package, disk, ready)

    made = [
        lib._replace(after=(*lib.after, area.unit), key=key, expand=staged, expand_after=late),
        Unit(UnitId("bin", name), (lib.id,)),
        Unit(UnitId("ctest", name), (lib.id,)),
        Unit(UnitId("ctest", name).run, ready, key, tests, late),
    ]
    return [unit for unit in made if unit.id in planned]


def _passing_on(project: Project, package: Package, files: Mapping[str, str]) -> Step:
    area = area_of(package)
    scripts = [f"{area.stage}/{file}" for file in files if file.endswith(".cmake")]
    names = {path: cmake_package_name(os.path.basename(path)).lower() for path in scripts}
    configs = [path for path, name in names.items() if name == package.base.lower()]
    request = {
        "area": area.name,
        "configs": configs or [path for path, name in names.items() if name],
        "prefixes": [f"{project.settings.root}/{area.stage}", *prefixes(project, area)],
        "libraries": [os.path.basename(file) for file in files if file.startswith("lib/")],
    }
    return Step(
        name=f"ask:{package.name}",
        action="cmake.pass_on",
        outputs=tuple(late_flags.path(package.base, key) for key in late_flags.KEYS),
        inputs=(area.stamp, *scripts),
        environment=tuple(project.settings.step_environment.items()),
        text=json.dumps(request),
    )


def _staging(area: Area, file: str, target: str) -> Step:
    """`target` is, for a link to a neighbour, the name of the file that it ends at."""
    name, path = f"stage:{placed(file)}", f"{BUILD}/{placed(file)}"
    return link(name, target, path) if target else copy(name, f"{area.stage}/{file}", path)


def _require_free(project: Project, package: Package, files: Iterable[str]) -> None:
    paths = set(map(placed, files))
    for other in project.packages.values():
        theirs = [
            *(f"include/{file.name}" for file in other.headers),
            *(f"data/{file.name}" for file in other.data),
            *(f"{p.traits.folder}/{file}" for p in other.products for file in p.files),
        ]
        for path in paths.intersection(theirs) if not other.prebuilt else ():
            cause = f"CMake makes {path} for '{package.name}', and '{other.name}' makes it too"
            raise refusal(cause, "rename one of the two", other.place)


def _test_steps(project: Project, package: Package, disk: Disk, after: UnitIds) -> list[Step]:
    area, settings = area_of(package), project.settings
    needs = project.graph.closure([package.name])
    environment = for_build_area(project, needs, settings.step_environment)
    tree, own = f"{settings.root}/{area.tree}", package_area(package.base)
    ctest, flock = (disk.which(name, settings.program_path) for name in ("ctest", "flock"))
    # A subpackage may read what its parent holds, although it is the parent that depends on it.
    members = members_of(project, area)
    seen = (p.name for p in members if p.name in needs or is_within(package.folder, p.folder))
    readable = tuple(map(area.digest, ("", *seen)))
    steps = []
    for test in entry(disk, package).get("tests", ()):
        file = test["name"].replace("%", "%25").replace("/", "%2F")
        pattern = re.sub(r"[][\\^$.|?*+()]", r"\\\g<0>", test["name"])
        turn = (flock, f"{tree}/tests.lock") if flock and test["exclusive"] else ()
        steps.append(
            Step(
                name=f"run:{package.name}/{test['name']}",
                action=TEST_ACTION,
                outputs=(f"{own}/results/{file}.json", f"{own}/run/{file}/"),
                argv=(*turn, ctest or "ctest", "--test-dir", tree, "-R", f"^{pattern}$", *_CTEST),
                inputs=readable,
                after=(*after, *(f"run:{package.name}/{name}" for name in test["after"])),
                environment=tuple(environment.items()),
                timeout=max(test["timeout"], settings.test_timeout),
                slots=max(1, test.get("cores", 1)),
                labels=tuple(test.get("labels", ())),
            )
        )
    return steps

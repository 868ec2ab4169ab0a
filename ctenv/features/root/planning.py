"""Adds each dictionary's step to the unit that builds its library."""

import functools
import json
import os
from collections.abc import Mapping, Sequence

from ctenv.disk import Disk
from ctenv.features.root import files
from ctenv.features.root.files import Files
from ctenv.files import is_within
from ctenv.model.layout import BUILD, BUILD_AREA
from ctenv.model.package import Package
from ctenv.model.project import Project
from ctenv.plan.compiling import compilations, compile_step
from ctenv.plan.steps import Step, Unit, UnitId
from ctenv.plan.targets import unit_of
from ctenv.plan.usage import Usage, Usages
from ctenv.toolchain import options


def with_siblings(project: Project, names: list[str]) -> list[str]:
    return names


def is_abandoned(project: Project, unit: UnitId) -> bool:
    return False


def units(project: Project, planned: Mapping[UnitId, Unit]) -> dict[UnitId, Unit]:
    """A compilation waits for the step of its unit that makes its source, and nothing else does."""
    by_unit: dict[UnitId, list[Files]] = {}
    for package in project.packages.values():
        for each in files.of_package(package):
            if (name := unit_of(package, each.product)) in planned:
                by_unit.setdefault(name, []).append(each)
    usages = Usages(project)

    def expand(unit: Unit, disk: Disk) -> list[Step]:
        steps = unit.expand(disk) if unit.expand else []
        made = [_step(project, usages, each) for each in by_unit[unit.id]]
        # It reads what its compilation does, so it waits for the same headers and generators.
        waits = {path: step.after for step in steps for path in step.inputs[:1]}
        return [*(step._replace(after=waits[step.outputs[0]]) for step in made), *steps]

    return {
        name: planned[name]._replace(expand=functools.partial(expand, planned[name]))
        for name in by_unit
    }


def installed_files(project: Project, package: Package, disk: Disk) -> dict[str, str]:
    paths = []
    for each in files.of_package(package):
        if not each.product.is_test_only:
            folder = f"{BUILD_AREA.include}/{each.private_headers}"
            paths += [each.pcm, each.rootmap, *(f"{folder}/{name}" for name in disk.walk(folder))]
    return {path.removeprefix(f"{BUILD}/"): path for path in paths}


def _step(project: Project, usages: Usages, each: Files) -> Step:
    from ctenv.features.root.compatibility import rootcling

    package, dictionary, settings = each.package, each.dictionary, project.settings
    usage = usages.of(package, each.product)
    compilation = next(c for c in compilations(package) if c.source.path == each.source)
    compiling = compile_step(project, compilation, usage).argv
    quoted, angled = options.header_path(compiling[:-2], ())
    public = [BUILD_AREA.include, *(layout.include for layout in project.bases.values())]
    trees = (*settings.sources, package.root, BUILD, *public)
    searched = list(dict.fromkeys((*quoted, *angled)))
    ours = [folder for folder in searched if any(is_within(folder, tree) for tree in trees)]
    ours = [folder for folder in ours if folder not in usage.external_includes]

    program = rootcling(project.externals[dictionary.external].prefix)
    chooser = dictionary.linkdef or dictionary.selection
    # rootcling goes by a file's name, so one that it would take for a header is given as a copy.
    usual = ".xml" if dictionary.selection else "LinkDef.h"
    given = chooser if chooser.endswith(usual) else f"{each.work}classes{usual}"
    draft = f"{each.work}{each.part or each.module}.cxx"
    argv = (
        *(program, "-f", draft, "-s", each.work + each.library, "-rml", each.library),
        *("-rmf", each.work + os.path.basename(each.rootmap), "-noIncludePaths"),
        *(["-multiDict"] if each.part else ()),
        *(["-reflex"] if dictionary.selection else ()),
        *options.macros(compiling[1:]),
        # Only the folders of externals are written into the dictionary.
        *(word for f in searched for word in ("-I" if f in ours else "-isystem", f)),
        *dictionary.options,
        *options.forced_headers(compiling),
        *(name for name, _ in each.included()),
        given,
    )
    private = [folder for folder in ours if folder not in public]
    order = {
        "draft": draft,
        "copy": [chooser, given] if chooser not in ("", given) else [],
        "write": {} if chooser else {given: _by_name(dictionary.headers)},
        "compiling": compiling,
        "searched": private,
        "public": public,
        "top": package.root,
        "published": _published(project, package, usage) if private else {},
    }
    return Step(
        name=f"dictionary:{package.name}/{each.module}",
        action="root.generate",
        outputs=(
            *(each.source, each.pcm, each.rootmap, each.work),
            *([f"{BUILD_AREA.include}/{each.private_headers}/"] if private else ()),
        ),
        argv=argv,
        inputs=tuple(filter(None, (chooser, program))),
        environment=_environment(project, dictionary.external, [os.path.dirname(program)]),
        text=json.dumps(order),
    )


def _by_name(headers: Sequence[str]) -> str:
    """A LinkDef for the classes that have their headers' names."""
    names = (os.path.basename(path).partition(".")[0] for path in headers)
    return "".join(f"#pragma link C++ class {name}+;\n" for name in names if name.isidentifier())


def _published(project: Project, package: Package, usage: Usage) -> dict[str, str]:
    """The name of each published header that may also be reached in its own folder."""
    others = (project.packages[name] for name in usage.packages)
    packages = [*(p for p in others if p.export.include_dirs and not p.prebuilt), package]
    return {header.path: header.name for each in packages for header in reversed(each.headers)}


def _environment(
    project: Project, root: str, bindirs: Sequence[str]
) -> tuple[tuple[str, str], ...]:
    """rootcling runs ROOT's compiler, and reads every rootmap that it finds: so none of ours."""
    from ctenv.plan import commands

    variables = commands.environment(project, project.packages[root], with_products=False)
    released = {layout.lib for layout in project.bases.values()}
    libraries = variables.pop("LD_LIBRARY_PATH", "").split(":")
    if kept := [folder for folder in libraries if folder and folder not in released]:
        variables["LD_LIBRARY_PATH"] = ":".join(kept)
    variables["PATH"] = ":".join(dict.fromkeys([*bindirs, *variables.get("PATH", "").split(":")]))
    variables.pop(files.INCLUDE_PATH, None)
    return tuple({**variables, "ROOTENV_NO_HOME": "1"}.items())

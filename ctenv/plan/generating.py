"""The steps that run generators, and what must wait for them."""

import os
from collections.abc import Iterable, Iterator, Sequence

from ctenv.disk import Disk
from ctenv.model.generation import GENERATED, Generation, generated_folder
from ctenv.model.layout import BUILD_AREA, package_area
from ctenv.model.package import Package, Published
from ctenv.model.project import Project
from ctenv.plan.steps import HEADERS, Step, Unit, UnitId, UnitIds, copy
from ctenv.plan.targets import is_built_here, unit_of
from ctenv.plan.usage import Usages


def last_round(package: Package) -> int:
    """-1 when nothing is generated before compiling."""
    return max((run.round for run in package.generations if not run.late), default=-1)


def gate(package: Package) -> UnitIds:
    """The unit that ends when all that the package's compilations may read is generated."""
    last = last_round(package) if package.generations and not package.prebuilt else -1
    return () if last < 0 else (UnitId("generate", package.name, round=last),)


def written(package: Package, files: Iterable[Published]) -> list[Published]:
    """Those of the files that are not generated."""
    top = generated_folder(package.base) + "/"
    return [file for file in files if not file.path.startswith((top, GENERATED))]


def folder_data(package: Package, disk: Disk) -> list[str]:
    """The files of the package's `data_folders` in the build area, once they are made."""
    folders = [f"{BUILD_AREA.data}/{folder.name}" for folder in package.data_folders]
    return [f"{folder}/{name}" for folder in folders for name in disk.walk(folder)]


def folder_receipts(package: Package) -> list[str]:
    """Files that change whenever anything in the package's `data_folders` does."""
    kept = {folder.path for folder in package.data_folders}
    top = generated_folder(package.base)
    runs = (run for run in package.generations if f"{top}/{run.generator.keep}" in kept)
    return [] if package.prebuilt else [_receipt(package, run) for run in runs]


def publishes_headers(package: Package) -> bool:
    return bool(gate(package)) and len(written(package, package.headers)) < len(package.headers)


class Gates:
    """Finds the generators upstream of a package. Each gate waits for those upstream of its own."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._upstream: dict[str, UnitIds] = {}
        if any(package.generations for package in project.packages.values()):
            self._upstream = dict.fromkeys(project.packages, ())
            for name in project.graph.order:
                position = project.graph.position
                # What a later product needs of a later package, it waits for with that library.
                needs = (n for n in project.graph.edges[name] if position[n] < position[name])
                nearest = (gate(project.packages[n]) or self._upstream[n] for n in needs)
                self._upstream[name] = tuple(dict.fromkeys(g for gates in nearest for g in gates))

    def before_generating(self, package: Package) -> UnitIds:
        graph, name = self.project.graph, package.name
        if self.project.has_library_cycles:
            return self._of(
                n for n in graph.closure([name]) if graph.position[n] < graph.position[name]
            )
        return self._upstream[name]

    def before_compiling(self, package: Package) -> UnitIds:
        if not self._upstream:
            return ()
        if self.project.has_library_cycles:
            return self._of(self.project.graph.closure([package.name]))
        return gate(package) or self._upstream[package.name]

    def _of(self, names: Iterable[str]) -> UnitIds:
        return tuple(unit for name in names for unit in gate(self.project.packages[name]))


def unit(
    project: Project,
    package: Package,
    usages: Usages,
    name: UnitId,
    runs: Sequence[Generation],
    after: UnitIds,
) -> Unit:
    """Generators wait for the plain headers too, as some read them."""
    waits = [HEADERS, *after]
    mutual = next((names for names in project.graph.cyclic_sets if package.name in names), ())
    for tool in (tool for run in runs for tool in run.tools):
        owner = project.packages[tool.package]
        if owner.name == package.name:
            waits.append(UnitId("script", package.name))
        elif is_built_here(owner) and owner.name in mutual:
            # To be ready, it may wait for this very package.
            waits += (unit_of(owner, p) for p in owner.products if p.file == tool.file)
            waits.append(UnitId("script", owner.name))
        elif is_built_here(owner):
            waits.append(UnitId("ready", owner.name))
    after = tuple(dict.fromkeys(waits))

    def expand(disk: Disk) -> list[Step]:
        return [step for run in runs for step in _steps(project, package, usages, run, after)]

    return Unit(name, after, project.digests[package.name], expand if runs else None)


def _steps(
    project: Project, package: Package, usages: Usages, run: Generation, after: UnitIds
) -> Iterator[Step]:
    top, name = generated_folder(package.base), _step_name(package, run)
    if run.configuration:
        from ctenv.plan import configuring

        last = Step(name, "", (_receipt(package, run),), inputs=run.generator.needs, after=after)
        yield from configuring.steps(project, package, usages, run, last)
    else:
        yield _command_step(project, package, usages, run, after)
    # A link would not do: Disk must learn that the published file has changed.
    kinds = {"include": package.headers, "scripts": package.scripts, "data": package.data}
    for kind, files in kinds.items():
        for file in files:
            if file.path.startswith(f"{top}/") and run.makes(file.path[len(top) + 1 :]):
                path = os.path.join(getattr(BUILD_AREA, kind), file.name)
                step = copy(f"stage:{kind}/{file.name}", file.path, path, kind == "scripts")
                yield step._replace(after=(name,))
    for folder in package.data_folders:
        if folder.path == f"{top}/{run.generator.keep}":
            yield Step(
                name=f"stage:data/{folder.name}",
                action="generating.copy_folder",
                outputs=(f"{BUILD_AREA.data}/{folder.name}/",),
                argv=(folder.path,),
                inputs=(_receipt(package, run),),
            )


def _command_step(
    project: Project, package: Package, usages: Usages, run: Generation, after: UnitIds
) -> Step:
    import json

    from ctenv.model import placeholders
    from ctenv.plan import commands

    generator, top = run.generator, generated_folder(package.base)
    work = _work_folder(package, run)
    lookup = commands.for_generation(project, package, usages, run, work)
    earlier = [other for other in package.generations if other.name in run.follows]
    environment = commands.environment(project, package, with_products=bool(run.tools))
    environment.update({n: placeholders.fill(text, lookup) for n, text in generator.environment})
    order = {
        "work": work,
        "source": package.folder,
        "folder": generator.folder,
        "mirror": [package.folder, *run.mirrored] if run.mirrored else [],
        "files": {name: placeholders.fill(text, lookup) for name, text in generator.files},
        "stdout": generator.stdout,
        "depfile": generator.depfile,
        "outputs": {name: f"{top}/{name}" for name in generator.outputs},
        "keep": f"{top}/{generator.keep}" if generator.keep else "",
    }
    inputs = (
        *run.inputs,
        *generator.needs,
        *(f"{package.folder}/{file}" for file in run.mirrored),
        *(path for tool in run.tools for path in commands.files_of(project, package, tool)),
        *(_receipt(package, other) for other in earlier),
    )
    return Step(
        name=_step_name(package, run),
        action="generating.generate",
        outputs=(
            _receipt(package, run),
            f"{work}/",
            *(f"{top}/{output}" for output in generator.outputs),
            *([f"{top}/{generator.keep}/"] if generator.keep else ()),
        ),
        argv=placeholders.arguments(generator.command, generator.shell, lookup),
        inputs=tuple(dict.fromkeys(inputs)),
        after=after,
        environment=tuple(environment.items()),
        text=json.dumps(order),
    )


def _step_name(package: Package, run: Generation) -> str:
    return f"generate:{package.name}/{run.name}"


def _work_folder(package: Package, run: Generation) -> str:
    """The same in every build, as tools write it into their outputs. Plain enough for make."""
    flat = run.name.replace("+", "+-").replace("/", "++")
    return f"{package_area(package.base)}/work/{flat}.d"


def _receipt(package: Package, run: Generation) -> str:
    """Lists what a run made, with digests, so that it can stand for them as an input."""
    return _work_folder(package, run).removesuffix(".d") + ".made"

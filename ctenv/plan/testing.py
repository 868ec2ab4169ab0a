"""The steps that run tests."""

import json
import os
from collections.abc import Iterator
from typing import NamedTuple

from ctenv.model.generation import generated_folder
from ctenv.model.graph import reachable
from ctenv.model.layout import BUILD, BUILD_AREA, package_area
from ctenv.model.package import Flags, Package, Product, Words
from ctenv.model.project import Project
from ctenv.plan import generating, launching
from ctenv.plan.linking import product_path
from ctenv.plan.steps import Step, UnitIds
from ctenv.plan.usage import direct_needs
from ctenv.shell.environment import for_build_area

TEST_ACTION = "testing.run_test"


class Orders(NamedTuple):
    """A test step's `text`. A step that hands its test to another runner has none.

    The test starts in `folder`, or else in an empty one that has a `link` to its program.
    `launch` goes before its command, and `mpiexec` has the names to look for that program by.
    `homes` are its package's folders, `programs` what it may run without naming it, and
    `variables` the names of those that are set for it alone.
    """

    folder: str = ""
    link: str = ""
    should_fail: bool = False
    launch: Words = ()
    mpiexec: Words = ()
    in_batch: bool = False
    is_script: bool = False
    has_one_report: bool = False
    homes: Words = ()
    programs: Words = ()
    variables: Words = ()


def with_arguments(step: Step, arguments: Words) -> Step:
    """Another runner would take them for its own."""
    return step._replace(argv=(*step.argv, *arguments)) if step.text else step


def result_path(package: Package, test: Product) -> str:
    return f"{package_area(package.base)}/results/{test.name}.json"


def run_steps(
    project: Project, package: Package, tests: list[Product], after: UnitIds
) -> list[Step]:
    """The libraries and programs that a test loads are found as it runs, so are not listed here."""
    settings = project.settings
    needs = [project.packages[name] for name in project.graph.closure([package.name])]
    environment = for_build_area(project, [need.name for need in needs], settings.step_environment)
    readable = []
    for need in needs:
        layout = project.bases.get(need.prebuilt) or BUILD_AREA
        readable += [f"{layout.scripts}/{file.name}" for file in need.scripts]
        readable += [f"{layout.data}/{file.name}" for file in need.data]
        readable += generating.folder_receipts(need)
    steps = []
    for test in (product for product in tests if product.is_test):
        program = [product_path(package, test)] if test.sources or test.objects or test.uses else []
        run = test.run
        if run.script:
            argv = [
                run.script,
                test.name,
                os.path.join(settings.root, run.folder),
                f"{settings.root}/{BUILD}",
            ]
        else:
            argv = program
        orders = _orders(project, needs, package, test)
        variables = launching.variables(orders.launch, run) | environment | dict(run.environment)
        steps.append(
            Step(
                name=f"run:{package.name}/{test.name}",
                action=TEST_ACTION,
                outputs=(
                    result_path(package, test),
                    f"{package_area(package.base)}/run/{test.name}/",
                ),
                argv=(*argv, *run.args),
                inputs=(*program, *filter(None, [run.script]), *run.inputs, *readable),
                after=after,
                environment=tuple(variables.items()),
                text=json.dumps(orders._replace(link=program[0] if program and run.script else "")),
                timeout=run.timeout or settings.test_timeout,
                slots=run.cores * (run.ranks or 1),
                labels=run.labels,
            )
        )
    return steps


def _orders(project: Project, needs: list[Package], package: Package, test: Product) -> Orders:
    run, settings = test.run, project.settings
    homes = package.folder, generated_folder(package.base)
    programs = [
        product_path(need, product)
        for need in (needs if run.script else ())
        for product in need.products
        if product.is_program and not need.prebuilt
    ]
    if run.script and (test.sources or test.objects or test.uses):
        programs.append(product_path(package, test))
    return Orders(
        folder=run.working_folder and os.path.join(settings.root, run.working_folder),
        should_fail=run.should_fail,
        launch=launching.words(settings.test_launcher, run),
        mpiexec=launching.mpiexec_names(_linked(project, package, test)) if run.ranks else (),
        in_batch=bool(settings.test_launcher),
        is_script=bool(run.script),
        has_one_report=not run.script and run.ranks < 2,
        homes=tuple(os.path.join(settings.root, home) for home in homes),
        programs=tuple(programs),
        variables=tuple(name for name, _ in run.environment),
    )


def _linked(project: Project, package: Package, test: Product) -> Iterator[Flags]:
    yield from (test.flags, package.flags, package.export)
    for name in sorted(reachable(project.needs, direct_needs(package, test))):
        yield from (project.packages[name].flags, project.packages[name].export)
        if located := project.externals.get(name):
            yield located.flags
            yield Flags(libs=located.external.libs, lib_dirs=located.external.libdirs)

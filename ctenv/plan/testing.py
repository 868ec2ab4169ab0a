"""The steps that run tests."""

import os

from ctenv.model.layout import BUILD, BUILD_AREA, package_area
from ctenv.model.package import Package, Product
from ctenv.model.project import Project
from ctenv.plan import generating
from ctenv.plan.linking import product_path
from ctenv.plan.steps import Step, UnitIds
from ctenv.shell.environment import for_build_area

TEST_ACTION = "testing.run_test"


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
    for test in tests:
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
                environment=tuple(environment.items()),
                text=program[0] if program and run.script else "",
                timeout=run.timeout or settings.test_timeout,
            )
        )
    return steps

"""What Python adds to the packages of a project, once their externals and files are known."""

import dataclasses
import os
from collections.abc import Iterator

from ctenv.disk import CONTENT
from ctenv.errors import Fault
from ctenv.features.python import interpreter, overlay
from ctenv.features.python.extensions import Fitting
from ctenv.model import python
from ctenv.model.environment import Operation
from ctenv.model.package import Package
from ctenv.project.services import Draft, Services


def completed(draft: Draft, services: Services) -> dict[str, Package]:
    packages = dict(draft.packages)
    if any(product.is_extension for p in packages.values() for product in p.products):
        packages.update(_fitted(draft, services))
    for name, package in packages.items() if draft.settings.python else ():
        if python.ON_PATH in package.environment and package is draft.packages[name]:
            packages[name] = _with_interpreter(package, draft.settings.python)
    if draft.superseded or any(package.prebuilt for package in packages.values()):
        packages.update(overlay.overlaid(packages, draft.superseded))
    return packages


def _fitted(draft: Draft, services: Services) -> Iterator[tuple[str, Package]]:
    disk, settings = services.disk, draft.settings
    users = [p for p in draft.packages.values() if any(each.is_extension for each in p.products)]
    if all(package.prebuilt for package in users):
        return
    overridden = (old for forms in draft.superseded.values() for old in forms)
    program = interpreter.choose(disk, settings, (*users, *overridden), draft.externals)
    found = services.remember(
        "python",
        repr((program, settings.root, settings.step_environment)),
        lambda: interpreter.examine(disk, settings, program),
    )
    if isinstance(found, Fault):
        for package in (package for package in users if not package.prebuilt):
            products = tuple(
                p._replace(blockers=(*p.blockers, found)) if p.is_extension else p
                for p in package.products
            )
            yield package.name, dataclasses.replace(package, products=products)
        return
    fitting = Fitting(disk, settings, found, draft.externals, draft.compilers)
    usual = os.path.join(os.path.dirname(found.program), interpreter.PROGRAM)
    is_usual = disk.value(CONTENT + usual) == disk.value(CONTENT + found.program)
    for package in users:
        if package.prebuilt:
            warnings = tuple(_for_another(package, found))
        else:
            package = _with_interpreter(fitting.package(package), found.program)
            warnings = () if is_usual else (_not_on_path(package, found),)
        yield package.name, dataclasses.replace(package, warnings=(*package.warnings, *warnings))


def _with_interpreter(package: Package, program: str) -> Package:
    if package.prebuilt:
        return package
    on_path = Operation("prepend", "PATH", os.path.dirname(program))
    return dataclasses.replace(package, environment=(*package.environment, on_path))


def _for_another(package: Package, found: interpreter.Interpreter) -> Iterator[Fault]:
    for product in package.products:
        if product.is_extension and not product.file.endswith(found.suffix):
            yield Fault(
                package.place,
                f"{found.program} cannot import the release's {os.path.basename(product.file)}",
                f"run `ctenv config --rebuild {package.name}`, or give --python the release's",
            )


def _not_on_path(package: Package, found: interpreter.Interpreter) -> Fault:
    return Fault(
        package.place,
        f"its extensions are for {found.program}, which is not what `python3` runs in its tests",
        "make a virtual environment with that interpreter, and give --python the one in there",
    )

"""Makes a work area's modules and those of its releases look like one tree.

Python searches PYTHONPATH for the top of a name only. A folder with no `__init__.py` is joined with
its namesakes, so a module that the work area has dropped is still found in the release. A folder
that has one hides its namesakes, so either side would lose the other's modules. Stand-ins mend
both. They are this feature's `.txt` files, which are published under the names of modules.
"""

import dataclasses
import os
from collections.abc import Iterator, Mapping, Sequence

from ctenv.model import python
from ctenv.model.package import Package, Published

STAND_INS = os.path.dirname(os.path.abspath(__file__))
_WITHDRAWN, _EMPTY, _JOINING = (f"{STAND_INS}/{n}.txt" for n in ("withdrawn", "empty", "joining"))
_INIT = "__init__.py"
# Where a work area's own `__init__.py` goes when the joining one takes its place.
_OWN_INIT = "__init__.own.py"


def overlaid(
    packages: Mapping[str, Package], superseded: Mapping[str, Sequence[Package]]
) -> dict[str, Package]:
    """The local packages that change. `superseded` has the released forms of local packages."""
    local = {n: p for n, p in packages.items() if not p.prebuilt}
    ours = {module: name for name, package in local.items() for module in _modules(package)}
    theirs = {module for p in packages.values() if p.prebuilt for module in _modules(p)}
    lost = {
        module: name
        for name in local
        for old in superseded.get(name, ())
        for module in _modules(old)
        if module not in ours and module not in theirs
    }
    added: dict[str, tuple[str, str]] = {}
    filled = {folder for module in (*ours, *theirs) for folder in _folders(module)}
    for module, name in list(lost.items()):
        if os.path.basename(module) == _INIT and os.path.dirname(module) in filled:
            added[module], ours[module] = (name, _EMPTY), lost.pop(module)

    shared = {folder for module in theirs for folder in _folders(module)}
    for module, name in lost.items():
        inits = (f"{folder}/{_INIT}" for folder in _folders(module) if folder not in shared)
        is_hidden = any(init in ours or (init in lost and init != module) for init in inits)
        as_file = module.replace(f"/{_INIT}", ".py")
        is_replaced = module.removesuffix(".py") in filled or as_file in ours
        if not (is_hidden or is_replaced):
            added[module] = name, _WITHDRAWN

    moved = set()
    owners = {**{module: name for module, (name, _) in added.items()}, **ours}
    touched = {folder: name for module, name in owners.items() for folder in _folders(module)}
    for folder in sorted(shared & touched.keys()):
        if (init := f"{folder}/{_INIT}") in ours or init in theirs:
            if init in added:
                added[f"{folder}/{_OWN_INIT}"] = added[init]
            moved.add(init)
            added[init] = ours.get(init, touched[folder]), _JOINING

    changed = dict.fromkeys(name for name, _ in added.values())
    return {name: _with_stand_ins(local[name], added, moved) for name in changed}


def _with_stand_ins(
    package: Package, added: Mapping[str, tuple[str, str]], moved: set[str]
) -> Package:
    own = (
        file._replace(name=file.name.removesuffix(_INIT) + _OWN_INIT)
        if file.name in moved
        else file
        for file in package.data
    )
    stand_ins = (
        Published(path, module, package.place)
        for module, (name, path) in added.items()
        if name == package.name
    )
    on_path = () if python.ON_PATH in package.environment else (python.ON_PATH,)
    return dataclasses.replace(
        package, data=(*own, *stand_ins), environment=(*on_path, *package.environment)
    )


def top_names(package: Package) -> set[str]:
    """What an import of one of its modules starts with."""
    return {module.split("/")[1].removesuffix(".py") for module in _modules(package)}


def _modules(package: Package) -> Iterator[str]:
    """Each of its modules as the name of a `.py` file, even if it is an extension."""
    for file in package.data:
        if file.name.startswith(f"{python.FOLDER}/") and file.name.endswith(".py"):
            yield file.name.replace(f"/{_OWN_INIT}", f"/{_INIT}")
    for product in package.products:
        if product.is_extension:
            yield f"{python.FOLDER}/{product.name.replace('.', '/')}.py"


def _folders(module: str) -> Iterator[str]:
    while (module := os.path.dirname(module)) != python.FOLDER:
        yield module

"""The one list of operations behind both `ctenv run` and the setup scripts."""

import os.path
import re
from collections.abc import Iterable, Iterator

from ctenv.disk import digest
from ctenv.model import python
from ctenv.model.environment import Action, Operation
from ctenv.model.external_setup import ExternalSetup
from ctenv.model.layout import BUILD_AREA, KINDS, Layout
from ctenv.model.package import External, Located, Package
from ctenv.model.project import Project
from ctenv.shell import private_paths

# Both patterns are also given to awk, so they keep to POSIX's extended expressions.
SYSTEM_FOLDER = (
    "^(/usr)?(/(bin|sbin|include|lib|lib64|share)(/[^/]*-linux-[^/]*)?)?"
    "(/pkgconfig|/cmake|/man)?/?$"
)
SEARCHES_SYSTEM = "^(PATH|LD_LIBRARY_PATH)$"
# Where programs are looked for when PATH is unset. Adding to PATH must not lose them.
DEFAULT_PATH = "/usr/bin:/bin"


def of_external(external: External) -> Iterator[Operation]:
    """Anchored at the external's location. Folders end up in the order in which they are listed."""
    for folder in reversed(external.bindirs):
        yield on_folder("prepend", "PATH", folder)
    for operation in external.envs:
        yield _tidy(operation)


def of_location(
    located: Located, setup: ExternalSetup, project: Project, layout: Layout
) -> Iterator[Operation]:
    """What lets the loader, pkg-config and CMake find an external where the build saw it."""
    gates = []
    # A base's programs may have been linked when the external was somewhere else.
    if setup.clashing and (project.bases or not setup.finds_itself):
        own = [] if setup.finds_itself else [private_paths.gate_of_prefix(located.prefix)]
        gates = [*filter(None, own), *private_paths.gates(project, layout)]
    for folder in reversed(located.external.libdirs):
        if folder not in setup.clashing:
            yield on_folder("prepend", "LD_LIBRARY_PATH", folder)
        for gate in gates if folder in setup.clashing else ():
            entry = private_paths.entry(gate, os.path.join(located.prefix, folder))
            yield Operation("prepend", "LD_LIBRARY_PATH", entry)
    if not re.fullmatch(SYSTEM_FOLDER, located.prefix):
        for folder in reversed(setup.pkgconfig):
            yield on_folder("prepend", "PKG_CONFIG_PATH", folder)
        yield on_folder("prepend", "CMAKE_PREFIX_PATH", ".")


def beneath(project: Project, names: Iterable[str]) -> dict[str, tuple[Located, ExternalSetup]]:
    """All that these packages' externals were built against, once each, dependencies first.

    It is set up before any package, so that what a package says of the same variables wins.
    """
    setups = (project.setups[name] for name in names if name in project.setups)
    return {key_of(need[0]): need for setup in setups for need in setup.beneath}


def key_of(located: Located) -> str:
    """No package has a name like this."""
    return f"{located.external.name}@{located.version}@{digest(os.fsencode(located.prefix))[:8]}"


def of_package(package: Package, project: Project, layout: Layout) -> Iterator[Operation]:
    """A package's own operations, anchored at the installation.

    A path that starts with a kind of product, such as `data/x`, follows that kind's folder.
    """
    layout = project.bases.get(package.prebuilt, layout)
    for operation in package.environment:
        if operation.anchored:
            kind, _, rest = os.path.normpath(operation.value).partition("/")
            top = getattr(layout, kind) if kind in KINDS else os.path.join(package.prebuilt, kind)
            yield on_folder(operation.action, operation.name, os.path.join(top, rest))
        else:
            yield operation


def of_folders(project: Project, layout: Layout, prefix: str) -> Iterator[Operation]:
    """The products' folders, anchored at the installation: its bases', then its own in front."""
    # Where a package puts a whole kind of product on a search path, the nearest copy must win too.
    searches = dict.fromkeys(
        (operation.name, operation.value)
        for package in (project.packages.values() if project.bases else ())
        for operation in package.environment
        if operation.anchored and operation.action == "prepend"
        if operation.value in KINDS or operation == python.ON_PATH
    )
    for top, folders in (*reversed(list(project.bases.items())), (prefix, layout)):
        for name, path in searches:
            kind, _, rest = path.partition("/")
            yield on_folder("prepend", name, os.path.join(getattr(folders, kind), rest))
        yield on_folder("prepend", "PATH", folders.scripts)
        yield on_folder("prepend", "PATH", folders.bin)
        # The scripts judge for themselves, by the system on which they are sourced.
        if layout == BUILD_AREA and top in project.clashing:
            for gate in private_paths.gates(project, layout):
                entry = private_paths.entry(gate, os.path.join(project.settings.root, folders.lib))
                yield Operation("prepend", "LD_LIBRARY_PATH", entry)
        else:
            yield on_folder("prepend", "LD_LIBRARY_PATH", folders.lib)
        yield on_folder("prepend", "CTENV_DATA_PATH", folders.data)
        yield on_folder("prepend", "PKG_CONFIG_PATH", f"{folders.lib}/pkgconfig")
        if os.path.normpath(folders.lib) != os.path.join(top, "lib"):
            # CMake would not look for a package's configuration in a folder that --dest moved.
            yield on_folder("prepend", "CMAKE_PREFIX_PATH", f"{folders.lib}/cmake")
        yield on_folder("prepend", "CMAKE_PREFIX_PATH", top)


def on_folder(action: Action, name: str, path: str) -> Operation:
    path = os.path.normpath(path)
    return Operation(action, name, "" if path == "." else path, not os.path.isabs(path))


def _tidy(operation: Operation) -> Operation:
    """`VAR==/x` means `<location>/x`, with one slash."""
    if operation.anchored:
        return operation._replace(value=operation.value.lstrip("/"))
    return operation

"""What a `pkg` command works on: the registries, the recipes, and any installation."""

import argparse
import dataclasses
import functools
import os
from typing import TYPE_CHECKING, Any

from ctenv.disk import Disk
from ctenv.errors import NOWHERE, Fault, warn
from ctenv.externals import registry
from ctenv.externals.recipes import Recipes
from ctenv.externals.registry import Entry
from ctenv.externals.toolchain import Toolchain
from ctenv.installation import places
from ctenv.installation import settings as stored
from ctenv.model.languages import CORE
from ctenv.model.settings import SYSTEM_PATH, Settings

if TYPE_CHECKING:
    from ctenv.model.project import Project


class Context:
    """With `for_installation`, its registries count even when CTENV_REGISTRY names others."""

    def __init__(self, args: argparse.Namespace, for_installation: bool = False) -> None:
        self.args = args
        required = args.directory and (for_installation or not os.path.isdir(args.directory))
        root = (
            places.find(args.directory)
            if required
            else places.search(args.directory, for_installation)
        )
        self.settings = stored.load(root) if root else None
        self.files = registry.default_files(os.environ)
        if self.settings and (for_installation or not os.environ.get("CTENV_REGISTRY")):
            self.files = self.settings.registries or self.files

    def entries(self) -> list[Entry]:
        return registry.entries(Disk(), self.files)

    def recipes(self) -> Recipes:
        return Recipes(self.args.recipes, os.environ, self.entries())

    def toolchain(self) -> Toolchain:
        """The installation's compilers, or the usual ones, unless options name others."""
        named: dict[str, Any] = {row.setting: getattr(self.args, row.setting, "") for row in CORE}
        given = {setting: program for setting, program in named.items() if program}
        settings = dataclasses.replace(self.settings or Settings(""), **given)
        own = [folder for folder in settings.program_path if folder not in SYSTEM_PATH]
        return Toolchain(settings, [*own, *os.environ.get("PATH", "").split(":"), *SYSTEM_PATH])

    @functools.cached_property
    def project(self) -> "Project":
        from ctenv.session import load_project

        return load_project(self.args.directory)

    def warn_if_unread(self) -> None:
        if self.settings and self.files[0] not in self.settings.registries:
            cause = f"the installation {self.settings.root} does not read {self.files[0]}"
            remedy = "unset CTENV_REGISTRY to change the registry that it does read"
            warn([Fault(NOWHERE, cause, remedy)])


def entry_json(entry: Entry) -> dict[str, object]:
    return {"name": entry.name, "version": entry.version or None, "prefix": entry.prefix}

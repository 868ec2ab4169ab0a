"""Externals that are wanted for one command, with no installation to hold them."""

import os
from collections.abc import Sequence

from ctenv.disk import Disk
from ctenv.errors import CtenvError, warn
from ctenv.externals import consistency, locate
from ctenv.externals.recipes import Need, Recipes
from ctenv.externals.registry import Entry
from ctenv.externals.setups import survey_externals
from ctenv.externals.sources.system import Machine
from ctenv.model.graph import Graph
from ctenv.model.package import External
from ctenv.model.project import Project
from ctenv.model.settings import Settings


def project(
    needs: Sequence[Need], settings: Settings, entries: Sequence[Entry], recipes: Recipes
) -> Project:
    """A name that no registry has is looked for on the machine, and is not registered."""
    disk, found, faults = Disk(), {}, []
    for need in needs:
        name = need.name
        external = External(
            name, constraint=need.constraint or settings.pins.get(name, ""), bare=True
        )
        choices = entries
        if all(entry.name != name for entry in entries):
            choices = [*entries, *Machine((), os.environ).find(name, recipes.get(name))]
        if located := locate.locate(disk, external, choices):
            found[name] = located
        else:
            faults.append(locate.missing(external, entries, str(need)))
    if faults:
        raise CtenvError(*faults)
    warn(clash.fault for clash in consistency.clashes(disk, found.values(), {}))
    return Project(settings, {}, Graph({}), {}, found, setups=survey_externals(disk, found))

"""Keeps one external's folders from hiding another external."""

import dataclasses
import functools
from collections.abc import Mapping

from ctenv.disk import Disk
from ctenv.externals.shadows import folders_of, shadows
from ctenv.model.graph import Graph, depth_first
from ctenv.model.package import Located, Package


def unshadowed(
    disk: Disk, given: Mapping[str, Package], found: Mapping[str, Located]
) -> tuple[dict[str, Package], dict[str, Located]]:
    """The externals with their `hidden_by`, and the packages with a warning where that is no help.

    Each external is set up in front of those before it, so a hidden one also moves behind its
    hider in the order of the packages.
    """
    packages = dict(given)
    externals = {name: located._replace(hidden_by=()) for name, located in found.items()}
    hiders: dict[str, list[str]] = {}
    edges = {n: [d.name for d in p.all_depends if not d.run] for n, p in given.items()}
    graph = functools.cache(lambda: Graph(edges))
    users = functools.cache(lambda name: set(graph().dependants([name])))
    for shadow in shadows(disk, externals):
        name = shadow.hidden
        if shadow.is_avoidable:
            folders = (*externals[name].hidden_by, *folders_of(externals[shadow.hider]))
            externals[name] = externals[name]._replace(hidden_by=folders)
            hiders.setdefault(name, []).append(shadow.hider)
            hiders.setdefault(shadow.hider, [])
        # A hider that depends on the hidden external is set up after it all the same.
        is_mended = shadow.is_avoidable and shadow.hider not in users(name)
        if not is_mended and not users(name).isdisjoint(users(shadow.hider)):
            warnings = (*packages[name].warnings, shadow.fault(externals))
            packages[name] = dataclasses.replace(packages[name], warnings=warnings)
    return {name: packages[name] for name in (*depth_first(hiders, hiders), *packages)}, externals

"""The installation's tags, and the files that hold for a whole tree or site."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.errors import Fault
from ctenv.formats import layers
from ctenv.formats.description import Description
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings
from ctenv.model.tags import Rules, activate

Probe = Callable[[str], CompilerInfo | Fault]


class Surroundings(NamedTuple):
    """`tags` gives each active tag's origin, and `defaults` each source root's ctenv.toml."""

    tags: dict[str, str]
    rules: list[Rules]
    defaults: dict[str, Description]

    def tags_under(self, further: Sequence[Rules]) -> dict[str, str]:
        """The tags of a package that has rules of its own, or inherits some. Strongest first."""
        if not further:
            return self.tags
        given = dict(self.tags)
        for rule in further:
            given.update({tag: rule.origin for tag in rule.apply if tag not in given})
        return activate(given, [*self.rules, *further])


def survey(disk: Disk, settings: Settings, roots: Iterable[str], probe: Probe) -> Surroundings:
    trees = {root: layers.read_defaults(disk, root) for root in roots}
    defaults = {root: found for root, found in trees.items() if found}
    folders = dict.fromkeys(os.path.dirname(registry) for registry in settings.registries)
    sites = filter(None, (layers.read_site_tags(disk, folder) for folder in folders))
    rules = [layers.tag_rules(description) for description in (*defaults.values(), *sites)]
    given: dict[str, str] = {}
    for tag, origin in (
        *((tag, "--tag") for tag in reversed(settings.tags)),
        *((tag, rule.origin) for rule in rules for tag in rule.apply),
        (settings.profile, "the profile"),
        *((tag, "the compiler") for tag in _of_compiler(probe)),
        *((tag, "the system") for tag in _of_system(disk)),
    ):
        given.setdefault(tag, origin)
    return Surroundings(activate(given, rules), rules, defaults)


def _of_compiler(probe: Probe) -> Iterator[str]:
    for language in ("cxx", "c"):
        compiler = probe(language)
        if not isinstance(compiler, Fault):
            if compiler.version:
                yield compiler.family
                yield compiler.family + compiler.version.partition(".")[0]
            return


def _of_system(disk: Disk) -> Iterator[str]:
    system = os.uname()
    yield from (system.sysname, system.sysname.lower(), "Unix", "unix", system.machine)
    release = (disk.read("/etc/os-release") or b"").decode("ascii", "replace")
    fields = dict(re.findall(r"""^(ID|VERSION_ID)=["']?([\w-]+)""", release, re.M))
    if "ID" in fields:
        yield fields["ID"]
        yield fields["ID"] + fields.get("VERSION_ID", "")

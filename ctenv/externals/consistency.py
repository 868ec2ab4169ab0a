"""Whether the externals of one installation fit together.

A process loads one library of a name, so a build from the store may get another copy of what it
was built against, and then go wrong with no error.
"""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.errors import Fault
from ctenv.externals.registry import Entry
from ctenv.externals.store import manifest
from ctenv.model.package import Located
from ctenv.model.versions import satisfies


class Clash(NamedTuple):
    """`user` was built against `need`, which `pin` rules out, `other` rivals, or else is gone."""

    user: Located
    need: Entry
    other: Entry | None = None
    pin: str = ""

    @property
    def fault(self) -> Fault:
        external, need, other = self.user.external, self.need, self.other
        cause = f"{external.name} was built against {need} at {need.prefix}"
        remedy = "`ctenv pkg install --missing` builds what is needed to mend that"
        if self.pin:
            return Fault(external.place, f"{cause}, but the pin is {need.name}{self.pin}", remedy)
        if not other:
            return Fault(external.place, f"{cause}, which is gone", remedy)
        if need.version and need.name == other.name and need.version != other.version:
            remedy += f"\nor keep to that version: ctenv config --pin {need.name}={need.version}"
        cause += f", but this installation also uses {other} at {other.prefix}"
        return Fault(external.place, cause, remedy)


def clashes(disk: Disk, externals: Iterable[Located], pins: Mapping[str, str]) -> Iterator[Clash]:
    direct = {located.external.name: located for located in externals}
    used = {name: Entry(name, found.version, found.prefix) for name, found in direct.items()}
    for located in direct.values():
        # The copy in an archive came with copies of what it needs.
        built = manifest.read(disk, located.prefix)
        if not built or built.prefix != os.path.realpath(located.prefix):
            continue
        for need in manifest.beneath(disk, located.prefix):
            if not manifest.is_present(disk, need):
                yield Clash(located, need)
                continue
            provider = manifest.read(disk, need.prefix)
            names = (need.name, *(provider.recipe.virtual if provider else ()))
            place, others = os.path.realpath(need.prefix), [used.setdefault(n, need) for n in names]
            if rivals := [other for other in others if os.path.realpath(other.prefix) != place]:
                yield Clash(located, need, rivals[0])
            elif not satisfies(need.version, pin := pins.get(need.name, "")):
                yield Clash(located, need, pin=pin)

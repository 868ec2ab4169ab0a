"""What the last build saw each package read."""

import functools
import os
from collections.abc import Mapping

from ctenv.disk import CONTENT, INTERFACE
from ctenv.engine.tracking.ledger import Ledger
from ctenv.plan.steps import UnitId
from ctenv.plan.targets import TEST_TARGETS


def by_package(ledger: Ledger, owners: Mapping[str, str]) -> dict[tuple[str, bool], set[str]]:
    """By package, and by whether only its tests read them: real paths, and names of packages."""

    @functools.cache
    def origin(path: str) -> str:
        """A published header stands for its source, and any other product for its package."""
        real = os.path.realpath(ledger.disk.absolute(path))
        made = real.removeprefix(f"{ledger.root}/")
        return UnitId.from_record(owners[made]).package if made in owners else real

    observed: dict[tuple[str, bool], set[str]] = {}
    for name in ledger.steps:
        keys = list(ledger.facts(name) or ())
        # A step's last fact is its product.
        unit = UnitId.from_record(owners.get(keys[-1][1:], "") if keys else "")
        read = {origin(key[1:]) for key in keys if key[0] in (CONTENT, INTERFACE)}
        observed.setdefault((unit.package, unit.target in TEST_TARGETS), set()).update(read)
    return observed

"""A package's `external` folder."""

import re

from ctenv import pasted
from ctenv.disk import Disk
from ctenv.errors import Fault, Place
from ctenv.formats.ctest.lists import lines, names
from ctenv.formats.description import Description

_LISTS = ("INCDIRS", "LIBDIRS", "BINDIRS", "LIBS", "DATA", "OPTIONAL")
EXTERNAL_FILES = ("NAME", "ENVS", *_LISTS)
_ENTRY = re.compile(r"([A-Za-z_][A-Za-z0-9_]*)\s*([-+]?)(==?)\s*(.*)")
_ACTIONS = {"": "set", "-": "prepend", "+": "append"}


def read_external(disk: Disk, folder: str, description: Description) -> None:
    if disk.listing(folder).keys().isdisjoint(EXTERNAL_FILES):
        return
    given = list(names(disk, f"{folder}/NAME").items())
    if len(given) != 1:
        description.faults.append(
            Fault(
                given[1][1] if given else Place(f"{folder}/NAME"),
                f"an external has one name, and this gives {len(given)}",
                "write the name that `ctenv pkg add` registers it under",
            )
        )
        return
    description.set(("external",), {"name": given[0][0]}, given[0][1])
    for file in _LISTS:
        for name, place in names(disk, f"{folder}/{file}").items():
            description.add(("external", file.lower()), name, place)
    for line, place in lines(disk, f"{folder}/ENVS"):
        if entry := _ENTRY.fullmatch(line):
            variable, sign, equals, value = entry.groups()
            if remedy := pasted.remedy_for_word(value):
                cause = f"'{value[:60]}' is passed on as it stands"
                description.warnings.append(Fault(place, cause, remedy))
            operation = {"action": _ACTIONS[sign], "name": variable, "value": value}
            description.add(("external", "envs"), {**operation, "anchored": equals == "=="}, place)
        else:
            description.faults.append(
                Fault(
                    place,
                    f"cannot read '{line}' as a change to a variable",
                    pasted.remedy(line)
                    or "write VAR=VALUE, with one of the operators = == -= -== += +==",
                )
            )

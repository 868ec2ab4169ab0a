"""What was seen at an external's location that bears on setting it up."""

from typing import NamedTuple

from ctenv.model.package import Located, Words


class ExternalSetup(NamedTuple):
    """Folders are relative to the external, or absolute.

    `clashing` are the library folders that hold a SONAME which the system has too. The external
    `finds_itself` if its libraries and programs reach those by their own RUNPATH. `beneath` is all
    that it was built against, dependencies first.
    """

    clashing: Words = ()
    finds_itself: bool = True
    pkgconfig: Words = ()
    beneath: tuple[tuple[Located, "ExternalSetup"], ...] = ()

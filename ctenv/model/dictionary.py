"""A ROOT dictionary: generated code that tells the interpreter and the I/O about classes."""

from typing import NamedTuple

from ctenv.errors import NOWHERE, Place

Words = tuple[str, ...]


class Dictionary(NamedTuple):
    """It is compiled into the product that holds it. `linkdef` or `selection` chooses the classes;
    with neither, each header gives the class of its own name.

    `options` are for rootcling. An `optional` one is left out where the product does not use ROOT.
    `external` names the package that stands for ROOT, once that is known.
    """

    headers: Words
    place: Place = NOWHERE
    linkdef: str = ""
    selection: str = ""
    options: Words = ()
    optional: bool = False
    external: str = ""

    @property
    def files(self) -> Words:
        """All that the description names."""
        return tuple(filter(None, (*self.headers, self.linkdef, self.selection)))

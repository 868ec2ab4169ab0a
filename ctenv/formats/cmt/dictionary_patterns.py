"""The patterns by which experiments' policy packages ask for a ROOT dictionary."""

from typing import NamedTuple


class Arguments(NamedTuple):
    """The names of a pattern's arguments. A library of the dictionary's own ends in `suffix`."""

    headers: str
    chooser: str = ""
    library: str = ""
    suffix: str = ""


PATTERNS = {
    "have_root_headers": Arguments("root_headers", library="headers_lib"),
    "rootcint_dictionary": Arguments("headerfiles", "linkdeffile"),
    "lcgdict": Arguments("headerfiles", "selectionfile", "dict", "Dict"),
    "reflex_dictionary": Arguments("headerfiles", "selectionfile", "dictionary", "Dict"),
}

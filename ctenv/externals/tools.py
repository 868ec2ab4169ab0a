"""What it takes to ask a program about an external."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ctenv.errors import Fault
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings

# These come with the compilers, so there is nothing to find, lock or install.
OF_COMPILERS = ("openmp", "threads")


class Tools(NamedTuple):
    """`compiler` examines a language's compiler. `remember(name, key, compute)` reuses an answer
    while the key, and the files that `compute` read through the Disk, are the same.
    """

    settings: Settings
    compiler: Callable[[str], CompilerInfo | Fault]
    remember: Callable[[str, str, Callable[[], Any]], Any]

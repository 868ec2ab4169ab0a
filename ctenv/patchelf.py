"""Changes what a binary asks of the loader, through patchelf."""

import os
import shutil
import sys
from collections.abc import Sequence

from ctenv import elf
from ctenv.errors import BuildError, Fault, Place, refusal
from ctenv.processes import MESSAGES, Group


def change(
    draft: str, changes: Sequence[Sequence[str]], original: str, folders: Sequence[str] = ()
) -> None:
    """`draft` is a copy of `original`, which messages name. `folders` are searched before PATH."""
    search = (*folders, os.path.dirname(sys.executable), *os.get_exec_path())
    if not (program := shutil.which("patchelf", path=":".join(search))):
        cause = "must search other folders for its libraries, which takes patchelf"
        raise refusal(cause, "install it: apt-get install patchelf", Place(original))
    if any("--set-rpath" in options for options in changes) and _shares_its_path(draft):
        changes = [["--remove-rpath"], *changes]
    with Group() as group:
        # Some releases of patchelf damage a file when they make two changes at once.
        for options in changes:
            argv = [program, *options, draft]
            status, said = group.run(argv, "/", {"PATH": os.defpath}, kept=MESSAGES)
            if status:
                cause = "patchelf could not change a copy of it"
                raise BuildError(Fault(Place(original), cause, said))


def _shares_its_path(path: str) -> bool:
    """The linker stores a symbol `b` as the end of `/opt/lib`, which patchelf would overwrite.

    It leaves the text alone when it removes a search path, and then adds the new one elsewhere.
    """
    with open(path, "rb") as stream:
        binary = elf.parse(stream.read())
    if not binary:
        return False
    names = {*binary.wanted, *binary.bound, *(symbol.name for symbol in binary.exports)}
    last = ":".join(binary.search_path("$ORIGIN/")).rpartition("/")[2]
    return any(last[start:] in names for start in range(len(last)))

"""The standard streams, which whoever started us may have closed."""

import os
import sys


def open_closed_streams() -> None:
    """Or else the next file to be opened, perhaps the ledger, would take a stream's number."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_RDWR), number)
            os.set_inheritable(number, True)
            setattr(sys, name, os.fdopen(number, "w" if number else "r", errors="replace"))

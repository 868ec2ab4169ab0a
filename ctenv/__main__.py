"""The `ctenv` program."""

import gc
import io
import os
import sys

import ctenv
from ctenv.streams import open_closed_streams


def main() -> None:
    # A run makes many objects and frees few, so looking for cycles every 700 only costs time.
    gc.set_threshold(200_000, 20, 20)
    _demote_pythonpath()
    open_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # In UTF-8 any name can be written as it is. Elsewhere one must not stop the command.
        exact = sys.stdout.encoding.lower() == "utf-8"
        sys.stdout.reconfigure(errors="surrogateescape" if exact else "backslashreplace")
    status = ctenv.main(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError:
        status = status or 1
    # Everything is saved by now, and freeing it object by object is slow.
    os._exit(status)


def _demote_pythonpath() -> None:
    """A setup script may have put modules for another Python there, under names that we import.

    The variable stays as it is for the commands that we run.
    """
    if text := os.environ.get("PYTHONPATH"):
        theirs = set(map(os.path.abspath, text.split(":"))) - {os.path.dirname(os.__file__)}
        first = []
        # If ctenv itself came from there, so may the right versions of what it depends on.
        if os.path.dirname(ctenv.__path__[0]) in theirs:
            first = [path for path in sys.path if path not in theirs and "-packages" not in path]
            first += [path for path in sys.path if path in theirs]
        rest = sorted(sys.path, key=theirs.__contains__)
        sys.path[:] = dict.fromkeys([*first, *rest])


if __name__ == "__main__":
    main()

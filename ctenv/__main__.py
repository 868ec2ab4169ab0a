"""The `ctenv` program."""

import gc
import os
import sys

import ctenv


def main() -> None:
    # A run makes many objects and frees few, so looking for cycles every 700 only costs time.
    gc.set_threshold(200_000, 20, 20)
    status = ctenv.main(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError:
        status = status or 1
    # Everything is saved by now, and freeing it object by object is slow.
    os._exit(status)


if __name__ == "__main__":
    main()

"""Where an installation keeps its own files. Imported before anything else, so it stays tiny."""

import os

SETTINGS = "installation.toml"
DODO = "dodo.py"
LOCK = ".ctenv/lock"
OWNED = ".ctenv/owned"
# The build area has a record of its own, as building writes nowhere else.
STATE = "build/.state"
OWNED_IN_BUILD = f"{STATE}/owned"
SCRATCH = f"{STATE}/tmp"


def search(directory: str | None) -> str | None:
    """The installation at `directory` or around it, by its real path."""
    folder = os.path.realpath(directory or ".")
    if not os.path.isdir(folder):
        return None
    while not os.path.isfile(os.path.join(folder, SETTINGS)):
        if folder == "/":
            return None
        folder = os.path.dirname(folder)
    return folder


def find(directory: str | None) -> str:
    root = search(directory)
    if root is None:
        from ctenv.errors import refusal

        raise refusal(
            f"there is no installation at or above {os.path.abspath(directory or '.')}",
            "name one with `ctenv -C DIR`, or make one with `ctenv create DIR --source SRC`",
        )
    return root

"""One writer for each installation."""

import contextlib
import os
from collections.abc import Iterator

from ctenv.errors import Place, refusal
from ctenv.installation.places import LOCK, SETTINGS
from ctenv.locks import held
from ctenv.sharing import open_to_group


@contextlib.contextmanager
def locked(root: str, shared: bool = False) -> Iterator[bool]:
    """Gives whether we had to wait."""
    waiting = f"ctenv: waiting for another run in {root}"
    with contextlib.ExitStack() as stack:
        try:
            waited = stack.enter_context(held(os.path.join(root, LOCK), waiting, shared, keep=True))
        except OSError as error:
            raise refusal(
                f"cannot change this installation: {error.strerror}",
                f"to develop on top of it, run `ctenv create DIR --source SRC --use {root}`",
                Place(root),
            ) from None
        if waited and not os.path.exists(os.path.join(root, SETTINGS)):
            raise refusal(f"{root} has been removed", "make it again with `ctenv create`")
        with open_to_group(root):
            yield waited

"""The folders that hold a registry, a store or the list of installations, and their removal.

One that ctenv has to make gets a note of the folders made for it, such as a first `~/.config`.
They go when it is no longer used. Those that were there before stay, even if empty.
"""

import contextlib
import json
import os
from collections.abc import Callable, Iterator, Mapping

from ctenv.errors import Place, refusal
from ctenv.files import is_within, replace
from ctenv.formats.records import load_json
from ctenv.sharing import personal

FORMAT = 1
NOTE = ".ctenv-made"
CONFIG = "XDG_CONFIG_HOME", ".config"
DATA = "XDG_DATA_HOME", ".local/share"
STATE = "XDG_STATE_HOME", ".local/state"


def user_folder(environ: Mapping[str, str], base: tuple[str, str]) -> str:
    """ctenv's folder below one of the XDG base folders."""
    variable, default = base
    top = environ.get(variable, "")
    if not os.path.isabs(top):
        top = os.path.join(environ.get("HOME") or os.path.expanduser("~"), default)
    return os.path.abspath(os.path.join(top, "ctenv"))


def store_folder(environ: Mapping[str, str]) -> str:
    return os.path.realpath(environ.get("CTENV_STORE") or f"{user_folder(environ, DATA)}/store")


def index_folder(environ: Mapping[str, str]) -> str:
    return f"{user_folder(environ, STATE)}/installations"


@contextlib.contextmanager
def occupying(folder: str, in_use: Callable[[], bool]) -> Iterator[None]:
    """Make `folder` if need be. Afterwards, unless it is `in_use`, undo that or any earlier one."""
    folder = os.path.realpath(folder)
    # Another ctenv may be leaving the folder just now. Any real fault shows in what is done there.
    with contextlib.suppress(OSError):
        _make(folder)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            if (made := _noted(folder)) and not in_use():
                os.unlink(f"{folder}/{NOTE}")
                for path in sorted((p for p in made if is_within(folder, p)), reverse=True):
                    os.rmdir(path)


def require_writable(folder: str, remedy: str) -> None:
    """Refuse a folder that could neither be written to nor made."""
    while not os.path.lexists(folder):
        folder = os.path.dirname(folder)
    if not os.path.isdir(folder):
        raise refusal("is not a folder", remedy, Place(folder))
    if not os.access(folder, os.W_OK | os.X_OK):
        raise refusal("cannot be written to", remedy, Place(folder))


def _make(folder: str) -> None:
    made, above = [], folder
    while not os.path.exists(above):
        made.append(above)
        above = os.path.dirname(above)
    if not made:
        return
    # `~/.local` may have been made for one of the others, and then goes with the last of them.
    environ = os.environ
    others = [user_folder(environ, CONFIG), store_folder(environ), index_folder(environ)]
    others += map(os.path.dirname, filter(None, environ.get("CTENV_REGISTRY", "").split(":")))
    for path in reversed(made):
        os.makedirs(path, personal(0o777), exist_ok=True)
    made += {path for other in others for path in _noted(other) if is_within(above, path)}
    note = json.dumps({"format": FORMAT, "folders": sorted(made)}) + "\n"
    replace(f"{folder}/{NOTE}", note, personal(0o666))


def _noted(folder: str) -> list[str]:
    """A note that is damaged or newer is left alone, which costs only some empty folders."""
    try:
        data = load_json(os.path.join(folder, NOTE))
        return list(map(os.fspath, data["folders"])) if data["format"] == FORMAT else []
    except (OSError, ValueError, LookupError, TypeError):
        return []

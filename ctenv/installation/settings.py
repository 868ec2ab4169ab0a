"""Reads and writes `installation.toml`."""

import dataclasses
import os
import sys
from collections.abc import Mapping
from typing import Any

from ctenv.disk import Disk
from ctenv.errors import CtenvError, Place, refusal
from ctenv.files import is_within, replace
from ctenv.formats import schema, toml
from ctenv.formats.text import read_text
from ctenv.installation import moving, plain
from ctenv.installation.places import SETTINGS
from ctenv.model.languages import CONFIGURABLE
from ctenv.model.settings import Settings

FORMAT = 1
_HEADER = "# All that determines this installation's products. `ctenv config` changes it.\n"


def load(root: str, disk: Disk | None = None) -> Settings:
    return _load(root, disk or Disk())[0]


def adopt(root: str, disk: Disk) -> Settings:
    """`load` for one who holds the lock. The paths of a moved or copied installation are stored
    anew, so that they no longer depend on what becomes of the original.
    """
    with disk.unrecorded():
        settings, moves = _load(root, disk)
    if not moves or not os.access(root, os.W_OK):
        disk.read(os.path.join(root, SETTINGS), 0)
        return settings
    save(settings)
    disk.wrote(os.path.join(root, SETTINGS))
    for folder in (*settings.sources, *settings.uses):
        if any(is_within(folder, new) for new in moves.values()):
            print(f"this installation was moved or copied, and now reads {folder}", file=sys.stderr)
    return load(root, disk)


def _load(root: str, disk: Disk) -> tuple[Settings, dict[str, str]]:
    path = os.path.join(root, SETTINGS)
    text = read_text(disk, path)
    if text is None:
        raise refusal("not found", "make an installation with `ctenv create`", Place(path))
    description = toml.parse(text, path)
    schema.require_format(description.data.get("format"), FORMAT, description.place("format"))
    if faults := schema.validate("installation", description):
        raise CtenvError(*faults)
    values = {key: _frozen(value) for key, value in description.data.items() if key != "format"}
    for key in values.keys() & {"sources", "uses", "registries"}:
        values[key] = tuple(os.path.normpath(os.path.join(root, path)) for path in values[key])
    made_at = values.pop("made_at", "")
    settings = Settings(root, **values)
    if moves := moving.moves(settings, made_at):
        moved = plain.moved(dataclasses.replace(settings, root="", selection={}), moves)
        settings = dataclasses.replace(moved, root=root, selection=settings.selection)
    return settings, moves


def as_data(settings: Settings) -> dict[str, Any]:
    data = {"format": FORMAT, "sources": (), "uses": (), **dataclasses.asdict(settings)}
    # An installation that has no use for these keys does not show them.
    optional = (key for row in CONFIGURABLE if not row.core for key in (row.setting, row.flags))
    for key in (*optional, "python", "usual_python"):
        if data[key] == getattr(Settings, key):
            del data[key]
    if not settings.externals:
        del data["externals"]
    del data["root"]
    return data


def as_text(settings: Settings, **more: str) -> str:
    import tomli_w

    data = {key: value for key, value in as_data(settings).items() if value != {}}
    return _HEADER + tomli_w.dumps(data | more)


def save(settings: Settings) -> None:
    text = as_text(settings, made_at=settings.root)
    replace(os.path.join(settings.root, SETTINGS), text, durable=True)


def _frozen(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(value) if isinstance(value, list) else value

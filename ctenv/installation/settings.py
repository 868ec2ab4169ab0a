"""Reads and writes `installation.toml`."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from ctenv.disk import Disk
from ctenv.errors import CtenvError, Place, refusal
from ctenv.files import replace
from ctenv.formats import schema, toml
from ctenv.formats.text import read_text
from ctenv.installation.places import SETTINGS
from ctenv.model.settings import Settings

FORMAT = 1
_HEADER = "# All that determines this installation's products. `ctenv config` changes it.\n"


def load(root: str, disk: Disk | None = None) -> Settings:
    path = os.path.join(root, SETTINGS)
    text = read_text(disk or Disk(), path)
    if text is None:
        raise refusal("not found", "make an installation with `ctenv create`", Place(path))
    description = toml.parse(text, path)
    schema.require_format(description.data.get("format"), FORMAT, description.place("format"))
    if faults := schema.validate("installation", description):
        raise CtenvError(*faults)
    values = {key: _frozen(value) for key, value in description.data.items() if key != "format"}
    for key in values.keys() & {"sources", "uses", "registries"}:
        values[key] = tuple(os.path.normpath(os.path.join(root, path)) for path in values[key])
    return Settings(root, **values)


def as_data(settings: Settings) -> dict[str, Any]:
    data = {"format": FORMAT, **dataclasses.asdict(settings)}
    del data["root"]
    return data


def as_text(settings: Settings) -> str:
    import tomli_w

    return _HEADER + tomli_w.dumps({k: v for k, v in as_data(settings).items() if v != {}})


def save(settings: Settings) -> None:
    replace(os.path.join(settings.root, SETTINGS), as_text(settings), durable=True)


def _frozen(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(value) if isinstance(value, list) else value

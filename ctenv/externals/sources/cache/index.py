"""The files of a cache. A reader needs no listing, so any web server can serve them.

BUILD.json              the index of one build, where BUILD is its prefix's name in a store:
                        a signed statement for each platform and key
BUILD.CHECKSUM.tar.gz   the files and folders of its prefix, as they were built

An archive is in place before an index names it, and an index is replaced by rename.
"""

import functools
import json
import os
import platform
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ctenv.errors import Place
from ctenv.formats.records import parse_json
from ctenv.formats.schema import require_format

FORMAT = 1


class Statement(NamedTuple):
    """What a key vouches for.

    `prefixes` are where the build itself and the builds beneath it were, by their names.
    `links` are its symbolic links, which may lead outside and so are in no archive.
    """

    format: int
    build: str
    platform: str
    sha256: str
    prefixes: Mapping[str, str]
    links: Mapping[str, str]

    @property
    def archive(self) -> str:
        return f"{self.build}.{self.sha256[:16]}.tar.gz"

    @property
    def message(self) -> bytes:
        return json.dumps(self._asdict(), sort_keys=True, separators=(",", ":")).encode()


class Signed(NamedTuple):
    statement: Statement
    signature: str


def name_of(build: str) -> str:
    return f"{build}.json"


def parse(content: bytes, place: Place) -> list[Signed]:
    """Raises ValueError for a damaged index, and refuses a newer one."""
    try:
        data = parse_json(content)
        require_format(data["format"], FORMAT, place)
        items = [
            Signed(Statement(**item["statement"]), item.get("signature") or "")
            for item in data["builds"]
        ]
        for statement, signature in items:
            require_format(statement.format, FORMAT, place)
            paths = (statement.prefixes[statement.build], *statement.prefixes.values())
            texts = (signature, statement.platform, *statement.links.values())
            if not (
                re.fullmatch("[0-9a-f]{64}", statement.sha256)
                and all(path.startswith("/") for path in paths)
                and all(isinstance(text, str) for text in texts)
            ):
                raise ValueError
    except (ValueError, LookupError, TypeError, AttributeError):
        raise ValueError("its index is damaged") from None
    return items


def as_text(items: Iterable[Signed]) -> str:
    builds = [{"statement": what._asdict(), "signature": signature} for what, signature in items]
    return json.dumps({"format": FORMAT, "builds": builds}, indent=1) + "\n"


@functools.cache
def this_platform() -> str:
    """What a build's hash leaves out: the processor's family, and the system's own libraries."""
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        release = {}
    system = release.get("ID", "linux") + release.get("VERSION_ID", "").partition(".")[0]
    return "-".join(filter(None, [os.uname().machine, system, "".join(platform.libc_ver())]))

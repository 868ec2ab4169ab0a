"""What a tree says of the files whose content is not in its record of owned files."""

import contextlib
import os
import re
from collections.abc import Iterator
from functools import cached_property

from ctenv.disk import CONTENT, Disk, plain_digest
from ctenv.formats.records import load_json
from ctenv.installation.manifest import MANIFEST, RECORDS
from ctenv.model.layout import BUILD

CHECKSUMS = "SHA256SUMS"
# The owner of all that came out of an archive.
PACKED = "pack"


class Receipts:
    """For archives, and for what an earlier ctenv installed. What is damaged proves nothing."""

    def __init__(self, disk: Disk) -> None:
        self.disk = disk

    def contents(self, path: str, owner: str) -> Iterator[str]:
        """Each that would show the file to be ours."""
        if owner == PACKED:
            yield from filter(None, [self._packed.get(path)])
        elif path in self._installed:
            file, digest = self._installed[path]
            yield digest
            # An install that was interrupted has copied files that no record lists yet.
            with self.disk.unrecorded():
                built = self.disk.value(f"{CONTENT}{BUILD}/{file}")
            yield plain_digest(built)

    @cached_property
    def _packed(self) -> dict[str, str]:
        lines = re.findall(r"^([0-9a-f]{32})[0-9a-f]{32}  (.+)", self._read(CHECKSUMS), re.M)
        return {path: digest for digest, path in lines}

    @cached_property
    def _installed(self) -> dict[str, tuple[str, str]]:
        found = {}
        damaged = contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError)
        with damaged:
            layout = load_json(self.disk.absolute(MANIFEST))["layout"]
            for record in os.listdir(self.disk.absolute(RECORDS)):
                with damaged:
                    files = load_json(self.disk.absolute(f"{RECORDS}/{record}"))["files"]
                    for file, digest in files.items():
                        kind, _, name = file.partition("/")
                        found[f"{layout.get(kind, kind)}/{name}"] = file, digest
        return found

    def _read(self, name: str) -> str:
        try:
            with open(self.disk.absolute(name), "rb") as stream:
                return os.fsdecode(stream.read())
        except OSError:
            return ""

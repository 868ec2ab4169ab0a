"""What using an external takes, going by the files that its conda package owns.

In a prefix that hundreds of packages share, nothing else tells that `libxml-2.0.pc` is `xml2`'s.
"""

import re

from ctenv.externals.sources import pkgconfig
from ctenv.externals.sources.protocol import ExternalSource, Query, Usage
from ctenv.externals.store import conda_record
from ctenv.model.package import Flags


class CondaFilesSource(ExternalSource):
    @staticmethod
    def usage(query: Query) -> Usage | None:
        disk, entry = query.disk, query.entry
        record = None if query.component else conda_record.read(disk, entry.prefix)
        if not (record and (item := record.contents.externals.get(entry.name))):
            return None
        files = record.linkable.get(entry.name, ())
        modules = [file for file in files if file.endswith(".pc")]
        if len(modules) == 1:
            module = pkgconfig.read(disk, f"{entry.prefix}/{modules[0]}")
            return Usage(pkgconfig.flags(query, module), names_all_libs=True)
        names = {entry.name.lower(), re.sub("^lib|-devel$", "", item["package"])}
        stems = (file.removeprefix("lib/lib").removesuffix(".so") for file in files)
        libs = tuple(stem for stem in stems if stem.lower() in names)
        return Usage(Flags(libs=libs)) if libs else None

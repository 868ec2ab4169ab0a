"""The standard layout: a package that its folders describe.

`src` is the library and `include` its headers. The main programs in `app` are programs, those in
`test` or `tests` are tests, and those in `example` or `examples` are examples.
"""

import os
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from typing import Any

from ctenv.disk import FOLDER, Disk
from ctenv.errors import Fault, Place
from ctenv.formats import paths
from ctenv.formats.description import Candidate, Context, Description
from ctenv.formats.standard.outline import Outline, language_of, outline
from ctenv.formats.standard.programs import EXAMPLES, Main, add_programs, is_below, stem
from ctenv.model.product_kinds import PRODUCT_KINDS

_TESTS, _EXAMPLES = ("test", "tests"), ("example", "examples")
FOLDERS = ("src", "include", "app", *_TESTS, *_EXAMPLES)
HEADERS = (".h", ".hh", ".hpp", ".hxx", ".H", ".cuh", ".inc")


def find(disk: Disk, guess: Candidate) -> list[Candidate]:
    is_there = any(
        language_of(path) or (top == "include" and path.endswith(HEADERS))
        for top in FOLDERS
        for path in files(disk, guess.folder, top)
    )
    return [guess] if is_there else []


def files(disk: Disk, folder: str, top: str) -> list[str]:
    """Those below one of a package's folders, as paths from the package."""
    start = os.path.normpath(f"{folder}/{top}")
    below = disk.walk(start) if disk.kind(start) == FOLDER else ()
    return [os.path.normpath(f"{top}/{path}") for path in below]


def read(candidate: Candidate, context: Context) -> Description:
    description = Description(Place(candidate.folder))
    _Layout(context.disk, candidate, description, Description(description.home)).describe()
    return description


def lay_out(
    disk: Disk, candidate: Candidate, description: Description, written: Description
) -> None:
    """If `written` asks for the layout, add all that it does not itself speak of to `description`.

    The keys that ask are used up. What is wrong with them is left for the schema to report.
    """
    data = written.data
    if data.get("layout") == "standard":
        _Layout(disk, candidate, description, written).describe()
        del data["layout"]
        if {*description.data, *data}.isdisjoint(
            (*PRODUCT_KINDS, "headers", "subpackages", "when")
        ):
            remedy = f"put C, C++ or Fortran sources in one of {', '.join(FOLDERS)}"
            cause = "the standard layout finds no sources here"
            description.blockers.append(Fault(written.place("layout"), cause, remedy))
        if data.get("exclude") == _texts(data.get("exclude")):
            del data["exclude"]
    elif "exclude" in data and "layout" not in data:
        remedy = 'add layout = "standard", or move it to the entry whose sources it is for'
        cause = "'exclude' has nothing to take files from"
        description.faults.append(Fault(written.place("exclude"), cause, remedy))


class _Layout:
    def __init__(
        self, disk: Disk, candidate: Candidate, description: Description, written: Description
    ) -> None:
        self.disk, self.folder, self.description = disk, candidate.folder, description
        self.written, self.place = written.data, written.place("layout")
        base = written.data.get("base")
        self.base = base if isinstance(base, str) else candidate.base
        self.excluded = _texts(written.data.get("exclude"))
        self.taken = list(_named_by_entries(written.data))
        self.fflags = _texts(written.data.get("fflags"))

    def describe(self) -> None:
        add, disk = self.description.add, self.disk
        if "headers" not in self.written and (headers := files(disk, self.folder, "include")):
            kept = [path for path in headers if not self.is_excluded(path)]
            if kept == headers:
                add(("headers",), "include/**", self.place)
            for path in kept if kept != headers else ():
                add(("headers",), {"from": path, "to": path.partition("/")[2]}, self.place)
        if disk.kind(f"{self.folder}/src") == FOLDER:
            add(("include_dirs",), "src", self.place)
        # Only these files of the library are opened, so that editing another changes no plan.
        library = self.sources("src")
        starts = {p: self.outline(p) for p in library if stem(p) == "main"}
        starts = {path: found for path, found in starts.items() if found.is_program}
        if library := [path for path in library if path not in starts]:
            add(("library",), {"name": self.base, "sources": library}, self.place)
        self.programs("program", ("app",), {})
        mains = [self.main(self.name_of_main(path), path) for path in starts]
        add_programs(self.description, "program", mains, starts, lambda _: (), {})
        self.programs("program", _EXAMPLES, {"group": EXAMPLES})
        self.programs("test", _TESTS, {})
        # C alone needs telling, and nobody should have to write a description for sqrt.
        if any(language_of(path) == "c" for path in self.sources(*FOLDERS)):
            add(("libs",), "m", self.place)

    def is_excluded(self, path: str) -> bool:
        return any(paths.excludes(p, path) or is_below(path, p.rstrip("/")) for p in self.excluded)

    def sources(self, *tops: str) -> list[str]:
        return [
            path
            for top in tops
            for path in files(self.disk, self.folder, top)
            if language_of(path)
            and not self.is_excluded(path)
            and not any(paths.matches(path, pattern) for pattern in self.taken)
        ]

    def outline(self, path: str) -> Outline:
        return outline(self.disk, f"{self.folder}/{path}", self.fflags)

    def main(self, name: str, path: str, **own: Any) -> Main:
        return Main(name, path, Place(f"{self.folder}/{path}"), own)

    def name_of_main(self, path: str) -> str:
        return self.base if path.count("/") == 1 else os.path.basename(os.path.dirname(path))

    def programs(self, kind: str, tops: Sequence[str], common: dict[str, Any]) -> None:
        outlines = {path: self.outline(path) for path in self.sources(*tops)}
        starts = [path for path, found in outlines.items() if found.is_program]
        if kind == "test":
            # With no `main` beside them, cases get theirs from the framework's library.
            homes = _homes(outlines.keys() - starts, set(map(os.path.dirname, starts)))
            starts += sorted(p for p, home in homes.items() if outlines[p].runner and not home)
        homes = _homes(outlines.keys() - starts, set(map(os.path.dirname, starts)))

        def beside(main: str) -> Iterator[str]:
            return (path for path, home in homes.items() if is_below(main, home))

        if outlines and not starts and not any(self.written.get(k) for k in PRODUCT_KINDS):
            cause = "this is not built, as neither it nor a file beside it has a main program"
            remedy = 'add one, or leave the folder out with layout = "standard" and `exclude`'
            place = Place(f"{self.folder}/{min(outlines)}")
            self.description.warnings.append(Fault(place, cause, remedy))
        if starts:
            common = {**common, "include_dirs": sorted({p.partition("/")[0] for p in outlines})}
            mains = self.named(kind, starts, is_app=tops == ("app",))
            for index, main in enumerate(mains):
                if runner := outlines[main.path].runner:
                    mains[index] = main._replace(own={"libs": list(runner)})
            add_programs(self.description, kind, mains, outlines, beside, common)

    def named(self, kind: str, starts: Sequence[str], is_app: bool) -> list[Main]:
        """A stem that two files have gives way to the whole path."""
        counts = Counter(map(stem, starts))
        counts.update(table["name"] for table in self.description.data.get(kind, ()))
        mains = []
        for path in starts:
            name, own = stem(path), {}
            if counts[name] > 1:
                parts = os.path.splitext(path)[0].split("/")
                name = "-".join(parts[1:] if parts[2:] else parts)
            elif is_app and name == "main" and self.name_of_main(path) not in counts:
                own["also"] = [self.name_of_main(path)]
            mains.append(self.main(name, path, **own))
        return mains


def _homes(helpers: set[str], with_mains: Container[str]) -> dict[str, str]:
    """For each file, the nearest folder at or above it that has a main program, if any has."""
    homes = {}
    for path in helpers:
        folder = os.path.dirname(path)
        while folder and folder not in with_mains:
            folder = os.path.dirname(folder)
        homes[path] = folder
    return homes


def _named_by_entries(table: dict[str, Any]) -> Iterator[str]:
    """The sources that a description's own entries name, under whatever tags."""
    for kind in PRODUCT_KINDS:
        for entry in table[kind] if isinstance(table.get(kind), list) else ():
            for part in _with_branches(entry):
                yield from (*_texts(part.get("sources")), *_texts(part.get("each")))
    for branch in _with_branches(table)[1:]:
        yield from _named_by_entries(branch)


def _with_branches(table: object) -> list[dict[str, Any]]:
    if not isinstance(table, dict):
        return []
    branches = table["when"].values() if isinstance(table.get("when"), dict) else ()
    return [table, *(branch for branch in branches if isinstance(branch, dict))]


def _texts(value: object) -> list[str]:
    """The schema has not seen the value yet, so it may be of any type."""
    return [v for v in (value if isinstance(value, list) else [value]) if isinstance(v, str) and v]

"""What a description says of its tests: one for each file, how they run, and what only they use."""

import json
import os
import re
from collections.abc import Sequence
from typing import Any

from ctenv.disk import FOLDER
from ctenv.errors import Fault
from ctenv.formats import paths
from ctenv.formats.description import Description, Pointer
from ctenv.formats.locator import Locator
from ctenv.formats.merge import merge
from ctenv.model import placeholders
from ctenv.model.generation import GENERATED
from ctenv.model.languages import BY_FLAGS, SUFFIXES
from ctenv.model.package import Product, TestRun

# Of an entry that `each` made: the file that it is for. No description can have this key.
_FILE = "(file)"
_SCRIPTS = (".sh", ".bash", ".csh", ".py", ".pl")
_VALUE = re.compile(r"(?<!\$)\{([a-z]+)\}")
_OF_COMPILING = (
    *("sources", "exclude", "depends", "private_depends", "optional", "links", "uses", "group"),
    *("cppflags", *BY_FLAGS, "include_dirs", "source_flags"),
)


def expand_each(locator: Locator) -> None:
    """Add an entry for each file that an `each` names. The entry with `each` stays, nameless."""
    entries = locator.description.data.get("test", [])
    named = {table["name"]: i for i, table in enumerate(entries) if "each" not in table}
    for index, table in list(enumerate(entries)):
        if "each" in table:
            _expand(locator, table, ("test", index), named)


def _expand(
    locator: Locator, table: dict[str, Any], pointer: Pointer, named: dict[str, int]
) -> None:
    description, place = locator.description, locator.description.place(*pointer, "each")
    prefix = table.pop("name") + "-" if "name" in table else ""
    files = _matches(locator, table, pointer)
    names = [prefix + placeholders.of_input(path)["stem"] for path in files]
    common = {key: value for key, value in table.items() if key not in ("each", "sources")}
    if names and table.get("sources"):
        # Compiled once for all of them. The name outlasts the adding of a file.
        shared = f"{prefix}shared-{pointer[-1]}"
        compiled = {key: table[key] for key in _OF_COMPILING if key in table}
        at = description.add(("object",), {"name": shared, "for_tests": True}, place)
        _lay(description, at, compiled, pointer)
        common["uses"] = [*table.get("uses", ()), shared]
    for name, (path, written) in zip(names, files.items(), strict=True):
        made: dict[str, Any] = {"name": name, _FILE: path}
        own = common
        if os.path.splitext(path)[1] in SUFFIXES:
            made["sources"] = [written]
        elif "script" in table or ("sources" in table and not path.endswith(_SCRIPTS)):
            made |= {"sources": [], "inputs": [written]}
        else:
            made["script"] = written
            own = {key: value for key, value in common.items() if key != "uses"}
        # An entry that has this name and no program of its own adds to what `each` says.
        # One with a program takes the file's place.
        special = named.pop(name, None)
        if special is None:
            _lay(description, description.add(("test",), made, place), own, pointer)
        elif not description.data["test"][special].keys() & {"sources", "script"}:
            at = ("test", special)
            before = Description(description.home, {"test": {special: {}}})
            merge(before, at, description, at)
            description.set(at, made, description.place(*at))
            _lay(description, at, own, pointer)
            merge(description, at, before, at)


def _matches(locator: Locator, table: dict[str, Any], pointer: Pointer) -> dict[str, str]:
    """Each file, and how a description would name it. Those in `sources` are no tests."""
    unwanted = locator.patterns(table, "exclude", pointer)
    unwanted += locator.patterns(table, "sources", pointer)
    files = {}
    for index, text in enumerate([each] if isinstance(each := table["each"], str) else each):
        item = (*pointer, "each", index)
        top, _ = locator.split(text, item)
        if top == GENERATED:
            locator.fault(item, "'each' cannot name generated files", "give each test an entry")
            continue
        start, argument, _ = placeholders.leading(text)
        start = f"{{{start}:{argument}}}" if argument else f"{{{start or 'source'}}}"
        found = locator.files(text, item)
        for path in found:
            if not any(paths.is_named_by(path, pattern) for pattern in unwanted):
                files[path] = start + path[len(top) :]
        place = locator.description.place(*item)
        if not found and paths.is_glob(text) and place.file.endswith("/package.toml"):
            fault = Fault(place, f"no file matches {text}, so it makes no test", "correct it")
            locator.description.warnings.append(fault)
    return files


def _lay(description: Description, at: Pointer, values: dict[str, Any], origin: Pointer) -> None:
    """Merge `values` into the table `at`, with the places that they have below `origin`."""
    source = Description(description.home, {"test": {origin[1]: values}}, description.places)
    merge(description, at, source, origin)


def how_to_run(locator: Locator, table: dict[str, Any], pointer: Pointer) -> TestRun:
    scripts = locator.files(table["script"], (*pointer, "script")) if "script" in table else []
    script = scripts[0] if scripts else ""
    inputs = [path for path, _ in locator.listed(table, "inputs", pointer)]
    values = placeholders.of_input(table[_FILE]) if _FILE in table else {}
    values["version"] = locator.description.data.get("version", "")

    def value(match: re.Match[str]) -> str:
        return placeholders.literal(values[match[1]]) if match[1] in values else match[0]

    def word(text: str, *item: str | int) -> str:
        inputs.extend(locator.named_by(text, (*pointer, *item)))
        return locator.word(_VALUE.sub(value, text), (*pointer, *item))

    args = tuple(word(text, "args", index) for index, text in enumerate(table.get("args", ())))
    environment = tuple(
        (name, word(text, "environment", name))
        for name, text in table.get("environment", {}).items()
    )
    return TestRun(
        integrated=table.get("integrated", False),
        script=script,
        folder=os.path.dirname(script),
        args=args,
        inputs=tuple(dict.fromkeys(inputs)),
        timeout=table.get("timeout", 0),
        working_folder=_working_folder(locator, table, pointer),
        environment=environment,
        labels=tuple(table.get("labels", ())),
        should_fail=table.get("should_fail", False),
        cores=int(table.get("cores", 1)),
        ranks=int(table.get("ranks", 0)),
    )


def _working_folder(locator: Locator, table: dict[str, Any], pointer: Pointer) -> str:
    if "folder" not in table:
        return ""
    folder = locator.folder(table["folder"], at := (*pointer, "folder"))
    if (
        not table["folder"].startswith("{generated}")
        and locator.context.disk.kind(folder) != FOLDER
    ):
        cause = f"there is no folder {json.dumps(table['folder'], ensure_ascii=False)}"
        locator.fault(at, cause, "name one in the package, or leave it out for an empty one")
    return folder


def with_test_only_marked(locator: Locator, products: Sequence[Product]) -> tuple[Product, ...]:
    """Unless `for_tests` says otherwise, a part is for tests if nothing else can be using it."""
    data, top = locator.description.data, locator.candidate.folder
    stated = {
        (kind, table["name"])
        for kind in ("library", "object")
        for table in data.get(kind, ())
        if "for_tests" in table
    }

    def may_be(part: Product) -> bool:
        if part.is_object:
            # An object is installed for others to link, unless it lies among the tests.
            return all(s.path.startswith((f"{top}/test/", f"{top}/tests/")) for s in part.sources)
        return part.is_library and not (part.exported or part.twin)

    marked = list(products)
    users: dict[str, list[int]] = {}
    for index, product in enumerate(products):
        for name in product.uses:
            users.setdefault(name, []).append(index)
    open_ = [
        index
        for index, part in enumerate(products)
        if part.name in users and (part.kind, part.name) not in stated and may_be(part)
    ]
    while found := [i for i in open_ if all(marked[u].is_test_only for u in users[marked[i].name])]:
        for index in found:
            marked[index] = marked[index]._replace(for_tests=True, exported=False)
            open_.remove(index)
    for part in (part for part in marked if part.for_tests):
        for user in (marked[index] for index in users.get(part.name, ())):
            if not user.is_test_only and part.traits.is_linkable:
                cause = f"'{user.name}' uses '{part.name}', which is only for tests"
                remedy = f"take for_tests from '{part.name}', or give it to '{user.name}' too"
                locator.description.faults.append(Fault(user.place, cause, remedy))
    return tuple(marked)

"""Values in a TOML file that are allowed, but can hardly be what was meant."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ctenv.disk import FOLDER
from ctenv.errors import Fault
from ctenv.formats import paths
from ctenv.formats.description import Pointer
from ctenv.formats.locator import Locator
from ctenv.model.generation import GENERATED
from ctenv.model.languages import OPTION_KEYS
from ctenv.model.package import Product

_SEVERAL = re.compile(r"""-[^\s"']+(\s+-[^\s"']+)+""")
_RELATIVE = re.compile(r"(-[IL])(?!build/(?:lib$|packages/))([^/{=$-].*)")


def note(locator: Locator, products: Iterable[Product]) -> None:
    """A flag that cannot work is a warning. A name that matches nothing is only a finding."""
    description = locator.description
    sources = {(str(p.kind), p.name): [source.path for source in p.sources] for p in products}
    tables: list[tuple[Pointer, dict[str, Any]]] = [((), description.data)]
    tables.append((("export",), description.data.get("export", {})))
    for kind in dict.fromkeys(kind for kind, _ in sources):
        tables += (((kind, index), table) for index, table in enumerate(description.data[kind]))
    for pointer, table in tables:
        for item, word in _items(table, pointer, OPTION_KEYS):
            if (place := description.place(*item)).file.endswith(".toml"):
                description.warnings += (Fault(place, *slip) for slip in _of_flag(word))
        own = sources[str(pointer[0]), table["name"]] if pointer[1:] and "name" in table else []
        for item, cause in _unmatched(locator, table, pointer, own):
            fault = Fault(description.place(*item), cause, "correct it, or remove it")
            description.findings.append(fault)


def _items(
    table: dict[str, Any], pointer: Pointer, keys: Iterable[str]
) -> Iterator[tuple[Pointer, Any]]:
    for key in keys:
        yield from (((*pointer, key, i), value) for i, value in enumerate(table.get(key, ())))


def _of_flag(word: str) -> Iterator[tuple[str, str]]:
    if _SEVERAL.fullmatch(word):
        apart = json.dumps(word.split(), ensure_ascii=False)[1:-1]
        yield f"'{word}' reaches the compiler as one argument", f"write {apart}"
    elif match := _RELATIVE.fullmatch(word):
        key = "include_dirs" if match[1] == "-I" else "lib_dirs"
        remedy = f"write {key} = [{json.dumps(match[2], ensure_ascii=False)}]"
        yield f"'{word}' is not looked for in the package, as steps run elsewhere", remedy


def _unmatched(
    locator: Locator, table: dict[str, Any], pointer: Pointer, sources: list[str]
) -> Iterator[tuple[Pointer, str]]:
    """A default for the tree need not match in every package, so only package.toml is judged."""
    disk = locator.context.disk

    def written(item: Pointer, text: str) -> paths.Pattern | None:
        if locator.description.place(*item).file.endswith("/package.toml") and text[:1] != "/":
            pattern = locator.split(text, item)
            return None if pattern[0] in ("", GENERATED) else pattern
        return None

    for item, text in _items(table, pointer, ("include_dirs", "lib_dirs")):
        if written(item, text) and disk.kind(locator.folder(text, item)) != FOLDER:
            yield item, f"there is no folder {text}"
    for item, entry in _items(table, pointer, ("headers", "scripts", "data", "inputs")):
        text = entry if isinstance(entry, str) else entry["from"]
        pattern = written(item, text)
        if pattern and paths.is_glob(text) and not paths.expand(disk, *pattern):
            yield item, f"no file matches {text}"
    for text in table.get("source_flags", ()):
        pattern = written(item := (*pointer, "source_flags", text), text)
        if pattern and not any(paths.is_named_by(path, pattern) for path in sources):
            yield item, f"no source of '{table['name']}' matches {text}"

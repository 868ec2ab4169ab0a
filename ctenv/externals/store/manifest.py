"""What a prefix in the store says about itself. A prefix without its manifest is not installed."""

import json
import os
from typing import NamedTuple

from ctenv import disk as kinds
from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.externals.recipes import Recipe, Variants
from ctenv.externals.registry import Entry
from ctenv.files import replace
from ctenv.formats.records import parse_json, read_json
from ctenv.formats.schema import require_format

# Format 1 is still written wherever the source has a sha256, as an older ctenv expects.
FORMAT = 2
FOLDER = ".ctenv"
FILE = f"{FOLDER}/manifest.json"
_KEPT = tuple(key for key in Entry._fields if key != "place")


class Manifest(NamedTuple):
    """`depends` are the very prefixes that it was built against, and `prefix` is its own.

    `tools` served only the build, and may be gone.
    """

    recipe: Recipe
    version: str
    variants: Variants
    compiler: str
    depends: tuple[Entry, ...]
    prefix: str
    tools: tuple[Entry, ...] = ()

    def variants_under(self, recipe: Recipe) -> dict[str, str]:
        """The defaults of today's recipe, under what the user chose for this build."""
        chosen = self.variants.items() - self.recipe.defaults.items()
        return recipe.defaults | {
            key: value
            for key, value in chosen
            if key in recipe.defaults and value in recipe.choices(key)
        }


def read(disk: Disk, prefix: str) -> Manifest | None:
    path = os.path.join(prefix, FILE)
    content = read_json(disk, path)
    if content is None:
        return None
    try:
        data = parse_json(content)
        # An installation, which can serve as an external too, has a file of the same name.
        if "layout" in data:
            return None
        require_format(data["format"], FORMAT, Place(path))
        depends, tools = (
            tuple(Entry(**{key: item[key] for key in _KEPT if key in item}) for item in items)
            for items in (data["depends"], data.get("tools", ()))
        )
        recipe = Recipe(data["recipe"])
        recipe.fingerprint(data["version"], data["variants"])
        home = os.fspath(data.get("prefix", prefix))
        version, variants, compiler = data["version"], data["variants"], data["compiler"]
        return Manifest(recipe, version, variants, compiler, depends, home, tools)
    except (ValueError, LookupError, TypeError, AttributeError, StopIteration):
        remedy = f"delete {prefix}, and install it again"
        raise refusal("the manifest is damaged", remedy, Place(path)) from None


def write(prefix: str, manifest: Manifest) -> None:
    number = 1 if "sha256" in manifest.recipe.release(manifest.version) else FORMAT
    data = {"format": number, **manifest._asdict(), "recipe": manifest.recipe.public_data}
    for field, entries in (("depends", manifest.depends), ("tools", manifest.tools)):
        data[field] = [{key: getattr(entry, key) for key in _KEPT} for entry in entries]
    replace(os.path.join(prefix, FILE), json.dumps(data, indent=2) + "\n", durable=True)


def beneath(disk: Disk, prefix: str) -> list[Entry]:
    """All that a prefix was built against, each before what it needs in turn."""
    order: list[Entry] = []
    seen: set[tuple[str, str]] = set()

    def visit(user: str) -> None:
        manifest = read(disk, user)
        for entry in manifest.depends if manifest else ():
            if (entry.name, entry.prefix) not in seen:
                seen.add((entry.name, entry.prefix))
                visit(entry.prefix)
                order.append(entry)

    visit(prefix)
    return order[::-1]


def builds_behind(disk: Disk, built: Manifest) -> list[str]:
    """The prefixes in a store whose paths a build may hold, those of its tools too."""
    direct = (*built.depends, *built.tools)
    return [e.prefix for top in direct for e in (top, *beneath(disk, top.prefix)) if e.in_store]


def is_present(disk: Disk, entry: Entry) -> bool:
    if entry.in_store:
        return disk.kind(os.path.join(entry.prefix, FILE)) == kinds.FILE
    return disk.kind(entry.prefix) == kinds.FOLDER

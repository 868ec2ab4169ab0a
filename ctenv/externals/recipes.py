"""Recipes: how to recognise an external, how to use it and how to build it."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ctenv import limits
from ctenv.addresses import split_login
from ctenv.disk import FILE, FOLDER, Disk, digest
from ctenv.errors import CtenvError, Fault, Place, did_you_mean, refusal
from ctenv.externals.recipe_keys import bad_range, bad_script, bad_source, conditions, templates
from ctenv.externals.registry import NAME, Entry
from ctenv.externals.user_dirs import CONFIG, user_folder
from ctenv.files import shipped
from ctenv.formats import toml
from ctenv.formats.description import Description
from ctenv.formats.schema import require_format, validate
from ctenv.formats.text import read_text
from ctenv.model import versions
from ctenv.model.environment import Operation
from ctenv.model.languages import CORE

FORMAT = 1
PLACEHOLDER = re.compile(r"(?<!\$)\{([A-Za-z_][\w:.+-]*)\}")
BUILT_IN = ("prefix", "source", "version", "jobs", *(language.setting for language in CORE))

Variants = Mapping[str, str]

# These keys have no bearing on what is built.
_INERT = (
    *("format", "description", "homepage", "notice"),
    *("detect", "versions", "variants", "virtual"),
)
# Where pip puts modules, below the prefix.
PYTHON_FOLDER = "python"


class Need(NamedTuple):
    """What is asked of an external."""

    name: str
    constraint: str = ""
    variants: tuple[tuple[str, str], ...] = ()

    @staticmethod
    def parse(spec: str) -> "Need":
        """`gsl`, `gsl@2.8` or `gsl>=2.7,<3`."""
        name, at, constraint = spec.partition("@")
        name, constraint = (name, constraint) if at else versions.split(spec)
        try:
            if re.fullmatch(NAME, name) and (versions.terms(constraint) or not at):
                return Need(name, constraint)
        except ValueError:
            pass
        raise refusal(f"{spec!r} does not name an external", "write gsl, gsl@2.8 or 'gsl>=2.7,<3'")

    def __str__(self) -> str:
        exact = "@" if self.constraint[:1].isalnum() else ""
        settings = "".join(f" {key}={value}" for key, value in self.variants)
        return f"{self.name}{exact}{self.constraint}{settings}"


class Recipe(NamedTuple):
    """`data` has passed the schema. Each patch has its `text`, so that `data` is all of it."""

    data: Mapping[str, Any]
    path: str = ""

    @property
    def name(self) -> str:
        return str(self.data["name"])

    @property
    def own_path(self) -> str:
        """The file, unless ctenv ships it: the path of those changes with ctenv's own."""
        return "" if self.path == shipped_path(self.name) else self.path

    @property
    def public_data(self) -> Mapping[str, Any]:
        """What may be shown or stored: `data`, with no login in the addresses of its sources."""

        def cleaned(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: cleaned(item) for key, item in value.items()}
            if isinstance(value, list):
                return list(map(cleaned, value))
            # ssh's user, as in ssh://git@host, is part of the address and no secret.
            is_kept = not isinstance(value, str) or re.match(r"ssh://[^:/@]+@", value)
            return value if is_kept else split_login(value)[0]

        keys = ("versions", "homepage")
        return {key: cleaned(v) if key in keys else v for key, v in self.data.items()}

    @property
    def versions(self) -> list[str]:
        """Newest first."""
        listed = [release["version"] for release in self.data.get("versions", ())]
        return sorted(listed, key=versions.key, reverse=True)

    @property
    def virtual(self) -> list[str]:
        return list(self.data.get("virtual", ()))

    @property
    def defaults(self) -> dict[str, str]:
        return {key: spelled(v["default"]) for key, v in self.data.get("variants", {}).items()}

    def choices(self, variant: str) -> list[str]:
        declared = self.data["variants"][variant]
        return list(declared.get("values", ("on", "off")))

    def release(self, version: str) -> Mapping[str, Any]:
        return dict(next(r for r in self.data["versions"] if r["version"] == version))

    def has_source(self, version: str) -> bool:
        """False where nothing is known of it but a folder, and that is gone."""
        release = self.release(version)
        return "sha256" in release or "commit" in release or os.path.isdir(release["path"])

    def checksum(self, version: str) -> str:
        """What identifies a version's source. A folder is read once, when this is first asked."""
        release = next(r for r in self.data["versions"] if r["version"] == version)
        if "commit" not in release and "sha256" not in release:
            from ctenv.externals import source_folder

            if not self.has_source(version):
                cause = f"no folder {release['path']}, the source of {self.name} {version}"
                raise refusal(cause, "`path` starts at the recipe's folder", Place(self.path))
            release["sha256"] = source_folder.checksum(release["path"])
        return str(release.get("commit") or release["sha256"])

    def needs(self, version: str, variants: Variants, key: str = "depends") -> list[Need]:
        found = []
        for item in self.applicable(key, version, variants):
            table: dict[str, Any] = {"external": item} if isinstance(item, str) else item
            asked = tuple((key, spelled(v)) for key, v in table.get("variants", {}).items())
            found.append(Need(*versions.split(table["external"]), asked))
        return found

    def languages(self, version: str, variants: Variants) -> set[str]:
        if "languages" not in self.data:
            return {"c", "cxx"}
        items = self.applicable("languages", version, variants)
        return {item if isinstance(item, str) else item["language"] for item in items}

    def applicable(self, key: str, version: str, variants: Variants) -> list[Any]:
        """The items of a list whose `when` holds."""

        def holds(condition: str) -> bool:
            variant, value = _setting(condition)
            return variants[variant] == value if variant else versions.satisfies(version, condition)

        return [item for item in self.data.get(key, ()) if all(map(holds, conditions(item)))]

    def narrowed(self, version: str) -> "Recipe":
        """The recipe for one version alone, with the checksum that a folder has now."""
        self.checksum(version)
        return self._replace(data={**self.data, "versions": [self.release(version)]})

    def fingerprint(self, version: str, variants: Variants) -> str:
        """Changes with all that bears on this build, and not with a comment or another version."""
        essence = {key: value for key, value in self.data.items() if key not in _INERT}
        for key in ("depends", "args", "patches", *essence.keys() & {"build_depends", "steps"}):
            essence[key] = self.applicable(key, version, variants)
        whole = [essence, version, self.checksum(version), dict(variants)]
        return digest(json.dumps(whole, sort_keys=True).encode())


class Recipes:
    """The recipes at hand. The first of these to have a name wins:

    the folders given, those of CTENV_RECIPES, the user's own, the files that registered externals
    came from, and those that ctenv ships.
    """

    def __init__(
        self, given: Iterable[str], environ: Mapping[str, str], entries: Iterable[Entry] = ()
    ) -> None:
        self._disk = Disk()
        self._loaded: dict[str, Recipe] = {}
        self.paths: dict[str, str] = {}
        for folder in map(os.path.abspath, given):
            if self._disk.kind(folder) != FOLDER:
                remedy = "--recipes takes a folder of NAME.toml files"
                raise refusal("no such folder", remedy, Place(folder))
            self._add(folder)
        for folder in own_folders(environ):
            self._add(folder)
        for entry in entries:
            if entry.recipe and self._disk.kind(entry.recipe) == FILE:
                self.paths.setdefault(entry.name, entry.recipe)
        self._add(shipped("recipes"))

    def get(self, name: str) -> Recipe | None:
        if name in self.paths and name not in self._loaded:
            self._loaded[name] = load(self._disk, self.paths[name])
        return self._loaded.get(name)

    def providing(self, virtual: str) -> list[Recipe]:
        """Only a file that has both words is parsed, as a fault in another is of no concern."""
        for name in self.paths.keys() - self._loaded.keys():
            text = self._disk.read(self.paths[name], limits.FILE_SIZE.most) or b""
            if b"virtual" in text and re.search(f"['\"]{re.escape(virtual)}['\"]".encode(), text):
                self.get(name)
        return [recipe for _, recipe in sorted(self._loaded.items()) if virtual in recipe.virtual]

    def put(self, recipe: Recipe) -> None:
        """Use this recipe, whatever the folders have."""
        self._loaded[recipe.name] = recipe

    def _add(self, folder: str) -> None:
        for file, kind in self._disk.listing(folder).items():
            if kind == FILE and file.endswith(".toml"):
                self.paths.setdefault(file.removesuffix(".toml"), os.path.join(folder, file))


def own_folders(environ: Mapping[str, str]) -> list[str]:
    listed = map(os.path.abspath, filter(None, environ.get("CTENV_RECIPES", "").split(":")))
    return [*listed, os.path.join(user_folder(environ, CONFIG), "recipes")]


def shipped_path(name: str) -> str:
    return os.path.join(shipped("recipes"), f"{name}.toml")


def spelled(value: bool | str) -> str:
    """A variant's value as text."""
    return value if isinstance(value, str) else "on" if value else "off"


def load(disk: Disk, path: str) -> Recipe:
    description = toml.parse(read_text(disk, path) or "", path)
    data = description.data
    require_format(data.get("format"), FORMAT, description.place("format"))
    faults = validate("recipe", description) or list(inconsistencies(description))
    if faults:
        raise CtenvError(*faults)
    if f"{data['name']}.toml" != os.path.basename(path):
        remedy = f"call the file {data['name']}.toml, or change the name"
        raise refusal("the name differs from the file's", remedy, description.place("name"))
    for index, patch in enumerate(data.get("patches", ())):
        if "text" not in patch:
            file = os.path.join(os.path.dirname(path), patch["file"])
            content = disk.read(file)
            if content is None:
                remedy = "a patch's path starts at the recipe's folder"
                raise refusal(f"no file {file}", remedy, description.place("patches", index))
            patch["text"] = content.decode("utf-8", "surrogateescape")
    for release in data.get("versions", ()):
        # To git, an address with no colon is a folder.
        if ":" not in release.get("git", ":"):
            release["git"] = _from_recipe(path, release["git"])
        if "path" in release:
            release["path"] = _from_recipe(path, release["path"])
    if data.get("build") == "pip":
        provides = data.setdefault("provides", {})
        provides.setdefault("bindirs", [f"{PYTHON_FOLDER}/bin"])
        modules = Operation("prepend", "PYTHONPATH", PYTHON_FOLDER, anchored=True)
        provides["envs"] = [modules._asdict(), *provides.get("envs", ())]
    return Recipe(data, path)


def _from_recipe(recipe_file: str, path: str) -> str:
    return os.path.realpath(os.path.join(os.path.dirname(recipe_file), os.path.expanduser(path)))


def inconsistencies(description: Description) -> Iterator[Fault]:
    """The faults that a schema cannot see, in a recipe that has passed it."""
    recipe = Recipe(description.data)
    data, variants = recipe.data, recipe.defaults
    for key, default in variants.items():
        place = description.place("variants", key)
        if key in BUILT_IN:
            yield Fault(place, f"a variant cannot be called '{key}'", "choose another name")
        elif default not in recipe.choices(key):
            yield Fault(place, f"'{default}' is not a value of '{key}'", "list it in `values`")
    listed = [release["version"] for release in data.get("versions", ())]
    for index, version in enumerate(listed):
        if version in listed[:index]:
            place = description.place("versions", index)
            yield Fault(place, f"version {version} is listed twice", "delete one")
        yield from bad_source(data["versions"][index], description.place("versions", index))
    yield from bad_script(description)
    known = [*BUILT_IN, *variants]
    for key in ("depends", "build_depends"):
        for index, item in enumerate(data.get(key, ())):
            name, constraint = versions.split(item if isinstance(item, str) else item["external"])
            known.append(f"prefix:{name}")
            yield from bad_range(constraint, description.place(key, index))
    for key in ("depends", "build_depends", "args", "steps", "patches", "languages"):
        for index, item in enumerate(data.get(key, ())):
            for condition in conditions(item):
                yield from _bad_condition(recipe, condition, description.place(key, index))
    for pointer, text in templates(data):
        for name in PLACEHOLDER.findall(text):
            if name not in known:
                hint = did_you_mean(name, known, "the placeholders are " + ", ".join(known))
                yield Fault(description.place(*pointer), f"unknown placeholder {{{name}}}", hint)
    try:
        re.compile(data.get("detect", {}).get("version_pattern", ""))
    except re.error as error:
        place = description.place("detect", "version_pattern")
        yield Fault(place, f"not a regular expression: {error}", "use Python's syntax")


def _setting(condition: str) -> tuple[str, str]:
    """The variant and value of `shared=on`; two blanks for a version range."""
    match = re.fullmatch(r"(\w+)=([^=]+)", condition)
    return (match[1], match[2]) if match else ("", "")


def _bad_condition(recipe: Recipe, condition: str, place: Place) -> Iterator[Fault]:
    variant, value = _setting(condition)
    if not variant and condition[0] not in "<>=!":
        yield Fault(place, f"'{condition}' is not a condition", "write VARIANT=VALUE, or >=1.2")
    elif not variant:
        yield from bad_range(condition, place)
    else:
        yield from bad_variant(recipe, variant, value, place)


def bad_variant(recipe: Recipe, variant: str, value: str, place: Place) -> Iterator[Fault]:
    if variant not in recipe.defaults:
        others = "its variants: " + (", ".join(recipe.defaults) or "none")
        hint = did_you_mean(variant, recipe.defaults, others)
        yield Fault(place, f"{recipe.name} has no variant '{variant}'", hint)
    elif value not in recipe.choices(variant):
        choices = "use one of " + ", ".join(recipe.choices(variant))
        yield Fault(place, f"'{value}' is not a value of {recipe.name}'s '{variant}'", choices)

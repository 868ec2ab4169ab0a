"""The settings that hold for a package, and where each came from.

They are worked out by reading the descriptions again, so that builds need not carry them.
"""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ctenv.errors import Place
from ctenv.externals.layout import whole
from ctenv.formats.description import Description, Pointer
from ctenv.installation.places import SETTINGS
from ctenv.model.languages import BY_FLAGS
from ctenv.model.package import Flags, Package
from ctenv.model.project import Project
from ctenv.model.settings import PROFILES
from ctenv.project.catalogue import effective
from ctenv.project.describe import reading_context
from ctenv.project.inheritance import inherit, inherited_tags
from ctenv.project.services import Services


class Setting(NamedTuple):
    """`through` names the dependency that it is inherited from, or says what else gave it."""

    key: str
    value: Any
    place: Place
    through: str = ""


class Origins:
    def __init__(self, project: Project, services: Services) -> None:
        self.project = project
        context, self.surroundings = reading_context(project.settings, services)
        packages = {**project.disabled, **project.packages}
        # A package with prebuild makes was read from its mirror.
        candidates = {
            name: found._replace(folder=packages[name].folder)
            for name, found in context.candidates.items()
            if name in packages and not packages[name].prebuilt
        }
        self.context = dataclasses.replace(context, candidates={**context.candidates, **candidates})
        self.readable, self.tag_rules = candidates, inherited_tags(packages)

    def read(self, package: Package) -> tuple[Description, Mapping[str, str]]:
        """The description and the tags. A prebuilt package has only what its record holds."""
        if package.name in self.readable:
            rules = self.tag_rules.get(package.name, ())
            return effective(self.readable[package.name], self.context, self.surroundings, rules)
        export = {key: list(words) for key, words in package.export._asdict().items() if words}
        return Description(package.place, {"export": export}), self.project.tags

    def own(self, description: Description) -> Iterator[Setting]:
        return _flattened(description, description.data, (), ())

    def inherited(self, package: Package, visible: Sequence[str]) -> Iterator[Setting]:
        """What the installation gives, and the dependencies whose flags are `visible`."""
        project, settings = self.project, self.project.settings
        home = Place(f"{settings.root}/{SETTINGS}")
        yield from (
            Setting("flags", f, home, f"profile {settings.profile}")
            for f in PROFILES[settings.profile]
        )
        for key in (*BY_FLAGS, "ldflags"):
            yield from (Setting(key, word, home) for word in getattr(settings, key))
        for name in visible:
            other = project.packages[name]
            if any(other.export):
                description = self.read(other)[0]
                table = description.data.get("export", {})
                for setting in _flattened(description, table, ("export",), ()):
                    yield setting._replace(through=name)
            if located := project.externals.get(name):
                for key, words in zip(Flags._fields, whole(located), strict=True):
                    yield from (Setting(key, w, located.external.place, name) for w in words)
        heritage = next(h for p, h in inherit(project.packages, project.graph) if p is package)
        for generator in heritage.generators.values():
            if generator not in package.generators:
                yield Setting("generators", generator.name, generator.place, "inherited")
        for language in dict.fromkeys(heritage.languages.values()):
            if language not in package.languages:
                yield Setting("languages", language.name, language.place, "inherited")


def _flattened(
    description: Description, value: Any, pointer: Pointer, key: tuple[str, ...]
) -> Iterator[Setting]:
    """A product goes by its name, as in `library.tracking.sources`."""
    if isinstance(value, dict) and not (key and isinstance(pointer[-1], int) and _is_entry(value)):
        named = bool(pointer) and isinstance(pointer[-1], int) and "name" in value
        for name, item in value.items():
            if not (named and name == "name"):
                inner = (*key, value["name"], name) if named else (*key, name)
                yield from _flattened(description, item, (*pointer, name), inner)
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _flattened(description, item, (*pointer, index), key)
    else:
        yield Setting(".".join(key), value, description.place(*pointer))


def _is_entry(table: Mapping[str, Any]) -> bool:
    """Whether a table in a list is one value: a published file, or a change to a variable."""
    return "from" in table or "action" in table

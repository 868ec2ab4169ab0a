"""Chooses the externals that come from conda, and has them solved together."""

import sys
from collections.abc import Iterable, Mapping, Sequence

from ctenv.disk import Disk
from ctenv.errors import NOWHERE, CtenvError, Fault, warn
from ctenv.externals import locate
from ctenv.externals.recipes import Need, Recipes
from ctenv.externals.registry import FOUND, Entry
from ctenv.externals.sources.conda import specs
from ctenv.externals.sources.conda.client import Client
from ctenv.externals.store import conda_record, manifest
from ctenv.externals.store.conda_record import PackageSet
from ctenv.model import versions
from ctenv.model.project import Project


class Choice:
    """What is `wanted` goes into the solve, and is an error to lack if it is `required`.

    What is `nearby` the installation has from elsewhere, and the solve may bring it in any case.
    `limits` are pins and variants. `fresh` takes the newest packages, whatever the store has.
    """

    def __init__(
        self, entries: Sequence[Entry], recipes: Recipes, limits: Iterable[Need], fresh: bool
    ) -> None:
        self.entries, self.recipes, self.limits, self.fresh = entries, recipes, list(limits), fresh
        self.wanted: dict[str, Need] = {}
        self.required: set[str] = set()
        self.nearby: dict[str, tuple[Need, Entry]] = {}
        self.in_use: dict[str, PackageSet] = {}
        self._disk = Disk()

    def want(self, need: Need, required: bool) -> None:
        earlier = [self.wanted[need.name]] if need.name in self.wanted else []
        self.wanted[need.name] = self._joined(need, earlier)
        self.required.update([need.name] * required)

    def add_installation(self, project: Project) -> None:
        """What it already has from conda joins what it lacks, so that all have one prefix."""
        for package, external in locate.externals_of(project).items():
            name, located = external.name, project.externals.get(package)
            need, recipe = Need(name, external.constraint), self.recipes.get(name)
            record = located and conda_record.read(self._disk, located.prefix)
            if located and record and name in record.contents.externals:
                self.in_use[located.prefix] = record.contents
                self.want(need._replace(variants=_variants(record.contents, name)), True)
            elif located and not self.fresh and name not in self.wanted:
                self.nearby[name] = self._joined(need, []), locate.entry_of(located, self.entries)
            elif name in self.wanted:
                self.want(need, True)
            # What the user has written a recipe for is built from that.
            elif not (recipe and recipe.own_path) and (self.fresh or not external.optional_build):
                is_buildable = bool(recipe and recipe.versions)
                self.want(need, not (located or external.optional_build or is_buildable))
        # The compilers may have come with the prefix.
        for contents in self.in_use.values():
            for name in contents.externals.keys() - self.wanted.keys() - self.nearby.keys():
                self.want(Need(name, "", _variants(contents, name)), False)

    def _joined(self, need: Need, earlier: list[Need]) -> Need:
        needs = [need, *earlier, *(limit for limit in self.limits if limit.name == need.name)]
        constraint = ",".join(dict.fromkeys(n.constraint for n in needs if n.constraint))
        variants = dict(setting for each in needs for setting in each.variants)
        return Need(need.name, constraint, tuple(variants.items()))

    @property
    def replaceable(self) -> dict[str, Need]:
        """Those nearby that were only found on the machine, and that nobody chose."""
        return {name: need for name, (need, entry) in self.nearby.items() if entry.origin == FOUND}

    def settled(self, client: Client) -> PackageSet | None:
        """None if nothing is to come from conda."""
        if not self.wanted:
            return None
        in_use = list(self.in_use.values())
        before = list(dict.fromkeys(name for each in in_use for name in each.channels))
        channels = client.channels(() if client.given else before)
        names = [channel.name for channel in channels]
        if not self.fresh and (known := self._registered(names)):
            return known
        chosen = {specs.variant(n, "package") or n.name for n in self.wanted.values()}
        answer = client.solve(
            channels,
            wanted={
                name: {"packages": specs.packages(n, chosen), "condition": specs.condition(n)}
                for name, n in self.wanted.items()
            },
            limits=[
                f"{package} {specs.condition(need)}"
                for need in self.replaceable.values()
                for package in specs.packages(need)
                if need.constraint
            ],
            preferred=[
                package
                for each in ([] if self.fresh else in_use[:1])
                for package in each.packages
                if package["channel"] in names
            ],
        )
        self._require_all(answer["chosen"], names)
        packages = sorted(answer["packages"], key=lambda package: package["name"])
        have = {package["name"]: specs.plain_version(package["version"]) for package in packages}
        externals = {}
        for name, package in sorted((answer["chosen"] | self._brought(have)).items()):
            build = specs.variant(self.wanted.get(name, Need(name)), "build")
            externals[name] = {"version": have[package], "package": package}
            externals[name] |= {"build": build} if build else {}
        return PackageSet(names, externals, packages) if externals else None

    def _registered(self, channels: list[str]) -> PackageSet | None:
        """A prefix that has all that is wanted already."""

        def provides(contents: PackageSet, need: Need) -> bool:
            item = contents.externals.get(need.name)
            is_as_asked = item is not None and set(need.variants) <= item.items()
            return bool(
                item and is_as_asked and versions.satisfies(item["version"], need.constraint)
            )

        present = (e for e in self.entries if e.in_store and manifest.is_present(self._disk, e))
        for prefix in dict.fromkeys([*self.in_use, *(entry.prefix for entry in present)]):
            record = conda_record.read(self._disk, prefix)
            if not record or list(record.contents.channels) != channels:
                continue
            if all(provides(record.contents, need) for need in self.wanted.values()):
                return record.contents
        return None

    def _brought(self, have: Mapping[str, str]) -> dict[str, str]:
        """A process loads one copy of a library, and the prefix's other libraries need its own."""
        taken = {}
        for name, (need, entry) in self.nearby.items():
            package = next((each for each in specs.packages(need) if each in have), "")
            if package and name in self.replaceable:
                print(f"conda: {name} comes with the others, and is used", file=sys.stderr)
                taken[name] = package
            elif package:
                cause = f"the conda packages bring a {name} of their own, beside {entry.prefix}"
                remedy = f"a program loads only one; to use conda's, name {name} in this command"
                warn([Fault(NOWHERE, cause, remedy)])
        return taken

    def _require_all(self, chosen: Mapping[str, str], channels: Sequence[str]) -> None:
        faults = [
            Fault(
                NOWHERE,
                f"no package named {' or '.join(map(repr, specs.packages(self.wanted[name])))} "
                f"in {', '.join(channels)}",
                f"if conda has another name for it, add --variant {name}:package=NAME;\n"
                "for another channel, add --channel",
            )
            for name in sorted(self.required - chosen.keys())
        ]
        if faults:
            raise CtenvError(*faults)


def _variants(contents: PackageSet, name: str) -> tuple[tuple[str, str], ...]:
    return tuple(item for item in contents.externals[name].items() if item[0] != "version")

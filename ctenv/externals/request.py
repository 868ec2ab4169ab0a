"""Gathers what is wanted, by name, by an installation or by a lock file, and has it resolved."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence

from ctenv.disk import Disk
from ctenv.errors import CtenvError, Fault
from ctenv.externals import consistency, locate, lockfile, resolver
from ctenv.externals.recipes import Need, Recipe, Recipes
from ctenv.externals.registry import Entry
from ctenv.externals.sources import builtin
from ctenv.externals.sources.cache.source import Caches, CacheSource
from ctenv.externals.sources.conda.choosing import Choice
from ctenv.externals.sources.conda.client import Client
from ctenv.externals.sources.conda.source import CondaSource
from ctenv.externals.sources.protocol import Candidate, Requirement
from ctenv.externals.sources.recipe import RecipeSource
from ctenv.externals.sources.recipe_builder import BuildOptions
from ctenv.externals.sources.registry import RegistrySource
from ctenv.externals.sources.system import SystemSource
from ctenv.externals.store import manifest
from ctenv.externals.toolchain import Toolchain
from ctenv.externals.virtual import Providers
from ctenv.model import versions
from ctenv.model.package import External
from ctenv.model.project import Project
from ctenv.model.settings import Settings


class Request:
    """`limits` bind an external only if something requires it.

    With no `options` nothing can be built, and what is in the store is taken as it stands.
    """

    def __init__(
        self,
        entries: Sequence[Entry],
        recipes: Recipes,
        pins: Mapping[str, str],
        options: BuildOptions | None = None,
    ) -> None:
        self.recipes, self.options = recipes, options
        self.registered = RegistrySource(entries, recipes, options.toolchain if options else None)
        self.system = SystemSource(self.registered)
        self.conda: list[CondaSource] = []
        self.caches: Caches | None = None
        self.requirements: list[Requirement] = []
        self.providers = Providers(recipes, self._present, self._is_built_in)
        self.limits = [Requirement(Need(*pin), ("the pin",)) for pin in pins.items()]
        # A build that came from a lock file has no recipe but the one that it carries.
        for entry in reversed(entries):
            built = entry.name not in recipes.paths and manifest.read(Disk(), entry.prefix)
            if built and built.recipe.name == entry.name:
                recipes.put(built.recipe)

    @property
    def names(self) -> set[str]:
        return {requirement.need.name for requirement in self.requirements}

    def resolve(self) -> list[Candidate]:
        """The earlier a source is in this list, the more it is preferred."""
        present = [self.registered, self.system]
        recipes = RecipeSource(self.recipes, present, self.options)
        if self.caches:
            recipes = CacheSource(self.recipes, present, self.options, self.caches)
        sources = [*self.conda, *present, recipes]
        self.providers.keep(name for source in self.conda for name in source.names)
        self.providers.prefer(each.need.name for each in self.requirements)
        return resolver.resolve(
            self.requirements, self.limits, sources, self.recipes, self.providers
        )

    def add_named(self, needs: Iterable[Need], variants: Iterable[Need], fresh: bool) -> None:
        self.requirements += [Requirement(need, ("you",), fresh) for need in needs]
        self.limits[:0] = [Requirement(need, ("--variant",)) for need in variants]

    def take_from_conda(self, client: Client, project: Project | None, fresh: bool) -> None:
        """All that has been named so far, and what the project lacks. This solves for them."""
        limits = [limit.need for limit in self.limits]
        choice = Choice(self.registered.entries, self.recipes, limits, fresh)
        for requirement in self.requirements:
            choice.want(requirement.need, required=True)
        if project:
            choice.add_installation(project)
        if contents := choice.settled(client):
            source = CondaSource(contents, client, self.options)
            source.names &= {*choice.wanted, *choice.replaceable}
            self.conda.append(source)
            # Its variants have been seen to, and are not those of a recipe.
            self.limits = [
                each._replace(need=each.need._replace(variants=()))
                if each.need.name in source.names
                else each
                for each in self.limits
            ]
            needs = (choice.wanted.get(name, Need(name)) for name in sorted(source.names))
            self.requirements += [Requirement(Need(*n[:2]), ("conda",), fresh=True) for n in needs]

    def add_registered(self) -> None:
        names = (entry.name for entry in self._present())
        self.requirements += [Requirement(Need(n), ("the registry",)) for n in dict.fromkeys(names)]

    def add_installation(self, project: Project, only_missing: bool, fresh: bool) -> None:
        in_use = self._in_use(project)
        pins = project.settings.pins
        clashes = list(consistency.clashes(Disk(), project.externals.values(), pins))
        # The installation keeps its own choice, and what was built against another gives way.
        fixed = {clash.need.name for clash in clashes} - {c.user.external.name for c in clashes}
        for package, external in locate.externals_of(project).items():
            if any(external.name in source.names for source in self.conda):
                continue
            chain = (str(external.place) if external.place.file else package,)
            wanted = Requirement(Need(external.name, external.constraint), chain)
            present = package in project.externals
            settled = present and only_missing
            recipe = None if settled else self._recipe_for(wanted.need)
            if settled and not clashes:
                self.limits.append(wanted)
            elif recipe and fresh:
                self.requirements.append(wanted._replace(fresh=True))
            elif external.name in fixed and present:
                self.requirements.append(wanted._replace(entry=in_use[external.name]))
            # What the machine has is better than a build, unless the user wrote the recipe.
            elif (
                present
                or (recipe and recipe.own_path)
                or self.system.search(external.name, external.constraint)
                or not external.optional_build
            ):
                self.requirements.append(wanted)
            else:
                # Nobody who lacks zlib expects an optional ROOT to be compiled along with it.
                hint = f"; `ctenv pkg install {external.name}` builds it" if recipe else ""
                print(f"{wanted.need}: optional, and not on this machine{hint}", file=sys.stderr)

    def add_lock(self, path: str, project: Project | None, client: Client) -> None:
        items = lockfile.read(path)
        if project:
            self._in_use(project)
        for packages in {
            item.packages.identity: item.packages for item in items if item.packages
        }.values():
            self.conda.append(source := CondaSource(packages, client, self.options))
            source.names = {each.need.name for each, _, own in items if own == packages}
        for requirement, recipe, from_conda in items:
            if recipe:
                self.recipes.put(recipe)
            elif not from_conda:
                self.system.search(requirement.need.name, "")
            self.requirements.append(requirement)
        covered = {requirement.need.name: requirement.version for requirement, *_ in items}
        covered |= {n: "" for _, r, _ in items if r for n in r.virtual if n not in covered}
        externals = locate.externals_of(project).values() if project else ()
        faults = [_not_covered(external, covered, path) for external in externals]
        if any(faults):
            raise CtenvError(*filter(None, faults))

    def _present(self) -> list[Entry]:
        return [entry for entry in self.registered.entries if manifest.is_present(Disk(), entry)]

    def _is_built_in(self, name: str) -> bool:
        """Put the machine's own MPI or BLAS on offer, as an installation would find it."""
        path = os.environ.get("PATH", "").split(":")
        toolchain = self.options.toolchain if self.options else Toolchain(Settings(""), path)
        if entry := builtin.implied_entry(Disk(), name, self.registered.entries, toolchain.tools):
            self.system.entries.append(entry)
        return bool(entry)

    def _in_use(self, project: Project) -> dict[str, Entry]:
        """The installation's externals, which count as registered even where they are not."""
        entries = self.registered.entries
        used = [locate.entry_of(located, entries) for located in project.externals.values()]
        entries[:0] = [entry for entry in used if entry not in entries]
        return {entry.name: entry for entry in used}

    def _recipe_for(self, wanted: Need) -> Recipe | None:
        recipe = self.recipes.get(wanted.name)
        listed = recipe.versions if recipe else ()
        return recipe if any(versions.satisfies(v, wanted.constraint) for v in listed) else None


def _not_covered(external: External, covered: dict[str, str], path: str) -> Fault | None:
    version = covered.get(external.name)
    if version is None and external.optional_build:
        return None
    if version is not None and versions.satisfies(version, external.constraint):
        return None
    has = "does not have it" if version is None else f"has version {version or 'unknown'}"
    cause = f"{Need(external.name, external.constraint)} is needed, and {path} {has}"
    return Fault(external.place, cause, "bring it up to date with `ctenv pkg lock`")

"""From an installation's settings to its Project. Every file is read through the Disk."""

import dataclasses
import functools
from collections import defaultdict
from collections.abc import Mapping

from ctenv.disk import Disk, digest
from ctenv.errors import NOWHERE, CtenvError, Fault
from ctenv.externals import consistency, registry
from ctenv.externals.setups import clashing_trees, survey_externals
from ctenv.externals.store import conda_record
from ctenv.externals.tools import Tools
from ctenv.formats import discover, environment, layers
from ctenv.formats.description import Context
from ctenv.formats.lower import dependency_groups
from ctenv.model import needs
from ctenv.model.external_setup import ExternalSetup
from ctenv.model.graph import Graph
from ctenv.model.languages import LANGUAGES
from ctenv.model.package import Located, Package
from ctenv.model.project import CompilerInfo, Project
from ctenv.model.selection import select
from ctenv.model.settings import Settings
from ctenv.model.tags import Rules
from ctenv.project import blame, conflicts, libraries
from ctenv.project.apply_selection import as_selection, narrow, without_missing
from ctenv.project.blame import Blame, Unsound
from ctenv.project.catalogue import Catalogue
from ctenv.project.dependencies import Faults, Group, spell_out
from ctenv.project.destinations import real_layout
from ctenv.project.generators import resolve_all
from ctenv.project.inheritance import inherited_tags
from ctenv.project.resolve import resolve
from ctenv.project.runs import Workplace
from ctenv.project.services import Attached, Bases, Draft, Services
from ctenv.project.staging import Toolbox
from ctenv.project.tagging import Probe, Surroundings, survey
from ctenv.toolchain import detection


def describe(settings: Settings, services: Services) -> Project:
    """A fault becomes a blocker of what it stops.

    It is an error if it belongs to no single package, or if such faults leave nothing to build.
    """
    disk, probe = services.disk, _prober(settings, services)
    context, surroundings = reading_context(settings, services)
    catalogue = Catalogue(services.prepare(context), services.validated, surroundings)
    if any(catalogue.origins.values()):
        from ctenv.project.fetching import add_missing

        add_missing(catalogue, services)
    released, every, faults = _gather(catalogue, services.bases)
    described = [package for package in every.values() if package.folder]
    general = faults.pop("", [])
    unreadable = {name: tuple(own) for name, own in faults.items() if own}
    blames = [Blame(fault, name) for name, own in unreadable.items() for fault in own]
    blames += conflicts.shared_bases(p for p in described if not p.on_demand)
    blames += (Blame(fault, p.name) for p in described for fault in conflicts.unlinkable(p))
    unsound = {each.package for each in blames}
    unsound.update(name for name, fault in catalogue.context.unmade.items() if fault)
    if not settings.allow_cycles:
        blames += conflicts.cycles(every)
    try:
        always = tuple(candidate.name for candidate in environment.candidates(settings))
        selected = select(every, as_selection(settings.selection)._replace(always=always))
    except CtenvError as error:
        # What could not be read may be all that the selection is missing.
        raise Unsound([*general, *(b.fault for b in blames)] or error.faults, every) from None

    names = [package.name for package in described]
    tools = Tools(settings, probe, services.remember)
    packages, externals = resolve(
        disk, settings, narrow(every, selected), selected.asked, names, released.locate, tools
    )
    graph = needs.dependency_graph(packages)
    folders = {package.name: package.folder for package in described}
    workplace = Workplace(disk, settings.root, folders, Toolbox(packages, graph))
    packages = resolve_all(packages, graph, workplace)
    services.complete(tools, graph, packages, externals)
    packages = {
        name: conflicts.with_source_faults(released.settled(p)) for name, p in packages.items()
    }
    compilers, packages = _compilers(probe, packages)
    packages = conflicts.without_rival_scripts(needs.with_late_products(packages, graph))
    clashes = list(conflicts.shared_products(packages.values()))
    unsound.update(each.package for each in clashes if not each.product)
    blames += clashes
    packages = blame.blocked(packages, blames)

    draft = Draft(settings, packages, externals, compilers, released.superseded)
    packages = services.finished(draft)
    setups = survey_externals(disk, externals)
    real = real_layout(disk, settings)
    clashing = clashing_trees(disk, packages.values(), released.layouts)
    shared = dataclasses.replace(settings, selection={}), compilers, released.layouts, real
    project = Project(
        settings=settings,
        packages=packages,
        graph=graph,
        needs={name: needs.names(needs.inherited(package)) for name, package in packages.items()},
        externals=externals,
        compilers=compilers,
        bases=released.layouts,
        disabled={p.name: p for p in described if p.name not in packages},
        digests=_digests(repr((shared, clashing)), packages, externals, setups, graph),
        setups=setups,
        real_layout=real,
        clashing=clashing,
        warnings=(
            *released.mismatches(settings, compilers, externals),
            *(
                clash.fault
                for clash in consistency.clashes(disk, externals.values(), settings.pins)
            ),
            *conda_record.rivalries(disk, externals.values()),
            *selected.warnings,
            *dict.fromkeys(fault for package in packages.values() for fault in package.warnings),
        ),
        choice=without_missing(selected.choice, packages),
        tags=surroundings.tags,
        unreadable=unreadable,
        unsound=frozenset(unsound),
    )
    # What could not be read may be downstream of anything.
    is_unsure = unreadable and settings.selection.get("forward")
    if general or is_unsure or (blames and not blame.spares_any(project, blames)):
        raise blame.refusal_of(project, [*general, *(each.fault for each in blames)])
    return project


def skim(disk: Disk, settings: Settings, bases: Bases) -> list[Package]:
    """The packages that can be read without starting a program, faults and all."""
    context, surroundings = _context(disk, settings, bases, lambda _: Fault(NOWHERE, "not asked"))
    return list(Catalogue(context, set(), surroundings).packages.values())


def _gather(catalogue: Catalogue, bases: Bases) -> tuple[Attached, dict[str, Package], Faults]:
    """Local and released packages, with their dependencies spelt out.

    Tags come with dependencies and can change them, so packages are read until both stay put.
    """
    disk, settings = catalogue.context.disk, catalogue.context.settings
    tried: list[dict[str, tuple[Rules, ...]]] = [{}]
    while True:
        released = bases.attach(disk, settings, catalogue.packages)
        faults = defaultdict(list, catalogue.faults)
        settled = libraries.settle(disk, settings, released.packages)
        every = spell_out(
            settled,
            _tree_groups(catalogue.surroundings, faults[""]),
            catalogue.context.registered,
            faults,
        )
        rules = inherited_tags(every)
        changed = [
            name
            for name in catalogue.packages
            if rules.get(name) != tried[-1].get(name) and not every[name].prebuilt
        ]
        if changed and rules in tried:
            cause = (
                f"the tags that '{changed[0]}' inherits take away the dependency that gives them"
            )
            remedy = "move that dependency out of its `when` table"
            if not any(faults.values()):
                faults[""] = [Fault(every[changed[0]].place, cause, remedy)]
        if not changed or rules in tried:
            return released, every, faults
        tried.append(rules)
        for name in changed:
            catalogue.read(name, rules.get(name, ()))


def reading_context(settings: Settings, services: Services) -> tuple[Context, Surroundings]:
    return _context(services.disk, settings, services.bases, _prober(settings, services))


def _context(
    disk: Disk, settings: Settings, bases: Bases, probe: Probe
) -> tuple[Context, Surroundings]:
    candidates = bases.with_rebuilt(disk, settings, discover.find_packages(disk, settings))
    roots = dict.fromkeys([*settings.sources, *(found.root for found in candidates.values())])
    surroundings = survey(disk, settings, roots, probe)
    registered = frozenset(entry.name for entry in registry.entries(disk, settings.registries))
    tags = frozenset(surroundings.tags)
    released = functools.cache(lambda: bases.released_sources(disk, settings))
    context = Context(disk, settings, candidates, tags, registered=registered, released=released)
    return context, surroundings


def _tree_groups(surroundings: Surroundings, faults: list[Fault]) -> list[Group]:
    groups: list[Group] = []
    for defaults in surroundings.defaults.values():
        settled = layers.under_tags(defaults, surroundings.tags)
        groups += dependency_groups(settled)
        faults += settled.faults
    return groups


def _prober(settings: Settings, services: Services) -> Probe:
    key = repr(dataclasses.replace(settings, selection={}))

    @functools.cache
    def probe(language: str) -> CompilerInfo | Fault:
        return services.remember(
            f"compiler {language}", key, lambda: detection.probe(services.disk, settings, language)
        )

    return probe


def _compilers(
    probe: Probe, packages: dict[str, Package]
) -> tuple[dict[str, CompilerInfo], dict[str, Package]]:
    """Probe only the compilers in use. One that is missing blocks the packages that need it."""
    compilers = {}
    for name, package in packages.items():
        used = {language for product in package.products for language in product.languages}
        used.update(run.configuration.language for run in package.generations if run.configuration)
        for language in sorted(used & LANGUAGES.keys()):
            result = probe(language)
            if not isinstance(result, Fault):
                compilers[language] = result
            else:
                blockers = (*packages[name].blockers, result)
                packages[name] = dataclasses.replace(package, blockers=blockers)
    return dict(sorted(compilers.items())), packages


def _digests(
    shared: str,
    packages: Mapping[str, Package],
    externals: Mapping[str, Located],
    setups: Mapping[str, ExternalSetup],
    graph: Graph,
) -> dict[str, str]:
    """For each package, a digest of all that its steps are planned from."""
    own = {
        name: repr((package, externals.get(name), setups.get(name)))
        for name, package in packages.items()
    }
    cyclic = {name: members for members in graph.cyclic_sets for name in members}
    digests: dict[str, str] = {}
    for name in graph.order:
        if name not in digests:
            members = cyclic.get(name, [name])
            below = [digests.get(need, "") for member in members for need in graph.edges[member]]
            text = "".join([shared, *(own[member] for member in members), *below])
            digests.update(dict.fromkeys(members, digest(text.encode("utf-8", "surrogateescape"))))
    return digests

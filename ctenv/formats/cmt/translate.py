"""From a CMT package to its description."""

import os
from collections.abc import Mapping, Sequence

from ctenv.errors import Fault, Place
from ctenv.formats.cmt import imports, installers, projects
from ctenv.formats.cmt.constituents import Constituent, constituents
from ctenv.formats.cmt.dictionaries import Dictionaries
from ctenv.formats.cmt.environment import Environment
from ctenv.formats.cmt.exports import Exports
from ctenv.formats.cmt.locations import Locations
from ctenv.formats.cmt.products import Products
from ctenv.formats.cmt.reading import Reading
from ctenv.formats.cmt.sources import COMPILED, Sources
from ctenv.formats.cmt.symbols import Trace
from ctenv.formats.cmt.tree import Tree
from ctenv.formats.description import Candidate, Context, Description
from ctenv.formats.literals import escaped
from ctenv.model.languages import CORE_SUFFIXES


def translate(candidate: Candidate, context: Context) -> Description:
    if Exports not in context.cache:
        context.cache[Exports] = Exports(Tree(context))
    exports: Exports = context.cache[Exports]
    tree = exports.tree
    member = tree.member(candidate.name)
    description = Description(Place(member.requirements))
    if member.version:
        description.set(("version",), member.version, description.home)
    if tree.base(member) != member.short:
        description.set(("base",), tree.base(member), description.home)

    reading = exports.reading(member)
    locations = Locations(reading)
    imports.define_use_macros(reading)
    found = constituents(reading, locations)
    dictionaries = Dictionaries(reading, locations, found)
    for each in found.values():
        imports.define_constituent_macros(reading, each)
        # Values that were worked out before these macros existed must not be remembered.
        each.symbols = reading.symbols(f"target_{each.name}")
    for fault, words in reading.skipped:
        _report_skipped(reading, found, fault, words)

    publisher = installers.Publisher(reading, locations, description)
    for each in found.values():
        if each.style in installers.STYLES:
            publisher.document(each)
            (description.warnings if each.group else description.blockers).extend(each.faults)
    publisher.usual_headers(any(each.kind == "library" for each in found.values()))
    sources = Sources(reading, locations, found, description)
    default = [each for each in found.values() if each.kind in COMPILED and not each.group]
    imports.describe_uses(reading, default, description)
    Products(reading, exports, sources, description).describe()
    dictionaries.describe(description)
    Environment(reading, locations, description).describe(installers.has_python(description))
    _check_unused_macros(reading)
    _check_project(reading, context)

    description.blockers = list(dict.fromkeys([*reading.blockers, *description.blockers]))
    errors = {*description.blockers, *(f for fs in description.blocked.values() for f in fs)}
    description.warnings = sorted({*reading.warnings, *description.warnings} - errors)
    return escaped(description)


def _report_skipped(
    reading: Reading, found: Mapping[str, Constituent], fault: Fault, words: Sequence[str]
) -> None:
    """An unknown statement is an error for the products that it names, or seems to declare."""
    values = {part for word in words[1:] for part in word.rpartition("=")[2].split()}
    named = [each for each in found.values() if each.name in values and each.kind in COMPILED]
    for each in named:
        each.faults.append(fault)
    unclaimed = [] if found else reading.tree.disk.listing(f"{reading.current.root}/src")
    if not named:
        has_sources = any(
            os.path.splitext(name)[1] in CORE_SUFFIXES for name in (*values, *unclaimed)
        )
        (reading.blockers if has_sources else reading.warnings).append(fault)


def _check_unused_macros(reading: Reading) -> None:
    """A macro that refers to itself is worth a warning even where no product needs it."""
    symbols, path = reading.symbols(), reading.current.requirements
    for name, edits in reading.edits.items():
        if any(edit.place.file == path and edit.kind == "macro" for edit in edits):
            trace = Trace()
            symbols.value(name, trace)
            reading.warnings += [fault for fault in trace.faults if fault.place.file == path]


def _check_project(reading: Reading, context: Context) -> None:
    """A project file's faults are reported once, with its first package."""
    project = reading.projects[0]
    if context.cache.setdefault((Tree, project.folder), reading.current) is not reading.current:
        return
    reading.warnings += project.warnings
    for use in project.uses:
        if not projects.locate(context.disk, use, project, context.settings):
            cause = f"there is no project {use.name} {use.release}".rstrip()
            remedy = "if its packages are needed, add it with `ctenv config --source DIR`"
            reading.warnings.append(Fault(use.place, f"{cause}: going on without it", remedy))

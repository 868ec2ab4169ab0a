"""Libraries, applications and documents: their options, sources, groups and order."""

import fnmatch
import glob
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ctenv.disk import FILE, FOLDER
from ctenv.errors import Fault, Place
from ctenv.formats import paths
from ctenv.formats.cmt import standard
from ctenv.formats.cmt.locations import Location, Locations
from ctenv.formats.cmt.reading import Declaration, Reading
from ctenv.formats.cmt.regexp import Expression
from ctenv.formats.cmt.symbols import Symbols, Trace, bad_expression
from ctenv.model.graph import reachable

_SWITCHES = ("-no_share", "-no_static", "-check", "-no_prototypes", "-target_tag", "-windows")
_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.+-]*")
_VARIABLE = re.compile(r"([A-Za-z_]\w*)=(.*)", re.DOTALL)


@dataclass
class Constituent:
    """`style` is a document's make fragment. `faults` are errors once it is asked for.

    `needs` names the package's constituents that must be made first.
    """

    kind: str
    name: str
    place: Place
    symbols: Symbols
    style: str = ""
    group: str = ""
    suffix: str = ""
    has_dictionary: bool = False
    switches: set[str] = field(default_factory=set)
    imports: list[str] = field(default_factory=list)
    variables: dict[str, str] = field(default_factory=dict)
    sources: list[Location] = field(default_factory=list)
    needs: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @property
    def file(self) -> str:
        """What CMT would call the product; empty for a document or an action."""
        if self.kind == "library":
            return f"lib{self.name}.{'a' if '-no_share' in self.switches else 'so'}"
        return f"{self.name}.exe" if self.kind == "application" else ""

    def fault(self, cause: str, remedy: str) -> None:
        self.faults.append(Fault(self.place, cause, remedy))


def is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text))


def constituents(reading: Reading, locations: Locations) -> dict[str, Constituent]:
    """The current package's, in order. A second statement about one adds to it."""
    found: dict[str, Constituent] = {}
    symbols = reading.symbols()
    for declaration in reading.constituents:
        if declaration.member is not reading.current:
            continue
        kind, *rest = declaration.words
        options = [word for word in rest if word in _SWITCHES]
        rest = [word for word in rest if word not in _SWITCHES]
        count, trace = 2 if kind == "document" else 1, Trace()
        head = [symbols.expand(word, trace).strip() for word in rest[:count]]
        reading.blockers += trace.faults
        if len(head) < count or not is_name(head[-1]):
            form = f"{kind} {'FRAGMENT ' if kind == 'document' else ''}NAME SOURCES"
            remedy = f"write `{form}`; a name has letters, digits and _ . + -"
            reading.blockers.append(Fault(declaration.place, f"this {kind} needs a name", remedy))
            continue
        name, style = head[-1], "".join(head[:-1])
        if name not in found:
            own = reading.symbols(f"target_{name}")
            found[name] = Constituent(kind, name, declaration.place, own, style)
        if (found[name].kind, found[name].style) != (kind, style):
            cause = f"'{name}' is already the name of a {found[name].kind}"
            remedy = f"rename this one, or the one at line {found[name].place.line}"
            found[name].faults.append(Fault(declaration.place, cause, remedy))
        else:
            _Arguments(reading, locations, found[name], declaration).read([*options, *rest[count:]])
    _add_actions(reading, found)
    _order(reading, found)
    return found


class _Arguments:
    def __init__(
        self, reading: Reading, locations: Locations, target: Constituent, at: Declaration
    ) -> None:
        self.reading, self.locations, self.target, self.place = reading, locations, target, at.place
        self.source_folder = self.folder = target.symbols.expand("$(src)")
        self.filters: list[tuple[Expression, bool]] = []
        self.filters_used = False

    def read(self, words: Sequence[str]) -> None:
        target = self.target
        for word in words:
            trace = Trace()
            text = target.symbols.expand(word, trace)
            target.faults += trace.faults
            if variable := _VARIABLE.fullmatch(word):
                target.variables[variable[1]] = variable[2]
                continue
            # An undefined macro may well stand for "no more files", but not for part of a path.
            if trace.undefined and text.strip() and "/" in word:
                name = next(iter(trace.undefined))
                self._fault(f"'{name}' is not defined, in {word}", "define it with `macro`")
                continue
            for name in trace.undefined:
                cause = f"'{name}' is not defined, and is taken as empty"
                self.reading.warnings.append(Fault(self.place, cause, "define it with `macro`"))
            for part in text.split() if "$" in word else filter(None, [text]):
                self._word(part)

    def _word(self, word: str) -> None:
        target = self.target
        option, _, value = word.partition("=")
        if word in _SWITCHES:
            target.switches.add(word)
        elif option == "-s":
            self.folder = os.path.join(self.source_folder, value)
            if self.filters_used:
                self.filters, self.filters_used = [], False
        elif option in ("-x", "-k"):
            try:
                self.filters += [(Expression(value), option == "-k")] if value else []
            except ValueError as error:
                target.faults.append(bad_expression(value, error, self.place))
        elif option == "-group" and (is_name(value) or not value):
            target.group = "" if value == "all" else value
        elif option == "-suffix" and "/" not in value:
            target.suffix = value
        elif option == "-import":
            target.imports += filter(None, value.split(","))
        elif word == "-prototypes":
            self._fault("-prototypes is not supported", "write the headers, and remove the option")
        elif word.startswith("-"):
            self._fault(f"cannot honour the option {word}", "correct it, or remove it")
        elif variable := _VARIABLE.fullmatch(word):
            target.variables[variable[1]] = variable[2]
        else:
            self.filters_used = True
            known = set(target.sources)
            self.reading.budget.spend(len(known) // 100)
            target.sources += [f for f in self._files(word) if f not in known and self._wanted(f)]

    def _files(self, word: str) -> list[Location]:
        disk = self.reading.tree.disk
        given = os.path.join(self.folder, word)
        location = self.locations.of(given)
        if not paths.is_glob(given) or disk.kind(location.path) == FILE:
            return [location]
        matches = matching(self.reading, given)
        return [self.locations.of(path) for path in matches if disk.kind(path) == FILE]

    def _wanted(self, file: Location) -> bool:
        name = os.path.basename(file.path)
        self.reading.budget.spend(sum(len(name) * e.size // 50 for e, _ in self.filters))
        kept = [bool(expression.search(name)) for expression, keep in self.filters if keep]
        excluded = any(expression.search(name) for expression, keep in self.filters if not keep)
        return not excluded and (any(kept) or not kept)

    def _fault(self, cause: str, remedy: str) -> None:
        self.target.faults.append(Fault(self.place, cause, remedy))


def matching(reading: Reading, word: str) -> list[str]:
    """The files and folders that a glob names. It starts at the package's `cmt` folder."""
    disk, matches = reading.tree.disk, ["/"]
    pattern = os.path.normpath(os.path.join(standard.masked(reading.current.cmt), word))
    for part in filter(None, pattern.split("/")):
        if paths.is_glob(part):
            wild = "".join(c if c < "\U000f0000" else _plain(c) for c in part)
            names = ((folder, name) for folder in matches for name in disk.listing(folder))
            matches = [os.path.join(f, n) for f, n in names if fnmatch.fnmatchcase(n, wild)]
        else:
            matches = [os.path.join(folder, standard.unmasked(part)) for folder in matches]
        reading.budget.spend(1 + 10 * len(matches))
    return [path for path in matches if disk.kind(path) in (FILE, FOLDER)]


def _plain(mask: str) -> str:
    return glob.escape(standard.unmasked(mask))


def _listed(symbols: Symbols, *names: str) -> list[str]:
    return [word for name in names for word in symbols.value(name, Trace()).split()]


def _add_actions(reading: Reading, found: dict[str, Constituent]) -> None:
    """An action is part of the build when it is listed as a constituent or as a dependency."""
    reading.standard["constituents"] = "".join(f" {n} " for n, c in found.items() if not c.group)
    pending = _listed(
        reading.symbols(), "all_constituents", *(f"{n}_dependencies" for n in ("all", *found))
    )
    while pending:
        name = pending.pop(0)
        if name not in found and is_name(name) and (edits := reading.edits.get(f"action/{name}")):
            symbols = reading.symbols(f"target_{name}")
            found[name] = Constituent("action", name, edits[-1].place, symbols)
            pending += _listed(symbols, f"{name}_dependencies")


def _order(reading: Reading, found: dict[str, Constituent]) -> None:
    """Fill in `needs`, and leave out of the default build what `constituents` does not list."""
    symbols = reading.symbols()
    for name, each in found.items():
        # The newer `_compile_dependencies` is spelled both with and without its first underscore.
        macros = (f"{name}{infix}_dependencies" for infix in ("", "compile", "_compile"))
        for need in _listed(each.symbols, *macros):
            members = [need] if need in found else [n for n in found if found[n].group == need]
            for member in members:
                edges = {other: found[other].needs for other in found}
                reading.budget.spend(len(edges))
                if member != name and name in reachable(edges, [member]):
                    remedy = f"take one out of {name}_dependencies or {member}_dependencies"
                    each.fault(f"'{name}' and '{member}' each need the other first", remedy)
                elif member not in (name, *each.needs):
                    each.needs.append(member)
    listed = set(_listed(symbols, "all_constituents", "all_dependencies"))
    default = [name for name, each in found.items() if name in listed or each.group in listed]
    needed = reachable({name: each.needs for name, each in found.items()}, default)
    for name, each in found.items():
        each.group = "" if name in needed else each.group or name

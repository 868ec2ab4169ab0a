"""Gathers <use>, <lib>, <flags>, <include_path> and <group> for the products that they reach."""

import fnmatch
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ctenv import limits, pasted
from ctenv.errors import Fault, Place, did_you_mean
from ctenv.formats.scram.markup import PRODUCTS, TEXT, Element
from ctenv.formats.scram.project import Project
from ctenv.model.languages import BY_FLAGS

Placed = list[tuple[str, Place]]

_FLAGS = {
    "cppdefines": "cppflags",
    "cppflags": "cppflags",
    "cxxflags": "cxxflags",
    "cflags": "cflags",
    "fflags": "fflags",
    "fortranflags": "fflags",
    "ldflags": "ldflags",
}
_SWITCHES = {
    "edm_plugin",
    "seal_plugin_name",
    "add_subdir",
    "skip_files",
    "test_runner_args",
    "no_testrun",
    "lcg_dict_header",
    "lcg_dict_xml",
    "rootmap",
}
# The installation provides these: its own products and its compilers.
_BUILT_IN_TOOLS = {"self", "cxxcompiler", "ccompiler", "f77compiler"}
_REMARKS = {"doc", "info"}
_TAGS = ("use", "lib", "flags", "include_path", "group", "export", "environment", *sorted(PRODUCTS))
_VARIABLE = re.compile(r"\$[({]?(\w*)[)}]?")
_FLAG_ASSIGNMENT = re.compile(r"(override\s+)?\w{0,80}(FLAGS|DEFINES|INCLUDE|LIBDIR)\s*[:+?]?=")


@dataclass
class Scope:
    """`blockers` are the statements that a product needs and that cannot be honoured."""

    uses: Placed = field(default_factory=list)
    flags: dict[str, Placed] = field(default_factory=dict)
    switches: dict[str, Placed] = field(default_factory=dict)
    blockers: list[Fault] = field(default_factory=list)
    groups: set[str] = field(default_factory=set)

    def copy(self) -> "Scope":
        return Scope(
            list(self.uses),
            {key: list(words) for key, words in self.flags.items()},
            {key: list(words) for key, words in self.switches.items()},
            list(self.blockers),
            set(self.groups),
        )

    def words(self, switch: str) -> list[str]:
        return [word for word, _ in self.switches.get(switch, ())]


class Gatherer:
    """`variables` are those that may stand in a value, as $NAME or $(NAME)."""

    def __init__(self, project: Project, variables: Mapping[str, str]) -> None:
        self.project, self.variables = project, variables
        self.warnings: list[Fault] = []
        self._spent = 0

    def nested(self, elements: Iterable[Element], outer: Scope, place: Place) -> Scope:
        """The scope of a product or a bracket. Each repeats all the statements around it."""
        words = sum(map(len, (*outer.flags.values(), *outer.switches.values())))
        self._spend(len(outer.uses) + len(outer.blockers) + words, place)
        return self.gather(elements, outer.copy())

    def _spend(self, statements: int, place: Place) -> None:
        self._spent += statements
        limits.SCRAM_STATEMENTS.require(self._spent, place)

    def gather(
        self, elements: Iterable[Element], scope: Scope, within: tuple[str, ...] = ()
    ) -> Scope:
        """Add statements to `scope`. `within` names the groups that are being expanded."""
        for element in elements:
            if element.name == "use" and element.attributes and "name" not in element.attributes:
                cause = "<use> has no effect without a name"
                self.warnings.append(Fault(element.place, cause, 'write <use name="...">'))
            elif element.name == "use":
                name = self._value(element, "name", scope).strip("/")
                if name and name.lower() not in _BUILT_IN_TOOLS:
                    scope.uses.append((self._known_as(name), element.place))
            elif element.name == "lib":
                key = "first_libs" if element.get("position").lower() == "first" else "libs"
                self._add(scope, key, self._value(element, "name", scope).split(), element.place)
            elif element.name == "include_path":
                path = self._value(element, "path", scope)
                self._add(scope, "include_dirs", filter(None, [path]), element.place)
            elif element.name == "flags":
                self._flags(element, scope)
            elif element.name == "group":
                self._group(element, scope, within)
            elif element.name == "libtype":
                self._libtype(element, scope)
            elif element.name in (TEXT, "makefile"):
                for line in element.children or [element]:
                    self._make_text(line, scope)
            elif element.name not in _REMARKS:
                hint = did_you_mean(element.name, set(_TAGS) - {element.name}, "take it out")
                scope.blockers.append(
                    Fault(element.place, f"{element} is not supported here", hint)
                )
        return scope

    def expand(self, text: str, place: Place, scope: Scope) -> str:
        """`text` with its variables filled in; blank, and a blocker, if one is unknown."""
        unknown = [m[0] for m in _VARIABLE.finditer(text) if m[1] not in self.variables]
        if unknown:
            remedy = "write its value, or give it with `ctenv config --env NAME=VALUE`"
            scope.blockers.append(Fault(place, f"the variable {unknown[0]} is not known", remedy))
            return ""
        return _VARIABLE.sub(lambda match: self.variables[match[1]], text)

    def _value(self, element: Element, key: str, scope: Scope) -> str:
        if not element.get(key):
            cause = f"{element} has no {key}"
            scope.blockers.append(
                Fault(element.place, cause, f'write <{element.name} {key}="...">')
            )
        return self.expand(element.get(key), element.place, scope)

    def _known_as(self, name: str) -> str:
        """The names of tools are not case-sensitive, and SCRAM keeps them in lower case."""
        context = self.project.context
        is_known = name in context.candidates or name in context.registered
        return name if "/" in name or is_known else name.lower()

    def _add(self, scope: Scope, key: str, words: Iterable[str], place: Place) -> None:
        scope.flags.setdefault(key, []).extend((word, place) for word in words)

    def _flags(self, element: Element, scope: Scope) -> None:
        place = element.place
        if "file" in element.attributes:
            remedy = "make the file a <library> of its own, or give the flags to all files"
            scope.blockers.append(Fault(place, "flags for a single file are not supported", remedy))
            return
        for name, text in element.attributes.items():
            key = _FLAGS.get(name.removeprefix("rem_"))
            if key is None and name not in _SWITCHES:
                cause = f"the flag {name.upper()} has no effect: it needs the project's templates"
                known = [known.upper() for known in (*_FLAGS, *_SWITCHES)]
                self.warnings.append(Fault(place, cause, did_you_mean(name, known)))
                continue
            try:
                words = shlex.split(self.expand(text, place, scope))
            except ValueError as error:
                cause = f"cannot read {name.upper()}: {str(error).lower()}"
                scope.blockers.append(Fault(place, cause, "quote as you would in a shell"))
                continue
            if name.endswith("cppdefines"):
                words = [word if word.startswith(("-D", "-U")) else f"-D{word}" for word in words]
            if key is None:
                scope.switches[name] = [(word, place) for word in words]
            elif name.startswith("rem_"):
                self._remove(scope, key, words, place)
            else:
                self._add(scope, key, words, place)

    def _remove(self, scope: Scope, key: str, patterns: list[str], place: Place) -> None:
        settings = self.project.context.settings
        fixed = settings.flags(BY_FLAGS[key].name) if key in BY_FLAGS else ()
        for pattern in (pattern.replace("%", "*") for pattern in patterns):
            own = scope.flags.get(key, [])
            self._spend(len(own), place)
            own[:] = [item for item in own if not fnmatch.fnmatchcase(item[0], pattern)]
            for flag in fnmatch.filter(fixed, pattern):
                cause = f"{flag} is one of the installation's flags, and stays"
                self.warnings.append(Fault(place, cause, "add a flag that overrides it"))

    def _group(self, element: Element, scope: Scope, within: tuple[str, ...]) -> None:
        name, groups = self._value(element, "name", scope), self.project.groups
        if name in within or len(within) > limits.SCRAM_NESTING.most:
            cause = "groups include each other without end: " + " -> ".join((*within, name)[-8:])
            scope.blockers.append(Fault(element.place, cause, "take this <group> out"))
        elif name and name not in groups:
            hint = self.project.group_speller.hint(
                name, "add <define_group> to a subsystem's BuildFile"
            )
            scope.blockers.append(Fault(element.place, f"no group named '{name}'", hint))
        elif name and name not in scope.groups:
            scope.groups.add(name)
            (definition, document), *others = groups[name]
            for other, _ in others:
                cause = f"the group '{name}' is defined at {definition.place} too, and that counts"
                self.warnings.append(Fault(other.place, cause, "rename one of the two"))
            scope.blockers += document.faults
            self.gather(definition.children, scope, (*within, name))

    def _libtype(self, element: Element, scope: Scope) -> None:
        if element.get("type").lower() != "shared":
            cause = "<libtype> has no effect: as in SCRAM, libraries are shared"
            self.warnings.append(Fault(element.place, cause, "take it out"))

    def _make_text(self, line: Element, scope: Scope) -> None:
        """SCRAM pastes text into its Makefile. Only a change of flags surely reaches a product."""
        text = line.get("text")
        fault = Fault(
            line.place,
            f"makefile text is not run: {text[:60]}".removesuffix(": "),
            pasted.remedy(text)
            or "say it with <flags>, or with a generator in package.toml (see `ctenv convert`)",
        )
        (scope.blockers if _FLAG_ASSIGNMENT.match(text) else self.warnings).append(fault)

"""Tool descriptions, which become externals that the registry can relocate."""

import os
import re
from collections.abc import Iterable, Iterator

from ctenv import limits
from ctenv.disk import Disk
from ctenv.errors import Fault, Place
from ctenv.files import is_within
from ctenv.formats.description import Candidate, Context, Description
from ctenv.formats.scram import tree
from ctenv.formats.scram.markup import TEXT, Element
from ctenv.formats.scram.project import Project
from ctenv.formats.scram.statements import Gatherer, Scope

# Stands for the tool's location while its variables are expanded. No file can hold it.
_HERE = "\0"
_FOLDERS = {"INCLUDE": "incdirs", "LIBDIR": "libdirs", "BINDIR": "bindirs"}
_ELSEWHERE = {"INCLUDE": "include_dirs", "LIBDIR": "lib_dirs"}


def tools(disk: Disk, root: str) -> list[Candidate]:
    """The tools of the project whose source folder is `root`, the selected ones first."""
    top = tree.project_top(disk, root)
    found = []
    for box in (f"{top}/config/toolbox", f"{top}/config/tools") if top else ():
        for path in sorted(disk.walk(box), key=lambda path: "selected/" not in path):
            folder, file = os.path.split(f"{box}/{path}")
            if re.fullmatch(r"\w[\w+-]*(\.xml)?", file, re.ASCII):
                found.append(Candidate(_name(file), folder, root, "scram"))
    return found


def is_tool(candidate: Candidate) -> bool:
    return not is_within(candidate.folder, candidate.root)


def _name(file: str) -> str:
    return file.removesuffix(".xml").lower()


def read_tool(candidate: Candidate, context: Context) -> Description:
    project = Project.of(candidate.root, context)
    files = [f for f in context.disk.listing(candidate.folder) if _name(f) == candidate.name]
    document = project.load(f"{candidate.folder}/{files[-1]}")
    description = Description(Place(document.path), {"on_demand": True})
    tool = next((element for element in document.elements if element.name == "tool"), None)
    if tool is None:
        fault = Fault(description.home, "there is no <tool>", 'begin with <tool name="...">')
        description.blockers += document.faults or [fault]
        return description

    elements = list(_flattened(tool.children))
    settings = [e for e in elements if e.name in ("environment", "runtime")]
    variables = dict(context.settings.environment)
    gatherer, scope = Gatherer(project, variables), Scope()
    anchor = next((e for e in settings if e.get("name").endswith("_BASE")), None)
    default = _value(anchor) if anchor else ""
    if anchor:
        # With no location of its own, a tool is only flags and libraries that the system has.
        description.set(("external",), {"name": candidate.name}, tool.place)
        variables[anchor.get("name")] = variables["TOOL_BASE"] = _HERE
        if default.startswith("/") and default.isprintable():
            description.set(("external", "location"), os.path.normpath(default), anchor.place)
    for element in settings:
        if element is not anchor:
            value = gatherer.expand(_value(element), element.place, scope)
            limits.PATH_LENGTH.require(len(value), element.place)
            if default.startswith("/") and is_within(value, default):
                value = _HERE + value.removeprefix(default.rstrip("/"))
            variables[element.get("name")] = value
            _variable(description, element, value, scope)

    # Flags are fixed text, so the default location is the only one that they can know.
    known = {name: value.replace(_HERE, default) for name, value in variables.items()}
    gatherer.variables = {n: v for n, v in known.items() if default[:1] == "/" or v == variables[n]}
    gatherer.gather((e for e in elements if e.name not in ("environment", "runtime", TEXT)), scope)
    for name, place in scope.uses:
        if name != candidate.name:
            description.add(("depends",), name, place)
    for key, words in scope.flags.items():
        for word, place in words:
            is_external = anchor and key == "libs" and re.fullmatch(r"[^/-][^/]*", word)
            description.add(("external" if is_external else "export", key), word, place)
    description.blockers += [*document.faults, *scope.blockers]
    description.warnings += gatherer.warnings
    return description


def _flattened(elements: Iterable[Element]) -> Iterator[Element]:
    for element in elements:
        yield from _flattened(element.children) if element.name == "client" else [element]


def _value(element: Element) -> str:
    return element.get("value") or element.get("default")


def _variable(description: Description, element: Element, value: str, scope: Scope) -> None:
    name, place, kind = element.get("name"), element.place, element.get("type").lower()
    anchored = value == _HERE or value.startswith(f"{_HERE}/")
    text = os.path.normpath(value[1:].lstrip("/") or ".") if anchored else value
    if not value:
        return
    if not text.isprintable() or (anchored and text.split("/")[0] == ".."):
        remedy = "give one path, below the tool's base or absolute"
        scope.blockers.append(Fault(place, f"cannot follow the value of {name}", remedy))
    elif element.name == "runtime" or kind.startswith("runtime"):
        if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
            cause = f"'{name}' cannot be the name of a variable"
            scope.blockers.append(Fault(place, cause, "use letters, digits and _"))
            return
        action = "prepend" if kind.endswith("path") else "set"
        operation = {"action": action, "name": name, "value": text}
        if anchored:
            operation["value"] = "" if text == "." else text
            description.add(("external", "envs"), {**operation, "anchored": True}, place)
        else:
            description.add(("environment",), operation, place)
    elif anchored and name in _FOLDERS:
        description.add(("external", _FOLDERS[name]), text, place)
    elif name in _ELSEWHERE:
        description.add(("export", _ELSEWHERE[name]), text, place)
    elif name == "BINDIR":
        description.add(
            ("environment",), {"action": "prepend", "name": "PATH", "value": text}, place
        )

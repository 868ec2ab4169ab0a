"""Wraps make rules in all that CMT would have set around them, as a `generate` entry.

Make runs in a copy of the package, so the package's own root is that copy, and CMT's build folder
and InstallArea are folders in it.
"""

import fnmatch
import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ctenv.disk import FILE, FOLDER
from ctenv.formats.cmt import standard
from ctenv.formats.cmt.constituents import Constituent, is_name
from ctenv.formats.cmt.fragments import Rules, has_rule
from ctenv.formats.cmt.locations import Locations
from ctenv.formats.cmt.reading import Reading
from ctenv.formats.cmt.symbols import Symbols, Trace
from ctenv.model.placeholders import literal

_REFERENCE = re.compile(r"\$[({]([^\s(){}$:]+)[:)}]|^\s*ifn?def\s+(\S+)", re.MULTILINE)
_COMPUTED_NAME = re.compile(r"\$[({][\w.+-]*\$[({]")
_WORD = re.compile(r"[\w.+-]+")
_PATH = re.compile(r"""(?:\.\./\.\.|(?<![\w.}])|(?<=-I))/[^\s"';:)`,|<>]+""")
_PRODUCTS = r"([\w.+-]*\*[\w+-]*\.(?:so|a|exe))\b"
_PATH_WITH_MACROS = re.compile(r"""(?:\$[({][\w.+-]+[)}]|[^\s"'=:;$(),<>|`@])+""")
_AREA = re.compile(r"/(?:InstallArea|\$[({]\w*installarea_prefix[)}])(?![\w.+-])")
_MASKED_BRACE = re.compile(f"(?<![${standard.masked('$')}]){standard.masked('{')}")
_TOOLS = {"cpp": "{cxx}", "cc": "{cc}", "for": "{fc}"}
_NEEDS_CMT = ("CMTROOT", "cmtexe", "cmt_install_action", "make_shlib")
_EXTRA = {
    "includes": "{cppflags}",
    **{name: f"-fPIC {{{key}}}" for name, key in (("cppflags", "cxxflags"), ("cflags", "cflags"))},
    "fflags": "-fPIC -Wno-missing-include-dirs {fflags}",
}


def with_placeholders(reading: Reading, text: str, own: str, built: str = "") -> str:
    """Text for a command, with `own` for the package's folder and `built` for its build folder."""
    configuration = re.escape(standard.configuration(reading.tree.context.settings))
    tag = rf"/(?:\$[({{](?:\w+_tag|tag|\w*CONFIG|BINDIR)[)}}]|{configuration})(?![\w.-])"
    text = literal(text)
    members = reading.members.values() if "/" in text else ()
    for member in sorted(members, key=lambda m: -len(m.folder)):
        is_own, root = member is reading.current, standard.masked(member.root)
        if not (is_own or root in text or member.short.upper() in text.upper()):
            continue
        if not is_own or built:
            names = f"{re.escape(member.short)}_root|{re.escape(member.short.upper())}ROOT"
            macro = rf"\$[({{](?:{names})[)}}]"
            beside = r"|\.\." if is_own else ""
            folder = f"(?:{re.escape(root)}|{macro}{beside}){tag}"
            text = re.sub(folder + r"(?=/lib[\w.+-]+\.(?:so|a)\b)", "{lib}", text)
            text = re.sub(folder, built or "{bin}", text)
        spelled = own if is_own else f"{{package:{member.name}}}"
        folder = re.escape(standard.masked(member.folder))
        text = re.sub(folder + r"(?![\w.+-])", spelled.replace("\\", r"\\"), text)
    root = re.escape(standard.masked(reading.tree.candidates[reading.current.name].root))
    text = re.sub(rf"(?:(?<![\w./+$-])|(?<=-[IL])){root}(?![\w.+-])", "{root}", text)
    return standard.unmasked(_MASKED_BRACE.sub("{brace}", text))


class Making:
    def __init__(
        self, reading: Reading, locations: Locations, constituents: Mapping[str, Constituent]
    ) -> None:
        self.reading, self.locations, self.constituents = reading, locations, constituents
        current = reading.current
        self.folder = os.path.relpath(current.cmt, current.folder)

    def mentioned(self, rules: Rules, symbols: Symbols) -> Iterator[tuple[str, bool]]:
        """The programs and libraries that rules name, and whether each is the package's own."""
        text = symbols.expand(rules.text)
        found = set(_WORD.findall(text))
        globs = set(re.findall(rf"/{re.escape(self.locations.configuration)}/{_PRODUCTS}", text))
        for declaration in self.reading.constituents:
            name, own = declaration.words[1], declaration.member is self.reading.current
            files = {f"lib{name}.so", f"lib{name}.a"}
            files = {f"{name}.exe"} if declaration.words[0] == "application" else files
            is_matched = own and any(fnmatch.filter(files, glob) for glob in globs)
            if (files & found or is_matched) and is_name(name):
                yield name, own

    def entry(
        self, name: str, rules: Rules, user: Constituent, needs: Sequence[str], after: Sequence[str]
    ) -> Any:
        """Make must find the products of the constituents in `needs`, and of the makes `after`."""
        first = [self.constituents[need] for need in needs]
        made = [*(each.name for each in first if each.kind in ("document", "action")), *after]
        kinds = {"library": "library", "application": "program"}
        linked = {each.file: f"{{{kinds[each.kind]}:{each.name}}}" for each in first if each.file}
        foreign = [tool for tool, own in self.mentioned(rules, user.symbols) if not own]
        folder = shlex.quote(f"../{self.locations.configuration}")
        # CMT has made these by the time that a document copies to them.
        area = f"{{work}}/InstallArea/{shlex.quote(self.locations.configuration)}"
        areas = f" {area}/lib {area}/bin" * ("/InstallArea" in user.symbols.expand(rules.text))
        lines = [
            *(f"[ ! -d {{generated}}/{m} ] || cp -R {{generated}}/{m}/. {{work}}" for m in made),
            f"mkdir -p {folder}{areas}",
            *(f"ln -sf {source} {folder}/{file}" for file, source in linked.items()),
            f"make -f {name}.make ctenv-goal",
            *(f"rm -f {folder}/{file}" for file in linked),
        ]
        entry = {
            "name": name,
            "mirror": True,
            "folder": self.folder,
            "files": {f"{self.folder}/{name}.make": self._makefile(rules, user)},
            "command": "\n".join(lines),
            "keep": name,
            "tools": [*(e.name for e in first if e.name not in made), *dict.fromkeys(foreign)],
            "after": made,
            "needs": list(dict.fromkeys(self._files_elsewhere(rules, user.symbols))),
            "group": user.group,
        }
        return {key: value for key, value in entry.items() if value}

    def _makefile(self, rules: Rules, user: Constituent) -> str:
        reading, symbols = self.reading, user.symbols
        exported = dict(self._environment(symbols))
        values = self._values(symbols, " ".join([rules.text, *exported.values()])) | exported
        # Make cannot take a space in a file's name, and a relative path has none.
        work = ".." + "/.." * self.folder.count("/")
        work = work if re.search(r"[\s:#$%]", reading.tree.context.settings.root) else "{work}"
        lines = [f"CMTINSTALLAREA = {work}/InstallArea"]
        for name, value in values.items():
            text = with_placeholders(reading, self._redirected(value, symbols), work)
            text = text.replace("#", r"\#")
            text = text.replace("\n", " ") + "$()" * text.endswith("\\")
            if name in _TOOLS:
                text = " ".join([_TOOLS[name], *(w for w in text.split() if w.startswith("-"))])
            if name in exported and name in symbols.edits and symbols.edits[name][0].change:
                lines.append(f"inherited_{name} := $({name})")
                text += f"$(if $(inherited_{name}),:$(inherited_{name}))"
            lines.append(f"{name} = {text} {_EXTRA.get(name, '')}".removesuffix(" "))
        lines += [
            "export " + " ".join(exported),
            *(f"{n} = $(error $$({n}) needs CMT itself, which is not here)" for n in _NEEDS_CMT),
            *(
                with_placeholders(reading, f"PATH := {standard.masked(folder)}:$(PATH)", work)
                for folder in self._script_folders(symbols.expand(rules.text))
            ),
            ".NOTPARALLEL :",
        ]
        idle = [t for t in ("dirs", "config") if not has_rule(rules.text, t) and t != user.name]
        scan = f"$(bin){user.name}_dependencies.make"
        idle += [scan] if scan in rules.text and not has_rule(rules.text, scan) else []
        idle += [need for need in user.needs if not has_rule(rules.text, need)]
        goals = " ".join(rules.goals)
        body = f"{rules.text}\n{' '.join(idle)} :\nctenv-goal : {goals}\n"
        body += f".PHONY : {user.name}\n" if user.name in rules.goals else ""
        body = self._redirected(body, symbols)
        return "\n".join([*lines, with_placeholders(reading, body, work)])

    def _redirected(self, text: str, symbols: Symbols) -> str:
        """However it is spelt, the InstallArea must be make's own, and not one in the sources."""

        def redirect(word: re.Match[str]) -> str:
            option = word[0][:2] if word[0].startswith(("-I", "-L")) else ""
            if area := _AREA.search(word[0]):
                path = symbols.expand(word[0][len(option) : area.end()])
                if self.locations.of(path).path == f"{self.reading.current.project}/InstallArea":
                    return f"{option}$(CMTINSTALLAREA){word[0][area.end() :]}"
            return word[0]

        return _PATH_WITH_MACROS.sub(redirect, text) if _AREA.search(text) else text

    def _environment(self, symbols: Symbols) -> Iterator[tuple[str, str]]:
        """The variables that CMT's setup script would have set for make."""
        edits = self.reading.edits
        roots = [f"{member.short.upper()}ROOT" for member in self.reading.members.values()]
        for name in ("CMTCONFIG", *roots, *(n for n in edits if edits[n][-1].kind != "macro")):
            if name in _NEEDS_CMT or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
                continue
            value = symbols.value(name, Trace())
            if name in edits and edits[name][-1].kind == "path":
                # An empty entry would stand for the working directory.
                if value := ":".join(filter(None, map(str.strip, value.split(":")))):
                    yield name, value
            elif value:
                yield name, symbols.raw(name, Trace()) or ""

    def _values(self, symbols: Symbols, text: str) -> dict[str, str]:
        """The macros that rules can reach, unexpanded, so that make's functions work in them."""
        everything = [*self.reading.standard, *self.reading.edits]
        values: dict[str, str] = {}
        pending = ["bin", *_names(text, everything)]
        seen = {"CMTINSTALLAREA", *_NEEDS_CMT}
        while pending:
            name = pending.pop()
            if name not in seen and re.fullmatch(r"[\w./+-]+", name):
                seen.add(name)
                if (value := symbols.raw(name, Trace())) is not None:
                    values[name] = value
                    pending += _names(value, everything)
                    self.reading.budget.spend(1 + len(pending) // 100)
        return dict(sorted(values.items()))

    def _script_folders(self, text: str) -> Iterator[str]:
        """The folders of scripts that rules call by name alone, as if they were installed."""
        called = set(re.findall(r"(?<![\w./+-])[\w.+-]+", text))
        for member in self.reading.members.values():
            folder = f"{member.root}/scripts"
            if not called.isdisjoint(self.reading.tree.disk.listing(folder)):
                yield folder

    def _files_elsewhere(self, rules: Rules, symbols: Symbols) -> Iterator[str]:
        """What the rules may read in other packages. A script brings the files beside it."""
        reading, disk, trace = self.reading, self.reading.tree.disk, Trace()
        text = symbols.expand(rules.text, trace)
        scripts = map(standard.masked, self._script_folders(text))
        for word in dict.fromkeys([*_PATH.findall(text), *scripts]):
            location = self.locations.of(word)
            spelled, kind = self.locations.spell(location), disk.kind(location.path)
            if location.area == "source" and location.member is not reading.current:
                if kind == FILE:
                    yield f"{os.path.dirname(spelled)}/*"
                elif kind == FOLDER:
                    yield f"{spelled}/**"
        for member in reading.members.values() if " -I" in text else ():
            headers = self.locations.of(standard.masked(f"{member.root}/{member.short}"))
            if member is not reading.current and disk.kind(headers.path) == FOLDER:
                yield f"{self.locations.spell(headers)}/**"


def _names(text: str, everything: list[str]) -> list[str]:
    if _COMPUTED_NAME.search(text):
        return everything
    return [name or tested for name, tested in _REFERENCE.findall(text)]

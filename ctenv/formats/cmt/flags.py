"""Reads the compile and link commands that CMT's macros spell, and sorts their words."""

import os
import re
import shlex
from collections.abc import Collection, Iterator, Sequence

from ctenv import pasted
from ctenv.disk import FOLDER
from ctenv.errors import Fault, Place
from ctenv.formats.cmt import standard
from ctenv.formats.cmt.locations import Location, Locations
from ctenv.formats.cmt.reading import Reading
from ctenv.formats.cmt.symbols import Symbols, Trace, references, spellings
from ctenv.model.languages import CORE

# For each language: its key in a description, and CMT's macros for its flags and its command.
COMPILERS = {
    "cxx": ("cxxflags", "cppflags", "cppcomp"),
    "c": ("cflags", "cflags", "ccomp"),
    "fortran": ("fflags", "fflags", "fcomp"),
}

_COMMAND = re.compile(r"(?:-I)?`([^`]*)`?")
_CONFIG = re.compile(r"\s*(?:\S*/)?(\w[\w+.-]*)-config((?:\s+[\w.=+-]+)*)\s*")
_LIBRARY = re.compile(r"lib(.+)\.(?:so|a)")
_CONVENTIONAL = re.compile(r".*(flags|linkopts|_includes)")
_USUAL_TOOLS = re.compile(r"(.*-)?(g\+\+|c\+\+|gcc|cc|gfortran|g77|f77)")
_TAKES_PATH = ("-include", "-imacros", "-isystem", "-iquote", "-idirafter")
_POSITIONAL = re.compile(r"-Wl,.*(whole-archive|-Bstatic|-group|-no-as-needed).*")
_FOR_ANY_LINK = re.compile(
    r"-[lLfm].+|-pthread|-Wl,(-rpath.*|-Bdynamic|--as-needed)|.*\.(a|so[.\d]*)"
)


def refer(*names: str) -> str:
    return " ".join(f"$({name})" for name in dict.fromkeys(names))


class Command:
    """Flags gathered from macros, by the keys of a description.

    `libraries` are those of the tree that are linked, `externals` those that a `*-config` program
    stood for, and `searched` the header folders, whether or not they exist yet.
    """

    def __init__(
        self, reading: Reading, locations: Locations, symbols: Symbols, place: Place
    ) -> None:
        self.reading, self.locations, self.symbols, self.place = reading, locations, symbols, place
        self.flags: dict[str, list[str]] = {}
        self.libraries: list[str] = []
        self.externals: dict[str, Place] = {}
        self.searched: dict[Location, None] = {}
        self.faults: list[Fault] = []

    def words(self, template: str, starts_with_tool: bool = False) -> list[str]:
        """The arguments that a shell would make of a template, once make had expanded it."""
        trace = Trace()
        text = self._without_commands(self.symbols.expand(template, trace), trace)
        self.faults += trace.faults
        for name in trace.undefined:
            edit = None if _CONVENTIONAL.fullmatch(name) else trace.origin(*spellings(name))
            if edit and not edit.pattern and edit.owner == self.reading.current.name:
                cause = f"'{name}' is not defined, and is taken as empty"
                self.reading.warnings.append(Fault(edit.place, cause, "define it with `macro`"))
        self.reading.budget.spend(len(text) // 20)
        try:
            found = shlex.split(text.replace("$$", "$"))
        except ValueError:
            odd = [e for e in trace.edits if any(v.count(q) % 2 for v in e.values for q in "\"'")]
            cause = "a quote is left open in the flags, which no shell could read"
            self.faults.append(Fault(odd[-1].place if odd else self.place, cause, "close it"))
            return []
        for word in [word for word in found if re.search(r"[\x00-\x1f]", word)]:
            edit = trace.origin(*re.findall(r"[\x00-\x1f]", word))
            cause = f"the flag {standard.unmasked(word)[-60:]!r} holds a control character"
            self.faults.append(Fault(edit.place if edit else self.place, cause, "take it out"))
            found.remove(word)
        for word in filter(pasted.remedy_for_word, found):
            edit, cause = trace.origin(word), f"'{word[:60]}' is passed on as it stands"
            fault = Fault(edit.place if edit else self.place, cause, pasted.remedy(word))
            self.reading.warnings.append(fault)
        while starts_with_tool and found and not found[0].startswith("-"):
            self._note_tool(found.pop(0), trace)
        return [word for word in found if word]

    def compile(self, key: str, words: Sequence[str]) -> None:
        pending = list(words)[::-1]
        while pending:
            word = pending.pop()
            if word == "-I" and pending and not pending[-1].startswith("-"):
                word += pending.pop()
            if word.startswith("-I"):
                self.searched.update(
                    dict.fromkeys(map(self.locations.of, filter(None, [word[2:]])))
                )
            elif word in _TAKES_PATH and pending:
                self._add(key, word, self._absolute(pending.pop()))
            elif word != "-c":
                self._add(key, word)

    def link(self, words: Sequence[str], ours: Collection[str]) -> None:
        """`ours` names the libraries of the tree, which ctenv finds by itself."""
        in_place = any(map(_POSITIONAL.fullmatch, words))
        pending = list(words)[::-1]
        while pending:
            word = pending.pop()
            if word in ("-L", "-l", "-Wl,-rpath") and pending and not pending[-1].startswith("-L"):
                word += ("," if word == "-Wl,-rpath" else "") + pending.pop().removeprefix("-Wl,")
            file = _LIBRARY.fullmatch(os.path.basename(word)) if word[0] != "-" else None
            rpath = re.fullmatch(r"-Wl,-rpath(?:-link)?[,=]([^$].*)", word)
            name = word[2:] if word.startswith("-l") else file[1] if file else ""
            if name in ours and not (file and self.locations.of(word).area == "outside"):
                self.libraries.append(name)
            elif word.startswith("-L"):
                location = self.locations.of(word[2:])
                if word[2:] and location.area in ("source", "outside"):
                    self._add("lib_dirs", self.locations.spell(location))
            elif word.startswith("-l") and name and not in_place:
                self._add("libs", name)
            elif not (rpath and self.locations.of(rpath[1]).area in ("built", "installed")):
                self._add("ldflags", word if word[0] == "-" else self._absolute(word))

    def set_program_options_apart(self) -> None:
        """CMT gives a package's linkopts to programs alone. A library needs only its libraries."""
        for word in self.flags.pop("ldflags", ()):
            is_general = _FOR_ANY_LINK.fullmatch(word) or _POSITIONAL.fullmatch(word)
            self.flags.setdefault("ldflags" if is_general else "program_ldflags", []).append(word)

    def include_dirs(self) -> Iterator[str]:
        """Those of `searched` that are in the sources or outside the tree."""
        for location in self.searched:
            there = self.reading.tree.disk.kind(location.path) == FOLDER
            if location.area == "outside" or (location.area == "source" and there):
                yield self.locations.spell(location)

    def _add(self, key: str, *words: str) -> None:
        self.flags.setdefault(key, []).extend(map(standard.unmasked, words))

    def _absolute(self, word: str) -> str:
        """CMT runs its commands in the `cmt` folder."""
        is_path = word.startswith(("./", "../")) or word.endswith((".a", ".o", ".so"))
        return self.locations.of(word).path if is_path else word

    def _note_tool(self, word: str, trace: Trace) -> None:
        settings, tool = self.reading.tree.context.settings, os.path.basename(word)
        own = (os.path.basename(settings.compiler(language.name)) for language in CORE)
        if not _USUAL_TOOLS.fullmatch(tool) and tool not in own and (edit := trace.origin(tool)):
            cause = f"'{tool}' is not run: the installation's compilers are used"
            remedy = "choose them with `ctenv config --cxx`, `--cc`, `--fc` and `--launcher`"
            self.reading.warnings.append(Fault(edit.place, cause, remedy))

    def _without_commands(self, text: str, trace: Trace) -> str:
        """Take out what only a shell or make could work out, since it could change unseen."""
        for start, end in reversed(list(references(text))):
            call = text[start + 2 : end - 1]
            self.reading.budget.spend(len(text) // 1000)
            if call.startswith("shell "):
                text = f"{text[:start]}`{call[6:]}`{text[end:]}"
                continue
            function = call.split()[0] if call.strip() else call
            edit = trace.origin(f"({function}", f"{{{function}")
            cause = f"make's $({function[:60]} ...) is not supported in flags"
            self.faults.append(Fault(edit.place if edit else self.place, cause, "write its result"))
            text = text[:start] + text[end:]
        return _COMMAND.sub(lambda match: self._command(match[1], trace), text)

    def _command(self, command: str, trace: Trace) -> str:
        """`gsl-config --libs` and `pkg-config --libs gsl` stand for the external gsl."""
        self.reading.budget.spend(len(trace.edits))
        tool = os.path.basename("".join(command.split()[:1]))
        edit = trace.origin(tool) or trace.origin("`")
        place = edit.place if edit else self.place
        if config := _CONFIG.fullmatch(command[:500]):
            packages = [word for word in config[2].split() if not word.startswith("-")]
            for name in packages if config[1] == "pkg" else [config[1]]:
                self.externals.setdefault(self.reading.tree.external(name) or name, place)
        else:
            shown = standard.unmasked(command.strip())[:80]
            cause = f"the command `{shown}` is not run: a build could not tell when it changes"
            remedy = "write its result in the macro, or register an external and `use` that"
            self.faults.append(Fault(place, cause, remedy))
        return " "

"""Fills in make fragments, for a document or for the sources of a user's language."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ctenv.errors import did_you_mean
from ctenv.formats.cmt import standard
from ctenv.formats.cmt.constituents import Constituent
from ctenv.formats.cmt.locations import Location
from ctenv.formats.cmt.reading import Declaration, Reading
from ctenv.formats.text import read_text

_TEMPLATE = re.compile(r"\$\{(\w+)\}|\$\((\w+)\)")


class Rules(NamedTuple):
    """Make rules, the goals to ask for, and the files that those goals are known to give."""

    text: str
    goals: Sequence[str]
    files: Sequence[str] = ()


def options(declaration: Declaration, name: str) -> list[str]:
    return [word.partition("=")[2] for word in declaration.words if word.startswith(f"-{name}=")]


def _text(reading: Reading, name: str, near: Declaration) -> str | None:
    """A fragment, from the package that declares it or else the one that mentions it."""
    for member in (reading.fragments.get(name, near).member, near.member):
        for folder in (member.cmt, member.root):
            text = read_text(reading.tree.disk, f"{folder}/fragments/{name}")
            if text is not None:
                reading.budget.spend(len(text) // 100)
                return text + "\n"
    return None


def _relative(reading: Reading, file: Location) -> str:
    own = file.member is reading.current
    return os.path.relpath(file.path, reading.current.cmt) if own else standard.masked(file.path)


def _filled(reading: Reading, text: str, values: Mapping[str, str]) -> str:
    def value(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        # Fragments write both ${FILEPATH}/${NAME} and ${FILEPATH}${NAME}.
        joined = name == "FILEPATH" and text.startswith("$", match.end())
        reading.budget.spend(1 + len(values.get(name, "")) // 100)
        return values.get(name, match[0]) + "/" * joined

    return _TEMPLATE.sub(value, text)


def _shared(reading: Reading, constituent: Constituent) -> dict[str, str]:
    return {
        "CONSTITUENT": constituent.name,
        "CONSTITUENTSUFFIX": constituent.suffix,
        "PACKAGE": reading.current.short,
        "OUTPUTPATH": "$(bin)",
        **constituent.variables,
    }


def _for_source(reading: Reading, text: str, file: Location, shared: Mapping[str, str]) -> str:
    path = _relative(reading, file)
    folder, name = os.path.split(path)
    stem, suffix = os.path.splitext(name)
    values = {"FULLNAME": path, "FILENAME": name, "NAME": stem, "FILESUFFIX": suffix[1:]}
    values |= {"FILEPATH": folder or ".", "ADDINCLUDE": f"-I{folder or '.'}"}
    # CMT would scan the source for these. Here the whole package is an input anyway.
    scanned = f"{stem}_{suffix[1:]}_dependencies = {path}\n" if "_dependencies" in text else ""
    return scanned + _filled(reading, text, {**shared, **values})


def for_document(reading: Reading, document: Constituent) -> Rules | None:
    """None when a fragment is missing, which becomes one of the document's faults."""
    declaration = reading.fragments.get(document.style)
    if declaration is None:
        remedy = "declare it with `make_fragment`, and write its rules in cmt/fragments/"
        hint = did_you_mean(document.style[:60], reading.fragments, remedy)
        document.fault(f"no make fragment named '{document.style[:60]}'", hint)
        return None
    texts = []
    for names in (
        options(declaration, "header"),
        [document.style],
        options(declaration, "trailer"),
    ):
        text = _text(reading, names[-1], declaration) if names else ""
        if text is None:
            path = f"{declaration.member.cmt}/fragments/{names[-1]}"
            document.fault(f"there is no {path}, which {declaration.place} declares", "write it")
            return None
        texts.append(text)
    suffix = "".join(f".{text.lstrip('.')}" for text in options(declaration, "suffix")[-1:])
    stems = (os.path.splitext(os.path.basename(file.path))[0] for file in document.sources)
    outputs = [f"$({document.name}_output){stem}{suffix}" for stem in stems]
    shared = {"SUFFIX": suffix, "OBJS": " ".join(outputs), **_shared(reading, document)}
    header, body, trailer = texts
    text = "".join(
        [
            f"{document.name}_output ?= $(bin)\n",
            _filled(reading, header, shared),
            *(_for_source(reading, body, file, shared) for file in document.sources),
            _filled(reading, trailer, shared),
        ]
    )
    if has_rule(text, document.name):
        return Rules(text, [document.name])
    files = (t for t in _targets(text) if "/" in t or t.startswith("$"))
    return Rules(text, outputs if suffix else [t for t in files if "%" not in t])


def _targets(text: str) -> Iterator[str]:
    for line in text.split("\n"):
        head, colon, rest = line.partition(":")
        if colon and line[0] not in "\t#" and "=" not in head + rest[:1]:
            yield from head.split()


def has_rule(text: str, target: str) -> bool:
    return target in _targets(text)


def for_action(action: Constituent) -> Rules:
    return Rules(f"{action.name} :\n\t$(action/{action.name})\n", [action.name])


def language_of(reading: Reading, file: Location) -> Declaration | None:
    suffix = os.path.splitext(file.path)[1][1:]
    declared = reversed(reading.languages.values())
    return next((each for each in declared if suffix in options(each, "suffix")), None)


def for_language(
    reading: Reading, product: Constituent, language: Declaration, files: Sequence[Location]
) -> Rules | None:
    """None when no fragment of the language makes an object, or a source, out of each file."""
    name = [language.words[0], *options(language, "fragment")][-1]
    suffix = ["o", *options(language, "output_suffix")][-1].lstrip(".")
    extras = ["", *options(language, "extra_output_suffix")]
    stems = [os.path.splitext(os.path.basename(file.path))[0] + product.suffix for file in files]
    shared = {"SUFFIX": f".{suffix}", **_shared(reading, product)}
    # An older library fragment puts its object straight into an archive, and is of no use here.
    for fragment in (f"{name}_library", name)[product.kind != "library" :]:
        body = _text(reading, fragment, language) or ""
        text = "".join(_for_source(reading, body, file, shared) for file in files)
        expanded = product.symbols.expand(text)
        for folder in map(product.symbols.expand, ("$(bin)", "$(src)")):
            made = [f"{folder}{stem}{extra}.{suffix}" for stem in stems for extra in extras]
            if has_rule(expanded, made[0]):
                return Rules(text, [goal for goal in made if has_rule(expanded, goal)], made)
    return None

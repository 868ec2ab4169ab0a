"""Writes a configuration header: from nothing, or from a template for CMake, Meson or Autoconf."""

import re
from collections.abc import Mapping

from ctenv.errors import CtenvError, Fault, Place, did_you_mean
from ctenv.model.configuration import Value

_DIRECTIVE = re.compile(
    r"(\ufeff?[ \t]*#[ \t]*)(cmakedefine01|cmakedefine|mesondefine|undef)[ \t]+(\w+)(.*)", re.A
)
_FOREIGN = re.compile(r"^\ufeff?[ \t]*#[ \t]*(?:cmake|meson)define", re.M)
_VARIABLE = re.compile(r"@([A-Za-z_]\w*)@|\$\{([A-Za-z_]\w*)\}", re.A)
_UNSET = Value(None)


def header(values: Mapping[str, Value]) -> str:
    """It needs no guard, as a macro may be defined again in the same way."""
    lines = (_definition("#", macro, value) for macro, value in values.items())
    return "\n".join(["/* Written by ctenv. */", *lines]) + "\n"


def filled(template: str, values: Mapping[str, Value], path: str) -> str:
    # In a template for CMake or Meson, an #undef is meant as it stands.
    is_for_autoconf = not _FOREIGN.search(template)
    faults: list[Fault] = []

    def substituted(text: str, number: int) -> str:
        def replace(match: re.Match[str]) -> str:
            name = match[1] or match[2]
            if name in values:
                value = values[name].text
                return "0" if value is None else value
            if match[1]:
                remedy = did_you_mean(name, values, "add it to the entry's `values`")
                faults.append(Fault(Place(path, number), f"{match[0]} has no value", remedy))
            return match[0]

        return _VARIABLE.sub(replace, text)

    def line(text: str, number: int) -> str:
        if not (match := _DIRECTIVE.fullmatch(text)):
            return substituted(text, number)
        start, verb, macro, rest = match.groups()
        value = values.get(macro, _UNSET)
        is_on = value.text not in (None, "", "0")
        if verb == "cmakedefine01":
            return f"{start}define {macro} {int(is_on)}"
        if verb == "cmakedefine" and is_on:
            return f"{start}define {macro}{substituted(rest, number)}"
        if verb == "undef" and not (is_for_autoconf and macro in values):
            return text
        return _definition(start, macro, _UNSET if verb == "cmakedefine" else value)

    parts = re.split(r"(\r\n|\n|\r)", template)
    parts[::2] = (line(text, number) for number, text in enumerate(parts[::2], 1))
    if faults:
        raise CtenvError(*faults)
    return "".join(parts)


def _definition(start: str, macro: str, value: Value) -> str:
    if value.text is None:
        return f"{start.partition('#')[0]}/* #undef {macro} */"
    text = _literal(value.text) if value.is_text else value.text.replace("\n", " \\\n")
    return f"{start}define {macro} {text}".rstrip()


def _literal(text: str) -> str:
    """Two question marks could start a trigraph."""
    escaped = re.sub(r'[\\"]|(?<=\?)\?', r"\\\g<0>", text)
    return '"' + re.sub(r"[\0-\x1f\x7f]", lambda match: f"\\{ord(match[0]):03o}", escaped) + '"'

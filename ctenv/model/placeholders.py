"""`{name}` and `{name:argument}` in a description's paths and commands."""

import os.path
import re
import shlex
from collections.abc import Callable, Sequence

# `${name}` belongs to the shell or to make.
_PLACEHOLDER = re.compile(r"(?<!\$)\{([a-z][a-z_]*)(?::([^{}\n]+))?\}")

# A lookup gives one text, or a list of words, or None to leave the placeholder for later.
Lookup = Callable[[str, str], str | Sequence[str] | None]


def found_in(text: str) -> list[tuple[str, str]]:
    """The name and the argument of each placeholder."""
    return _PLACEHOLDER.findall(text) if "{" in text else []


def literal(text: str) -> str:
    """`text`, written so that nothing in it is taken for a placeholder."""
    return _PLACEHOLDER.sub(lambda match: "{brace}" + match[0][1:], text)


def leading(path: str) -> tuple[str, str, str]:
    """The name and argument of the placeholder that a path starts with, and the rest of it."""
    match = _PLACEHOLDER.match(path) if path[:1] == "{" else None
    if match and path[match.end() : match.end() + 1] in ("", "/"):
        return match[1], match[2] or "", path[match.end() :].lstrip("/")
    return "", "", path


def fill(text: str, lookup: Lookup, quote: bool = False) -> str:
    """Lists are always quoted for a shell; single values only with `quote`."""

    def replace(match: re.Match[str]) -> str:
        if match[0] == "{brace}":
            return "{"
        value = lookup(match[1], match[2] or "")
        if value is None:
            return match[0]
        if isinstance(value, str):
            return shlex.quote(value) if quote else value
        return shlex.join(value)

    return _PLACEHOLDER.sub(replace, text)


def arguments(command: Sequence[str], shell: bool, lookup: Lookup) -> tuple[str, ...]:
    """A command as an argument list. A list that stands alone in a word becomes several."""
    if shell:
        return "/bin/sh", "-ec", fill(command[0], lookup, quote=True)
    words: list[str] = []
    for word in command:
        match = _PLACEHOLDER.fullmatch(word)
        value = lookup(match[1], match[2] or "") if match and word != "{brace}" else None
        words += [fill(word, lookup)] if value is None or isinstance(value, str) else value
    return tuple(words)


def of_package(base: str, version: str, folder: str, root: str) -> dict[str, str]:
    return {"base": base, "version": version, "source": folder, "root": root}


def of_input(path: str) -> dict[str, str]:
    folder, name = os.path.split(path)
    return {"input": path, "name": name, "stem": os.path.splitext(name)[0], "folder": folder}

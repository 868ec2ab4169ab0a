"""Drafts a recipe from a source archive."""

import json
import os
import re
import tempfile
import urllib.parse
from typing import NamedTuple

from ctenv.addresses import split_login
from ctenv.errors import Place, refusal
from ctenv.externals import registry
from ctenv.externals.registry import Entry
from ctenv.externals.store import download
from ctenv.externals.store.unpack import unpack
from ctenv.model.languages import CORE, SUFFIXES

# The first of these that has one of its files at the top of the source is taken.
_BUILD_FILES = {
    "pip": ("pyproject.toml", "setup.py"),
    "cmake": ("CMakeLists.txt",),
    "meson": ("meson.build",),
    "autotools": ("configure", "configure.ac", "configure.in"),
    "make": ("GNUmakefile", "Makefile", "makefile"),
}
_ENDING = r"([._-](src|source|orig))?(\.tar(\.\w+)?|\.t[gbx]z2?|\.zip)?$"
_STEM = r"(?:(.*?)[-_.])??[vV]?(\d+(?:[._-]\d+)*(?:[.-]?[a-z]+\d*)?)"


class Draft(NamedTuple):
    name: str
    version: str
    build: str
    text: str


def draft(address: str, name: str = "", version: str = "") -> Draft:
    """A blank `name` or `version` is read from the archive's name, or its top folder's."""
    address = address if "://" in address else f"file://{os.path.abspath(address)}"
    url = split_login(address)[0]
    if not re.match("(https?|ftp|file)://", url):
        raise refusal(f"cannot fetch {url}", "give a file, or an http, https or ftp address")
    with tempfile.TemporaryDirectory(prefix="ctenv-new-") as scratch:
        download.fetch_unchecked(address, f"{scratch}/archive")
        sha256 = download.checksum(f"{scratch}/archive")
        top = unpack(f"{scratch}/archive", f"{scratch}/source", url)
        (build, subdir), languages = _build_system(top), _languages(top)
    file = urllib.parse.unquote(os.path.basename(urllib.parse.urlsplit(url).path))
    guesses = [name_and_version(text) for text in (file, os.path.basename(top))]
    name = name or next((guess for guess, _ in guesses if guess), "")
    version = version or next((guess for _, guess in guesses if guess), "")
    if not (name and version):
        raise refusal(f"cannot tell a name and a version from {file}", "give --name and --version")
    registry.check(Entry(name, version, "/"))
    lines = [f'name = "{name}"', f'build = "{build}"']
    if build == "script":
        lines += [
            "# The source has no build file that ctenv knows. Put its own commands here.",
            'steps = [["sh", "install.sh", "{prefix}"]]',
        ]
    lines += [f"subdir = {_quoted(subdir)}"] * bool(subdir)
    lines += [
        f"languages = {json.dumps(languages)}",
        '# depends = ["zlib>=1.2"]',
        '# build_depends = ["bison"]',
        "",
        "[[versions]]",
        f'version = "{version}"',
        f"url = {_quoted(url)}",
        f'sha256 = "{sha256}"',
    ]
    return Draft(name, version, build, "\n".join(lines) + "\n")


def save(recipe: Draft, folder: str) -> str:
    path = os.path.join(os.path.abspath(folder), f"{recipe.name}.toml")
    if os.path.lexists(path):
        table = recipe.text[recipe.text.index("[[versions]]") :]
        raise refusal("exists already", f"to add this version, append:\n{table}", Place(path))
    os.makedirs(folder, exist_ok=True)
    with open(path, "x", encoding="utf-8") as stream:
        stream.write(recipe.text)
    return path


def name_and_version(file: str) -> tuple[str, str]:
    """Either is blank where a name such as `gsl-2.8.tar.gz` or `v1.2.zip` does not give it."""
    match = re.fullmatch(_STEM, re.sub(_ENDING, "", file, count=1))
    if not match:
        return "", ""
    return (match[1] or "").lower(), re.sub(r"(?<=\d)[_-](?=\d)", ".", match[2])


def _build_system(top: str) -> tuple[str, str]:
    """With the folder that its file is in."""
    for subdir in ("", "src", "source", "cmake", "build/cmake"):
        folder = os.path.join(top, subdir)
        names = set(os.listdir(folder)) if os.path.isdir(folder) else set()
        # Many a C++ project has a pyproject.toml only for its linters.
        if "pyproject.toml" in names:
            with open(f"{folder}/pyproject.toml", "rb") as stream:
                if not re.search(rb"(?m)^\[(build-system|project)\]", stream.read(1 << 20)):
                    names.remove("pyproject.toml")
        for build, files in _BUILD_FILES.items():
            if names.intersection(files):
                return build, subdir
    return "script", ""


def _languages(top: str) -> list[str]:
    suffixes = {os.path.splitext(file)[1] for _, _, files in os.walk(top) for file in files}
    used = {SUFFIXES.get(suffix) for suffix in suffixes}
    return [language.name for language in CORE if language.name in used]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)

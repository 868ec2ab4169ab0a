"""The externals that an installation asks for by itself, with `--external`.

Each is read as a package that has nothing but that one dependency. So it is recorded, packed and
inherited by work areas as any package is, and nothing later needs to know of environments.
"""

import re

from ctenv.errors import Place
from ctenv.formats.description import Candidate, Context, Description
from ctenv.formats.text import read_text
from ctenv.model import versions
from ctenv.model.settings import Settings

FORMAT = "environment"


def candidates(settings: Settings) -> list[Candidate]:
    # A package needs a folder, and this one holds no file that could be taken for a source.
    folder = f"{settings.root}/.ctenv"
    names = dict.fromkeys(map(_package, settings.externals))
    return [Candidate(name, folder, folder, FORMAT) for name in names]


def read(candidate: Candidate, context: Context) -> Description:
    path = f"{context.settings.root}/installation.toml"
    lines = (read_text(context.disk, path) or "").split("\n")
    description = Description(Place(path))
    for spec in context.settings.externals:
        if _package(spec) == candidate.name:
            line = next((n for n, text in enumerate(lines, 1) if f'"{spec}"' in text), 0)
            description.add(("run_depends",), spec, Place(path, line))
    return description


def _package(spec: str) -> str:
    return "with-" + re.sub(r"[^\w.+-]", "-", versions.split(spec)[0])

"""Where each kind of product goes."""

import os.path
from collections.abc import Mapping
from typing import NamedTuple

KINDS = ("include", "lib", "bin", "scripts", "data", "sbin")
BUILD = "build"


class Layout(NamedTuple):
    """One folder for each of KINDS. A relative one starts at the installation."""

    include: str
    lib: str
    bin: str
    scripts: str
    data: str
    sbin: str

    def under(self, root: str) -> "Layout":
        return Layout(*(os.path.normpath(os.path.join(root, folder)) for folder in self))


BUILD_AREA = Layout(*(f"{BUILD}/{kind}" for kind in KINDS))


def installed(dest: Mapping[str, str]) -> Layout:
    return Layout(*(dest.get(kind, kind) for kind in KINDS))


def package_area(base: str) -> str:
    """The folder for what only one package needs: objects, tests and FULLDEPS."""
    return f"{BUILD}/packages/{base}"


def is_system(folder: str) -> bool:
    """Whether tools search this folder anyway, so that naming it could only upset their order."""
    parts = os.path.normpath(folder).strip("/").split("/")
    if parts[0] == "usr":
        parts = parts[1:]
    if len(parts) == 2 and "-linux-" in parts[1]:
        parts = parts[:1]
    return len(parts) == 1 and parts[0] in ("include", "lib", "lib64", "bin", "sbin")

"""Adds the packages of the releases that an installation is built on."""

from collections.abc import Mapping
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.errors import Fault
from ctenv.model.layout import Layout
from ctenv.model.package import Package
from ctenv.model.project import Compiler
from ctenv.model.settings import Settings


class Released(NamedTuple):
    packages: dict[str, Package]
    layouts: dict[str, Layout]


def attach(disk: Disk, settings: Settings, local: Mapping[str, Package]) -> Released:
    return Released(dict(local), {})


def mismatches(
    released: Released, settings: Settings, compilers: Mapping[str, Compiler]
) -> list[Fault]:
    return []

"""Packages described by SCRAM BuildFiles."""

from ctenv.disk import Disk
from ctenv.formats.description import Candidate


def find(disk: Disk, guess: Candidate) -> list[Candidate]:
    return []

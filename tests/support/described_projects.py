"""Projects that are described in this process, and never built."""

import pytest

from ctenv.disk import Disk
from ctenv.errors import CtenvError
from ctenv.features.releases import bases
from ctenv.model.settings import Settings
from ctenv.project import services
from ctenv.project.describe import describe

_COMPILERS = {}


class Services(services.Services):
    """Describes in this process, and asks each compiler only once for all tests."""

    bases = bases

    def __init__(self):
        self.disk, self.validated = Disk(), set()

    def remember(self, name, key, compute):
        if name not in _COMPILERS:
            _COMPILERS[name] = compute()
        return _COMPILERS[name]


@pytest.fixture
def project(bench):
    """The project that some files describe, with no build."""

    def described(files, **settings):
        bench.write(files)
        bench.inst.mkdir(exist_ok=True)
        return describe(Settings(str(bench.inst), (str(bench.src),), **settings), Services())

    return described


@pytest.fixture
def complaints(bench, project):
    """What stops a build of some files, with paths from the source root."""

    def found(files, **settings):
        try:
            faults = [f for p in project(files, **settings).packages.values() for f in p.blockers]
        except CtenvError as error:
            faults = error.faults
        return "\n".join(map(str, faults)).replace(f"{bench.src}/", "")

    return found

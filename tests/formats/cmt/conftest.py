import pytest
from workbench import write

from ctenv.disk import Disk
from ctenv.formats import discover, schema
from ctenv.formats.description import Context
from ctenv.model.settings import Settings


@pytest.fixture
def describe(tmp_path):
    """Write a tree and read one package. A key with no `/` is a package's requirements."""

    def read(files, name="P", registered=(), **settings):
        tree = tmp_path / "tree"
        write(tree, {k if "/" in k else f"{k}/cmt/requirements": v for k, v in files.items()})
        disk = Disk()
        given = Settings(str(tmp_path / "inst"), **{"sources": (str(tree),), **settings})
        candidates = discover.find_packages(disk, given)
        context = Context(disk, given, candidates, registered=frozenset(registered))
        description = discover.read(candidates[name], context)
        assert schema.validate("package", description) == []
        return description

    return read


@pytest.fixture
def flags(describe):
    """The C++ flags of a library that follows the statements in `text`."""

    def read(text, others=(), **settings):
        files = {"P": f"{text}\nlibrary L a.cxx\n", "P/src/a.cxx": "", **dict(others)}
        description = describe(files, **settings)
        assert not description.blockers and not description.blocked
        return description.data["library"][0].get("cxxflags", [])

    return read

import pytest


@pytest.fixture
def root(bench, conda):
    """A real ROOT, registered."""
    prefix = conda("root_base")
    bench.run("ctenv", "pkg", "add", "root", prefix)
    return prefix

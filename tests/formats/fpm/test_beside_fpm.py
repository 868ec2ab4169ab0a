"""The real fpm agrees on what a package prints."""

import pytest
from sample_projects import copy_project

pytestmark = pytest.mark.stack


@pytest.mark.parametrize("feature", [None, "metric"])
def test_both_print_the_same(bench, conda, feature):
    copy_project("fpm-orbit", bench.src)
    fpm = [conda("fpm") / "bin/fpm", "run", "orbit", "--build-dir", bench.top / "theirs"]
    theirs = bench.run(*fpm, *["--features", feature] * bool(feature), cwd=bench.src).stdout
    bench.create(*["--tag", feature] * bool(feature))
    bench.ctenv("build")
    ours = bench.output("orbit")
    assert ours.startswith("km" if feature else "au") and theirs.strip().endswith(ours)

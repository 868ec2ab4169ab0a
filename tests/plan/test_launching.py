"""The words that go before a test."""

import pytest

from ctenv.model import package
from ctenv.plan import launching


@pytest.mark.parametrize(
    ("launcher", "ranks", "cores", "words"),
    [
        ("", 0, 4, ""),
        ("", 2, 1, "{mpiexec} -n 2"),
        ("valgrind -q", 0, 1, "valgrind -q"),
        ("valgrind -q", 2, 1, "{mpiexec} -n 2 valgrind -q"),
        ("/usr/bin/srun --mpi=pmix", 4, 2, "/usr/bin/srun -n 4 -c 2 --mpi=pmix"),
        ("srun valgrind", 0, 1, "srun -n 1 valgrind"),
        ("nice mpiexec.mpich", 3, 2, "nice mpiexec.mpich -n 3"),
        ("flux run -n{ranks} -c{cores}", 3, 2, "flux run -n3 -c2"),
    ],
)
def test_ranks_are_started_exactly_once(launcher, ranks, cores, words):
    run = package.TestRun(ranks=ranks, cores=cores)
    assert launching.words(tuple(launcher.split()), run) == tuple(words.split())

"""What a test is started through: mpiexec for its ranks, and the installation's test launcher."""

import os
import re
from collections.abc import Iterable, Sequence

from ctenv.model.package import Flags, TestRun, Words

# Found as the test starts, among the programs of the MPI that it is built with.
MPIEXEC = "{mpiexec}"
_STARTS_RANKS = re.compile(r"srun|aprun|jsrun|ibrun|orterun|prterun|mpi(exec|run)([._-].*)?")
# ctenv counts the cores itself, so Open MPI must neither refuse ranks nor pin every test's to the
# same cores. Containers run tests as root. Other MPIs need no telling.
_OPEN_MPI = {
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}


def words(launcher: Words, run: TestRun) -> Words:
    """A launcher that cannot start ranks, such as valgrind, goes around each of them."""
    ranks, cores = str(run.ranks or 1), str(run.cores)
    filled = [word.replace("{ranks}", ranks).replace("{cores}", cores) for word in launcher]
    if any("{ranks}" in word for word in launcher):
        return tuple(filled)
    for index, name in enumerate(map(os.path.basename, launcher), 1):
        if _STARTS_RANKS.fullmatch(name):
            threads = ("-c", cores) if name == "srun" and run.cores > 1 else ()
            return (*filled[:index], "-n", ranks, *threads, *filled[index:])
    return (MPIEXEC, "-n", ranks, *filled) if run.ranks else tuple(filled)


def variables(launch: Sequence[str], run: TestRun) -> dict[str, str]:
    """Defaults, which any other setting of these variables overrides."""
    names = map(os.path.basename, launch)
    is_mpi = run.ranks or any(map(_STARTS_RANKS.fullmatch, names))
    threads = {"OMP_NUM_THREADS": str(run.cores)} if run.ranks or run.cores > 1 else {}
    return {**(_OPEN_MPI if is_mpi else {}), **threads}


def mpiexec_names(linked: Iterable[Flags]) -> Words:
    """Debian has several MPIs in one folder, and the wrong mpiexec starts ranks that never meet."""
    text = " ".join(word for f in linked for word in (*f.libs, *f.lib_dirs, *f.ldflags))
    own = [f"mpiexec.{name}" for name in ("mpich", "openmpi") if name in text]
    return (*own, "mpiexec", "mpirun")

"""CUDA sources are compiled, linked and rebuilt. There is no GPU, so only host code is run."""

import shutil
from pathlib import Path

import pytest
from workbench import write

pytestmark = pytest.mark.stack

LIBRARY = ["compile:kernels/scale.cu", "link:kernels/libkernels.so"]


def test_cuda_sources_are_built_and_follow_what_they_read(bench, nvcc):
    shutil.copytree(Path(__file__).parent / "cuda", bench.src, dirs_exist_ok=True)
    bench.create("--nvcc", nvcc, "--cudaflags=-DSITE=100", "--profile", "debug")

    def printed(program):
        return bench.run(bench.inst / program).stdout.strip()

    bench.ctenv("install")
    assert (printed("bin/from_cxx"), printed("bin/from_cuda")) == ("108", "cudaSuccess one")
    assert bench.ran() == []

    write(bench.src, {"app/label.txt": "two\n"})
    assert bench.ran() == ["compile:app/main.cu", "link:app/from_cuda"]
    assert printed("build/bin/from_cuda") == "cudaSuccess two"
    write(bench.src, {"kernels/factor.h": "#define FACTOR 3\n"})
    assert bench.ran() == LIBRARY
    assert printed("build/bin/from_cxx") == "112"
    write(bench.src, {"kernels/kernels/factor.h": "#define FACTOR 4\n"})
    assert bench.ran() == LIBRARY
    write(bench.src, {"kernels/options.txt": "-DOFFSET=1\n"})
    assert set(LIBRARY) <= set(bench.ran())
    assert printed("build/bin/from_cxx") == "117"

    products = [bench.inst / "build/lib" / name for name in ("libkernels.so", "libhidden.a")]
    before = [path.read_bytes() for path in products]
    bench.ctenv("clear", "kernels")
    bench.ctenv("build")
    assert [path.read_bytes() for path in products] == before
    assert "nvcc" in bench.ctenv("doctor").stdout
    bench.run("ctenv", "remove", bench.inst, "--yes")
    assert not bench.inst.exists()


def test_a_flag_that_nvcc_refuses_stops_the_build_before_it_starts(bench, nvcc):
    shutil.copytree(Path(__file__).parent / "cuda", bench.src, dirs_exist_ok=True)
    bench.create("--nvcc", nvcc, "--cudaflags=-arch=sm_1")
    done = bench.ctenv("build", status=2)
    assert "does not run with these settings" in done.stderr
    assert "sm_1" in done.stderr

"""`examples/calorimeter` has a dictionary, a Python extension and an MPI test."""

import shutil

import pytest
from workbench import REPOSITORY

pytestmark = pytest.mark.stack


def test_it_passes_its_tests_and_works_once_installed(bench, root):
    shutil.copytree(REPOSITORY / "examples/calorimeter", bench.src, dirs_exist_ok=True)
    bench.create("--cxxflags=-O0")
    assert [test["status"] for test in bench.query("test")["tests"]] == ["passed", "passed"]
    bench.ctenv("install")
    script = "import ROOT, shower; print(ROOT.Shower(80, 3).Deposited(), shower.leakage(80, 3))"
    done = bench.run("bash", "-c", '. inst/sbin/setup.sh && python3 -c "$0"', script)
    assert done.stdout == "70.0 10.0\n"

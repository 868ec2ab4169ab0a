"""The scripts of a real installation, from `ctenv install` to a program that runs elsewhere."""

import shutil

import pytest
from shells import SHELLS, Machine
from workbench import Workbench, write


def make_external(bench, prefix, libdir, answer):
    write(prefix, {"include/tune.h": "int tune(void);\n", f"{libdir}/.keep": ""})
    write(bench.top, {"tune.c": f"int tune(void) {{ return {answer}; }}\n"})
    bench.run("gcc", "-shared", "-fPIC", "tune.c", "-o", prefix / libdir / "libtune.so")


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    """Built against an external whose library is in lib64, though it is described with lib."""
    bench = Workbench(tmp_path_factory.mktemp("built"))
    make_external(bench, bench.top / "tune", "lib64", 1)
    bench.run("ctenv", "pkg", "add", "tune", bench.top / "tune", "--version", "1.0")
    described = {"NAME": "tune", "INCDIRS": "include", "LIBDIRS": "lib", "LIBS": "tune"}
    described["ENVS"] = "TUNE_DIR==\nTUNE_PATH-==share\nTUNE_MODE=a 'b' $c\n"
    bench.write({f"external/tune/external/{name}": text for name, text in described.items()})
    bench.write(
        {
            "app/LIBDEPS": "external/tune\n",
            "app/BINARIES": "app\n",
            "app/package.toml": """
                environment = [{action = "set", name = "CALIB", value = "data/c", anchored = true}]
                aliases = { again = "app && app" }
            """,
            "app/src/app.cxx": """
                extern "C" {
                #include "tune.h"
                int printf(const char*, ...);
                }
                int main() { printf("tune %d\\n", tune()); }
            """,
        }
    )
    bench.package("other")
    bench.create()
    # Only part of the installation, so the scripts must do without the rest.
    bench.ctenv("install", "app")
    return bench


def test_the_script_agrees_with_ctenv_run(bench):
    show = 'echo "$TUNE_DIR|$TUNE_PATH|$TUNE_MODE|${LD_LIBRARY_PATH#*:}"; app'
    at = bench.top / "tune"
    sourced = bench.run("dash", "-c", f". inst/sbin/setup.sh; {show}").stdout.strip()
    assert sourced == f"{at}|{at}/share|a 'b' $c|{at}/lib64\ntune 1"
    assert sourced == bench.output("dash", "-c", show)


def test_a_packages_own_variable_and_alias(bench):
    sourced = bench.run("dash", "-c", '. inst/sbin/setup.sh\necho "$CALIB"; again').stdout
    assert sourced == f"{bench.inst}/data/c\ntune 1\ntune 1\n"
    assert bench.output("printenv", "CALIB") == f"{bench.inst}/build/data/c"


@pytest.mark.parametrize("shell", SHELLS)
def test_a_copy_runs_with_another_machines_external(bench, tmp_path, shell):
    machine = Machine(tmp_path)
    make_external(bench, machine.register("tune", "1.1"), "lib", 2)
    top = tmp_path / "a longer path"
    shutil.copytree(bench.inst, top, ignore=shutil.ignore_patterns("build"))
    machine.session(shell, top / "sbin/setup", "app")
    assert machine.stdout == "tune 2\nfinished\n"

"""`ctenv init`"""

import tomllib

import pytest
from workbench import snapshot, write


def init(bench, *options, **keywords):
    done = bench.run("ctenv", "init", *options, cwd=bench.src, **keywords)
    path = bench.src / "package.toml"
    return done.output, tomllib.loads(path.read_text()) if done.returncode == 0 else None


def test_includes_and_uses_point_to_externals(bench):
    write(bench.top, {"opt/include/jets/cluster.hh": ""})
    bench.run("ctenv", "pkg", "add", "fastjets", bench.top / "opt")
    bench.write(
        {
            "include/fit/fit.h": "#include <Eigen/Dense>\n#include <vector>\n#include <math.h>\n",
            "src/inner.h": '#include <jets/cluster.hh>\n#include "mystery/box.h"\n',
            "src/fit.cxx": """\
                #include "fit/fit.h"
                #include "inner.h"
                #include <gsl/gsl_sf.h>
                #include <TH1F.h>
                // #include <zstd.h>
                #if 0
                #include <sqlite3.h>
                #endif
                #pragma omp parallel
                """,
            "src/own.f90": "module own\nuse mpi_f08\nuse iso_c_binding\nend module\n",
            "app/go.f90": "use own\nuse, intrinsic :: iso_fortran_env\nend\n",
            "tests/t.cxx": "#include <gtest/gtest.h>\n#include <gsl/gsl_math.h>\n",
        }
    )
    said, data = init(bench, "--name", "fit")
    assert data == {
        "name": "fit",
        "version": "0.1.0",
        "layout": "standard",
        "depends": ["eigen", "fastjets", "gsl", "mpi", "openmp", "root"],
        "test_depends": ["googletest"],
    }
    assert "nothing is known to provide mystery/box.h;" in said
    assert "ctenv pkg find eigen googletest gsl root " in said


def test_loose_sources_become_a_library_a_program_and_a_test(bench):
    bench.write(
        {
            "half.h": "int half(int);\n",
            "half.c": '#include "half.h"\nint half(int n) { return n / 2; }\n',
            "main.c": '#include "half.h"\nint main(void) { return half(14); }\n',
            "half_test.c": '#include "half.h"\nint main(void) { return half(1); }\n',
        }
    )
    init(bench, "--name", "halves")
    assert "1 passed" in bench.run("ctenv", "test", cwd=bench.src).stdout
    bench.run("ctenv", "run", "halves", cwd=bench.src, status=7)


def test_a_neighbour_in_the_tree_is_a_dependency(bench):
    bench.package("detector/geometry")
    bench.write({"fit/src/fit.c": '#include "geometry/geometry.h"\n'})
    bench.create()
    bench.run("ctenv", "init", cwd=bench.src / "fit")
    assert 'depends = ["detector/geometry"]' in (bench.src / "fit/package.toml").read_text()


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({"README": ""}, [], "has no C, C++ or Fortran sources"),
        ({"package.toml": "# mine", "a.c": ""}, [], "is there already"),
        ({"fpm.toml": 'name = "a"', "src/a.f90": ""}, [], "is a package already"),
        ({"a.c": ""}, ["--name", "a b"], "cannot be the name"),
    ],
)
def test_a_refusal_writes_nothing(bench, files, options, message):
    bench.write(files)
    before = snapshot(bench.src)
    assert message in init(bench, *options, status=2)[0]
    assert snapshot(bench.src) == before

"""One tree with every format, each depending on the one before; and the same tree converted."""

import shutil
import tomllib

import pytest
from sample_projects import project_files
from workbench import Workbench, snapshot

DETECTOR = project_files("scram-detector")
SOLVERS = project_files("tribits-solvers")
PRINT = 'extern "C" int printf(const char*, ...);\n'

# units (CTEST) <- Core (TriBITS) <- Geo/Field (SCRAM) <- Fitter (CMT) <- report (package.toml)
MIXED = {
    "units/LIBDEPS": "",
    "units/VERSION": "1.0.0\n",
    "units/COMPONENTS": "units\n",
    "units/units/units.h": "int units(void);\n",
    "units/src/units.c": "int units(void) { return 10; }\n",
    **{f"solvers/{name}": text for name, text in SOLVERS.items()},
    **{f"detector/{name}": text for name, text in DETECTOR.items()},
    "detector/src/Geo/Field/BuildFile.xml": '<use name="Core"/><export><lib name="1"/></export>',
    "detector/src/Geo/Field/interface/Field.h": "int field();\n",
    "detector/src/Geo/Field/src/Field.cc": """
        extern "C" {
        #include <core.h>
        }
        int field() { return core() + 100; }
    """,
    "Fitter/cmt/requirements": """
        package Fitter
        use Field * Geo
        include_dirs $(FITTERROOT)
        macro_append Fitter_cppflags " -DSTEP=1000"
        library Fitter *.cxx
        macro Fitter_linkopts "-lFitter"
        set FITTER_MODE "it's fast"
    """,
    "Fitter/Fitter/Fitter.h": "int fitter();\n",
    "Fitter/src/Fitter.cxx": """
        #include "Geo/Field/interface/Field.h"
        int fitter() { return field() + STEP; }
    """,
    "report/package.toml": """
        depends = ["Fitter"]
        [[program]]
        name = "report"
        sources = ["report.cxx"]
        [when.opt]
        cppflags = ['-DFORMAT="%d"']
    """,
    "report/report.cxx": PRINT
    + '#include "Fitter/Fitter.h"\nint main() { printf(FORMAT, fitter()); }\n',
}
SELECTION = ("--enable", "Core:units")


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    bench = Workbench(tmp_path_factory.mktemp("mixed"))
    bench.write(MIXED)
    bench.create()
    bench.ctenv("config", *SELECTION)
    return bench


def products(bench):
    return {
        f"{kind}/{name}": content
        for kind in ("include", "lib", "bin", "scripts", "data", "sbin")
        for name, content in snapshot(bench.inst / kind).items()
    }


def test_a_change_passes_through_every_format(mixed):
    mixed.ctenv("build", "report")
    assert mixed.output("report") == "1111"
    assert mixed.query("show", "report")["fulldeps"] == ["units", "Core", "Geo/Field", "Fitter"]
    mixed.write({"units/src/units.c": "int units(void) { return 30; }\n"})
    assert "cmake:Solvers" in mixed.ran("build", "report")
    mixed.write({"units/units/units.h": "#define units() 20\n"})
    mixed.ctenv("build", "report")
    assert mixed.output("report") == "1121"
    assert mixed.ran("build", "report") == []


def test_the_converted_tree_gives_the_same_products(mixed):
    mixed.ctenv("install")
    before = products(mixed)
    packages = [p for p in mixed.query("show")["packages"] if p["folder"]]
    converted = {p["folder"]: mixed.ctenv("convert", p["name"]).stdout for p in packages}
    mixed.write({f"{folder}/package.toml": text for folder, text in converted.items()})
    for old in ("LIBDEPS", "VERSION", "COMPONENTS"):
        (mixed.src / "units" / old).unlink()
    for old in mixed.src.glob("detector/src/*/*/**/BuildFile*"):
        old.write_text("<nonsense>")
    shutil.rmtree(mixed.src / "Fitter/cmt")

    mixed.run("ctenv", "remove", mixed.inst, "--yes")
    mixed.create()
    mixed.ctenv("config", *SELECTION)
    mixed.ctenv("install")
    assert products(mixed) == before
    assert {"bin/report", "bin/solve", "lib/pluginFinder.so", "lib/libFitter.so"} < before.keys()
    assert mixed.query("show", "Core")["format"] == "native"


def test_what_is_lost_is_said(bench):
    bench.write({"A/B/BuildFile": "<flags CPPDEFINES='S=\u00e9\x7f'>\nx:\n", "A/B/src/b.c": ""})
    bench.create()
    done = bench.ctenv("convert", "AB")
    assert done.stdout.startswith("# Not converted: A/B/BuildFile:2: makefile text")
    assert "BuildFile:2: warning" in done.stderr
    assert tomllib.loads(done.stdout) == bench.query("convert", "A/B")
    assert "did you mean 'A/B'?" in bench.ctenv("convert", "A/BB", status=2).stderr

import json

from language_server import Clangd
from workbench import snapshot


def entries(bench):
    database = json.loads((bench.inst / "build/compile_commands.json").read_text())
    return {entry["file"].rpartition("/")[2]: entry for entry in database}


def test_clangd_jumps_to_the_real_headers(bench):
    bench.package("detector/geo")
    bench.package("fit", ["detector/geo"])
    bench.write(
        {
            "detector/geo/geo/solids/box.h": "int box();\n",
            "detector/geo/geo/geo.h": '#include "geo/solids/box.h"\nint geo();\n',
            "fit/src/fit.cxx": """\
                #include <geo/geo.h>
                #include "fit/fit.h"
                int fit() { return geo() + box() + FROM_FLAGS; }
                """,
        }
    )
    bench.create("--cxxflags=-DFROM_FLAGS=1")
    source, geo = bench.src / "fit/src/fit.cxx", bench.src / "detector/geo/geo"
    with Clangd(bench.inst / "build", bench.env) as clangd:
        assert clangd.open(source) == []
        assert clangd.jump(source, "geo()") == geo / "geo.h"
        assert clangd.jump(source, "box()") == geo / "solids/box.h"
        assert clangd.jump(source, "fit()") == bench.src / "fit/fit/fit.h"
        assert clangd.open(geo / "geo.h") == []


def test_clangd_jumps_to_headers_that_are_published_from_other_folders(bench):
    bench.write(
        {
            "geo/package.toml": """\
                version = "1.0.0"
                headers = [
                    { from = "solids", to = "geo" },
                    { from = "frames", to = "geo" },
                    { from = "units", to = "geo/si" },
                    { from = "flat", to = "." },
                ]
                """,
            **{f"geo/{f}/{f}.h": f"int {f}();\n" for f in ("solids", "frames", "units", "flat")},
        }
    )
    bench.package("fit", ["geo"])
    headers = ("geo/solids.h", "geo/frames.h", "geo/si/units.h", "flat.h")
    source = bench.src / "fit/src/fit.cxx"
    source.write_text(
        "".join(f"#include <{header}>\n" for header in headers)
        + "int fit() { return solids() + frames() + units() + flat(); }\n"
    )
    before = snapshot(bench.src)
    bench.create()
    bench.ctenv("build")
    with Clangd(bench.inst / "build", bench.env) as clangd:
        assert clangd.open(source) == []
        for name in ("solids", "frames", "units", "flat"):
            assert clangd.jump(source, f"{name}()") == bench.src / f"geo/{name}/{name}.h"
    assert snapshot(bench.src) == before


def test_each_command_works_as_it_stands_and_sources_are_never_touched(bench):
    bench.package("geo", test=True)
    bench.package("fit", ["geo"], body="return geo();")
    before = snapshot(bench.src)
    bench.create("--cxxflags=-Wall -Werror")
    bench.ctenv("build")
    assert entries(bench).keys() == {"geo.cxx", "geo_t.cxx", "fit.cxx"}
    for entry in entries(bench).values():
        assert bench.run(*entry["arguments"], cwd=entry["directory"]).output == ""
    bench.run("ctenv", "remove", bench.inst, "--yes")
    assert not bench.inst.exists()
    assert snapshot(bench.src) == before


def test_it_is_current_after_a_partial_or_a_failed_build(bench):
    bench.package("geo")
    bench.create()
    bench.ctenv("build")
    bench.package("fit")
    bench.ctenv("build", "geo")
    assert entries(bench).keys() == {"geo.cxx", "fit.cxx"}

    for name in ("geo", "fit", "zoo"):
        bench.package(name, body="not C++")
    bench.ctenv("config", "--cxxflags=-DNEW")
    bench.ctenv("build", "-j1", status=1)
    assert ["-DNEW" in entry["arguments"] for entry in entries(bench).values()] == [True] * 3

    (bench.inst / "build/compile_commands.json").unlink()
    bench.ctenv("build", "-j1", status=1)
    assert len(entries(bench)) == 3


def test_create_and_config_write_it_and_clearing_keeps_it(bench):
    bench.package("geo")
    bench.write({"geo/COMPONENTS": "geo\n../outside\n"})
    assert "no compile_commands.json yet" in bench.create().stdout
    bench.package("geo")
    bench.package("fit", ["not_registered"])
    bench.ctenv("config", "--cxxflags=-DNEW")
    assert ["-DNEW" in entry["arguments"] for entry in entries(bench).values()] == [True] * 2
    assert "write:compile_commands.json" not in bench.ran("build", "geo")
    bench.ctenv("clear")
    assert len(entries(bench)) == 2


def test_no_make_runs_for_it_before_the_first_build(bench):
    bench.package("geo")
    makefile = b"all:\n\techo 'int made;' >made.cxx; echo made >>../COMPONENTS\n"
    bench.write({"geo/MAKEDIRS": "src\n", "geo/src/CompMakefile": makefile})
    bench.create()
    bench.ctenv("config", "--profile", "debug")
    assert entries(bench).keys() == {"geo.cxx"}
    assert not list(bench.inst.rglob("made.cxx"))
    assert "compile:geo/src/made.cxx" in bench.ran()
    bench.ctenv("config", "--profile", "opt")
    assert entries(bench).keys() == {"geo.cxx", "made.cxx"}

import json

from workbench import PROGRAMS, write


def tools(report):
    return {tool["name"]: tool for tool in report["tools"]}


def test_a_machine_with_no_compiler_is_told_what_to_install(bench):
    done = bench.run("ctenv", "doctor", env={"PATH": str(PROGRAMS)}, status=1)
    assert "Required: g++, gcc\n" in done.stdout
    assert "apt-get install g++ gcc\n" in done.stdout
    assert "Optional: gfortran" in done.stdout


def test_a_whole_machine_passes(bench):
    report = json.loads(bench.run("ctenv", "doctor", "--json").stdout)
    assert [tools(report)[name]["state"] for name in ("g++", "gcc", "gfortran")] == ["ok"] * 3


def test_an_installation_requires_only_what_it_uses(bench):
    write(bench.top, {"fc": "#!/bin/sh\necho cannot find -lgfortran >&2; exit 1\n"})
    (bench.top / "fc").chmod(0o755)
    bench.package("geo")
    bench.create("--fc", bench.top / "fc")
    fortran = tools(bench.query("doctor"))["fc"]
    assert (fortran["state"], fortran["required"]) == ("broken", False)
    assert fortran["problem"] == "cannot find -lgfortran"

    bench.package("geo", ["gsl"])
    bench.ctenv("config", "--ldflags=-lnowhere")
    said = bench.ctenv("doctor", status=1).stdout
    assert "-lnowhere" in said
    assert "Required: g++" in said
    assert "ctenv pkg add gsl" in said

"""A release is stale where a work area finds another build of an external that it read."""

from workbench import Workbench, write


def library(name, header):
    return {
        f"{name}/package.toml": f'depends = ["index"]\n[[library]]\nname = "{name}"\n'
        'sources = ["a.c"]\n',
        f"{name}/a.c": f"#include <{header}>\nint {name};\n",
    }


def test_only_those_that_read_what_differs_are_named(bench):
    bench.write(library("grid", "index.h") | library("plain", "same.h"))
    for prefix, kind in (("narrow", "int"), ("twin", "int"), ("wide", "long")):
        headers = {"index.h": f"typedef {kind} index_t;\n", "same.h": ""}
        write(bench.top / prefix / "include", headers)
    bench.run("ctenv", "pkg", "add", "index", bench.top / "narrow", "--version", "5")
    bench.create()
    bench.ctenv("install")

    work = Workbench(bench.top / "work")
    work.run("ctenv", "pkg", "add", "index", bench.top / "twin", "--version", "5")
    work.create("--use", bench.inst)
    assert work.query("stale")["stale"] == []

    work.run("ctenv", "pkg", "add", "index", bench.top / "wide", "--version", "5")
    found = {package["name"]: package["causes"] for package in work.query("stale")["stale"]}
    assert found == {"grid": {"index": ["include/index.h has changed"]}}

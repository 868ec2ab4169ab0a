from workbench import write


def test_libraries_and_bare_externals(bench):
    prefix = bench.top / "kit"
    write(prefix, {"include/kit.h": "int kit(void);\n", "lib/k.c": "int kit(void) { return 5; }\n"})
    for name in ("kit", "kit_more"):
        bench.run("gcc", "-shared", "-fPIC", "k.c", "-o", f"lib{name}.so", cwd=prefix / "lib")
    bench.write(
        {
            "p/LIBDEPS": "kit\n",
            "p/SUBDIRS": "bin\n",
            "p/bin/BINARIES": "app\n",
            "p/bin/LIBRARIES": "kit_more\nabsent\n",
            "p/bin/OBJECTS": "foreign\n",
            "p/bin/app.c": "#include <kit.h>\nint main(void) { return kit(); }\n",
        }
    )
    bench.create()
    assert "LIBDEPS:1: no package or external named 'kit'" in bench.ctenv("build", status=2).output
    bench.run("ctenv", "pkg", "add", "kit", prefix)
    output = bench.ctenv("build", status=2).output
    assert "LIBRARIES:2: no package or external named 'absent'" in output
    assert "OBJECTS:1: no package has an object 'foreign'" in output
    assert "LIBRARIES:1" not in output
    bench.write({"p/bin/LIBRARIES": "kit_more\n", "p/bin/OBJECTS": ""})
    bench.ctenv("install")
    bench.run(bench.inst / "bin/app", status=5)


def test_a_cycle_builds_when_it_is_allowed(bench):
    bench.package("a", ["b"], "static int n; return n++ ? 1 : b() + 10;", test=True, program=True)
    bench.package("b", ["a"], "return a() + 100;", test=True, program=True)
    bench.package("top", ["a"], "return a();", program=True)
    bench.create()
    assert "a -> b -> a" in bench.ctenv("build", status=2).output
    bench.ctenv("config", "--allow-cycles")
    bench.ctenv("test", "a", "b")
    bench.ctenv("install")
    shown = [bench.run(bench.inst / f"bin/show_{name}").stdout for name in ("a", "b", "top")]
    assert shown == ["111\n", "211\n", "111\n"]
    assert bench.ran() == []
    assert not [f for f in bench.query("check")["findings"] if f["kind"] == "order"]

from workbench import write

PRINTF = 'extern "C" int printf(const char*, ...);\n'
OLD = {
    "VERSION": "p21-br-44\n",
    "SUBDIRS": "src\nbin\nscripts\nitest\ngone\n",
    "CTEST_DIR": "test\n",
    "old/Sum.hpp": "int sum();\n",
    "src/COMPONENTS": "Sum\n",
    "src/Sum.cpp": 'extern "C" int one(), two_();\nint sum() { return one() + two_(); }\n',
    "src/SUBDIRS": "low\n",
    "src/low/COMPONENTS_C": "one\n",
    "src/low/one.c": "int one(void) { return 1; }\n",
    "src/low/COMPONENTS_F": "two\n",
    "src/low/two.f": b"      module m\n      parameter (n=2)\n      end\n"
    b"      integer function two()\n      two = 2\n      end\n",
    "src/OBJECT_COMPONENTS": "Reg\n",
    "src/Reg.cpp": "int registered = 40;\n",
    "src/Reg_t.cpp": "extern int registered;\nint main() { return registered != 40; }\n",
    "src/OBJECT_COMPONENTS_F": "user\n",
    "src/user.f": b"      integer function user()\n      use m\n      user = n\n      end\n",
    "test/Sum_t.cpp": '#include "old/Sum.hpp"\nint main() { return sum() != 3; }\n',
    "bin/BINARIES": "tool\n",
    "bin/OBJECTS": "Reg user.o\n",
    "bin/LIBRARIES": "old\nextra\nm\n",
    "bin/tool.cpp": PRINTF + 'extern "C" int user_(); int sum(), extra(); extern int registered;\n'
    'int main() { printf("%d\\n", sum() + extra() + registered + user_()); }\n',
    "scripts/SCRIPTS": "hello\n",
    "scripts/hello": "#!/bin/sh\necho hello\n",
    "itest/ITESTS": "whole\nplain\n#off\n",
    "itest/plain.cpp": "int main() {}\n",
    "itest/whole.cpp": PRINTF + 'int sum();\nint main() { printf("%d\\n", sum()); }\n',
    "itest/whole.sh": 'test -x "$3/bin/tool" && ./"$1" | cmp - "$2/expected"\n',
    "itest/expected": "3\n",
}


def test_an_older_package_builds_tests_and_installs(bench):
    write(bench.src / "old", OLD)
    bench.package("group/extra", body="return 100;")
    bench.create()
    bench.ctenv("build", "old", "--target", "obj")
    assert (bench.inst / "build/lib/old/Reg.o").exists()
    assert not (bench.inst / "build/bin").exists()

    def tested(*argv):
        return [name for name in bench.ran("test", *argv) if name.startswith("run:")]

    assert tested("--target", "itest") == ["run:old/plain", "run:old/whole"]
    assert tested() == ["run:old/Reg_t", "run:old/Sum_t"]
    assert "SUBDIRS:5: warning: there is no folder gone" in bench.ctenv("install").output
    assert bench.run(bench.inst / "bin/tool").stdout == "145\n"
    assert bench.run(bench.inst / "scripts/hello").stdout == "hello\n"
    assert (bench.inst / "lib/old/Reg.o").exists()

    bench.write({"old/itest/expected": "4\n"})
    assert "old/whole" in bench.ctenv("test", status=1).output
    assert bench.query("clear", "old", "--target", "obj")["deleted"]
    assert not (bench.inst / "build/lib/old").exists()
    assert (bench.inst / "build/lib/libold.so").exists()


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


def test_objects_of_another_package(bench):
    bench.write(
        {
            "dir/kit/SUBDIRS": "src\n",
            "dir/kit/src/OBJECT_COMPONENTS": "Main\nTwin\n",
            "dir/kit/src/Main.cpp": '#include "kit/k.h"\nint mine();\n'
            "int main() { return mine() - K; }\n",
            "dir/kit/src/Twin.cpp": "",
            "dir/kit/kit/k.h": "#define K 3\n",
            "rival/OBJECT_COMPONENTS": "Twin\n",
            "rival/src/Twin.cxx": "#error not this one\n",
            "p/SUBDIRS": "bin\n",
            "p/bin/BINARIES": "app\n",
            "p/bin/OBJECTS": "Main.o\nTwin\n",
            "p/bin/app.cpp": "int mine() { return 3; }\n",
        }
    )
    bench.create()
    assert "OBJECTS:2: both 'dir/kit' and 'rival'" in bench.ctenv("build", "p", status=2).output
    bench.write({"p/bin/OBJECTS": "Main.o\nkit/Twin\n"})
    bench.ctenv("build", "p")
    bench.run(bench.inst / "build/bin/app")

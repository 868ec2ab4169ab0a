"""Flags, libraries and settings, built for real."""

import re

PRINTF = "int printf(const char*, ...);\n"


def refuse(macro):
    return f"#ifdef {macro}\n#error {macro} leaked\n#endif\n"


def needed(bench, path):
    return re.findall(r"NEEDED.*\[(.*)\]", bench.run("readelf", "-d", bench.inst / path).stdout)


def test_what_is_exported_reaches_dependants_and_what_is_private_does_not(bench):
    bench.write(
        {
            "deep/package.toml": """
                export = { cppflags = ["-DDEEP=1"], include_dirs = ["inc"] }
                library = [{ name = "deep", sources = ["*.c"] }]
                """,
            "deep/inc/deep.h": "int deep(void);",
            "deep/deep.c": "int deep(void) { return DEEP; }",
            "first/package.toml": 'library = [{ name = "first", sources = ["*.c"] }]',
            "first/first.c": "int who(void) { return 100; }",
            "mid/package.toml": """
                depends = ["first"]
                private_depends = ["deep"]
                cppflags = ["-DOWN=2"]
                export.cppflags = ["-DSHARED=4"]
                [[library]]
                name = "mid"
                sources = ["mid.c", "who.c"]
                source_flags."who.c".cppflags = ["-DWHO=200"]
                [[plugin]]
                name = "extra"
                filename = "extra.plugin"
                sources = ["extra.c"]
                cppflags = ["-DPLUGIN"]
                """,
            "mid/mid.c": refuse("PLUGIN")
            + refuse("WHO")
            + '#include "deep.h"\nint mid(void) { return deep() + OWN; }',
            "mid/who.c": "int who(void) { return WHO; }",
            "mid/extra.c": "int mid(void); int extra(void) { return mid() + PLUGIN; }",
            "app/package.toml": """
                depends = ["mid"]
                program = [
                    { name = "app", sources = ["app.c"], also = ["app.exe"] },
                    { name = "forced", sources = ["app.c"], first_libs = ["first"] },
                ]
                """,
            "app/app.c": refuse("DEEP")
            + refuse("OWN")
            + PRINTF
            + '#if __has_include("deep.h")\n#error\n#endif\n'
            + 'int mid(void), who(void); int main() { printf("%d", mid() + SHARED + who()); }',
        }
    )
    bench.create()
    bench.ctenv("install")
    assert bench.run(bench.inst / "bin/app.exe").stdout == "207"
    assert bench.run(bench.inst / "bin/forced").stdout == "107"
    assert needed(bench, "bin/app")[:2] == ["libmid.so", "libfirst.so"]
    assert "libdeep.so" not in needed(bench, "bin/app")
    assert "libmid.so" in needed(bench, "lib/extra.plugin")

    settings = bench.query("show", "app")["settings"]
    (shared,) = [setting for setting in settings if setting["key"] == "cppflags"]
    file = str(bench.src / "mid/package.toml")
    assert shared == {
        "key": "cppflags",
        "value": "-DSHARED=4",
        "file": file,
        "line": 5,
        "through": "mid",
    }
    assert re.search(
        r"app/package.toml:5 +program.forced.first_libs +first", bench.ctenv("show", "app").stdout
    )


def test_an_archive_brings_what_it_needs_to_its_users(bench):
    bench.write(
        {
            "ctenv.toml": "when.static.static = true",
            "low/package.toml": 'library = [{ name = "low", sources = ["*.c"], libs = ["m"] }]',
            "low/low.c": "double cbrt(double); double low(double x) { return cbrt(x); }",
            "a/package.toml": """
                private_depends = ["low"]
                library = [
                    { name = "a", sources = ["a.c"], uses = ["inner"] },
                    { name = "inner", sources = ["inner.c"], exported = false },
                ]
                """,
            "a/a.c": "double inner(void); int a(void) { return inner() + 0.5; }",
            "a/inner.c": "double low(double); double inner(void) { return low(27); }",
            "app/package.toml": 'depends = ["a"]\nprogram = [{name = "app", sources = ["*.c"]}]',
            "app/app.c": PRINTF + 'int a(void); int main() { printf("%d", a()); }',
        }
    )
    bench.create()
    bench.ctenv("build")
    assert bench.output("app") == "3"
    bench.ctenv("config", "--tag", "static")
    assert not [name for name in bench.ran() if name.startswith("compile")]
    assert sorted(p.name for p in (bench.inst / "build/lib").iterdir()) == [
        "liba.a",
        "libinner.a",
        "liblow.a",
    ]
    assert bench.output("app") == "3"
    bench.write({"low/low.c": "double low(double x) { return x; }"})
    bench.ctenv("build")
    assert bench.output("app") == "27"


def test_a_library_that_is_both_shared_and_static(bench):
    bench.write(
        {
            "a/package.toml": """
                static = "both"
                object = [{ name = "part", sources = ["part.c"] }]
                library = [
                    { name = "a", sources = ["a.c"], uses = ["part"] },
                    { name = "none", sources = ["*.f"] },
                ]
                """,
            "a/a.c": "int part(void); int a(void) { return part(); }",
            "a/part.c": "int part(void) { return 1; }",
            "main.c": PRINTF + 'int a(void); int main() { printf("%d", a()); }',
        }
    )
    bench.create()
    bench.ctenv("install")
    assert sorted(p.name for p in (bench.inst / "lib").glob("lib*")) == ["liba.a", "liba.so"]
    bench.write({"a/part.c": "int part(void) { return 2; }"})
    assert [name for name in bench.ran() if name.startswith("compile")] == ["compile:a/part.c"]
    bench.ctenv("install")
    bench.run("gcc", bench.src / "main.c", bench.inst / "lib/liba.a", "-o", bench.top / "alone")
    assert bench.run(bench.top / "alone").stdout == "2"


def test_installations_for_two_compilers_share_one_tree(bench):
    bench.write(
        {
            "a/package.toml": """
                program = [{ name = "p", sources = ["p.c"] }]
                when."gcc & opt".cppflags = ['-DWHO="gcc"']
                when."clang & debug".cppflags = ['-DWHO="clang"']
                """,
            "a/p.c": PRINTF + "int main() { printf(WHO); }",
        }
    )
    other = bench.top / "other"
    bench.create()
    bench.run(
        "ctenv", "create", other, "--source", bench.src, "--cxx", "clang++", "--profile", "debug"
    )
    for root, expected in ((bench.inst, "gcc"), (other, "clang")):
        bench.run("ctenv", "-C", root, "build")
        assert bench.run(root / "build/bin/p").stdout == expected
    assert bench.ran() == []


def test_variables_aliases_and_actions(bench):
    bench.write(
        {
            "a/package.toml": """
                data = ["maps"]
                environment = [
                    { action = "set", name = "MODE", value = "it's $(fast)" },
                    { action = "prepend", name = "MAPS", value = "data/maps", anchored = true },
                ]
                aliases.hello = "echo hi"
                actions.say = 'printf "%s|" {base} "$MODE" "$@"'
                actions.map = { command = 'cat "$MAPS/field"', build = true, help = "print it" }
                actions.fail = ["false"]
                """,
            "a/maps/field": "3.8 T",
        }
    )
    bench.create()
    assert bench.ctenv("do", "say", "a", "--", "-x", "y z").stdout == "a|it's $(fast)|-x|y z|"
    assert bench.ctenv("do", "map").stdout.endswith("3.8 T")
    assert "the action 'fail' of 'a' failed" in bench.ctenv("do", "fail", status=1).stderr
    assert "did you mean 'say'" in bench.ctenv("do", "sayy", status=2).stderr
    assert {"name": "map", "package": "a", "help": "print it"} in bench.query("do")["actions"]
    bench.ctenv("install")
    script = f'. {bench.inst}/sbin/setup.sh; echo "$MODE"; cat "$MAPS/field"; alias hello'
    assert bench.run("bash", "-c", script).stdout == "it's $(fast)\n3.8 Talias hello='echo hi'\n"


def test_an_object_brings_what_it_uses_even_through_an_archive(bench):
    bench.write(
        {
            "a/package.toml": """
                object = [
                    { name = "outer", sources = ["outer.c"], uses = ["inner"], libs = ["m"] },
                    { name = "inner", sources = ["inner.cxx"] },
                ]
                library = [{ name = "a", sources = ["a.c"], uses = ["outer"], static = true }]
                """,
            "a/a.c": "int outer(void); int a(void) { return outer(); }",
            "a/outer.c": """
                double cos(double); int inner(void); volatile double zero;
                int outer(void) { return cos(zero) + inner(); }
                """,
            "a/inner.cxx": 'int* kept; extern "C" int inner() { return *(kept = new int(2)); }',
            "b/package.toml": 'depends = ["a"]\nprogram = [{ name = "b", sources = ["b.c"] }]',
            "b/b.c": PRINTF + 'int a(void); int main() { printf("%d", a()); }',
        }
    )
    bench.create()
    bench.ctenv("build")
    assert bench.run(bench.inst / "build/bin/b").stdout == "3"


def test_flags_and_arguments_name_files_which_are_then_followed(bench):
    bench.write(
        {
            "a/package.toml": """
                [[library]]
                name = "a"
                sources = ["a.c"]
                cppflags = ["-include", "{root}/forced.h"]
                ldflags = ["-Wl,--version-script={source}/exports.map"]
                [[test]]
                name = "t"
                script = "t.sh"
                args = ["{source}/answer"]
                """,
            "forced.h": "#define ONE 1",
            "a/a.c": "int one(void) { return ONE; } int two(void) { return 2; }",
            "a/exports.map": "{ global: one; local: *; };",
            "a/t.sh": 'grep -q yes "$4"',
            "a/answer": "yes",
        }
    )
    bench.create()
    bench.ctenv("test")
    assert " two" not in bench.run("nm", "-D", bench.inst / "build/lib/liba.so").stdout
    bench.write({"a/answer": "no"})
    bench.ctenv("test", status=1)
    bench.write({"a/exports.map": "{ global: two; local: *; };"})
    bench.ctenv("build")
    assert " two" in bench.run("nm", "-D", bench.inst / "build/lib/liba.so").stdout

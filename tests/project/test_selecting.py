"""The selection on the command line, and in builds."""

from workbench import snapshot

from ctenv.engine.request import Request
from ctenv.project.affected import affected
from ctenv.project.origins import Origins
from ctenv.session import reading

PROGRAM = """
    int printf(const char*, ...);
    int main() {
    #ifdef CTENV_HAVE_VIS
      printf("vis ");
    #endif
    #ifdef CTENV_HAVE_MY_EXT
      printf("ext");
    #endif
    }
    """


def packages_tested(bench, *options):
    return sorted({test["package"] for test in bench.query("test", *options)["tests"]})


def test_optional_dependencies_follow_the_selection(bench):
    bench.package("tools/vis")
    bench.write(
        {
            "app/package.toml": """
                optional = ["tools/vis", "my-ext"]
                program = [{ name = "app", sources = ["app.c"] }]
                """,
            "app/app.c": PROGRAM,
        }
    )
    bench.create()
    assert (
        "'my-ext' is not registered" in bench.ctenv("build", "--enable", "my-ext", status=2).stderr
    )
    (bench.top / "ext/include").mkdir(parents=True)
    bench.ctenv("pkg", "add", "my-ext", bench.top / "ext")
    for options, printed in [
        ([], "vis "),
        (["--enable", "my-ext", "--disable", "app:vis"], "ext"),
        (["--disable", "vis"], ""),
    ]:
        bench.ctenv("build", *options)
        assert bench.run(bench.inst / "build/bin/app").stdout == printed
    text = bench.ctenv("select", "--disable", "vis").stdout
    assert ["tools/vis", "off", "--disable", "vis"] in [line.split() for line in text.splitlines()]
    assert "an optional external needs --enable my-ext" in text


def test_what_only_tests_or_a_group_need_is_built_only_for_them(bench):
    for name in ("kit", "gui", "other"):
        bench.package(name)
    bench.package("core", test=True)
    bench.package("a", ["core"], test=True)
    bench.write(
        {
            "a/package.toml": """
                test_depends = ["kit"]
                program = [{ name = "viewer", sources = ["v.c"], group = "gui", depends = ["gui"] }]
                """,
            "a/v.c": "int main() {}",
        }
    )
    bench.create()
    bench.ctenv("config", "--enable", "a")
    assert bench.query("config")["selection"] == {"enable": ["a"]}
    choice = bench.query("select")
    assert (choice["packages"], choice["tests"]) == (["core", "a"], [])
    assert [name for name in bench.ran() if name.startswith("link")] == [
        "link:a/liba.so",
        "link:core/libcore.so",
    ]
    assert "nothing enabled needs it" in bench.ctenv("build", "other", status=2).stderr

    assert packages_tested(bench) == ["a"]
    assert "only needed" in bench.ctenv("test", "core", status=2).stderr
    assert (bench.inst / "build/lib/libkit.so").exists()
    assert "link:a/viewer" in bench.ran("build", "--group", "gui")
    # Switching back and forth neither deletes nor rebuilds anything.
    for options in ([], ["--tests"], ["--group", "gui"]):
        assert set(bench.ran("build", *options)) <= {
            "write:compile_commands.json",
            "publish:.editor",
        }


def test_a_broken_test_dependency_stops_only_tests(bench):
    bench.package("a", test=True)
    bench.write({"a/package.toml": 'test_depends = ["gtest"]'})
    bench.create()
    bench.ctenv("install")
    assert "no package or external named 'gtest'" in bench.ctenv("test", status=2).stderr


def test_changed_since_tests_what_a_change_can_affect(bench):
    bench.package("core", test=True)
    bench.package("kit", test=True)
    bench.package("mid", ["core"], test=True)
    bench.package("top", ["mid"], test=True)
    bench.write({"mid/package.toml": 'test_depends = ["kit"]', "README": ""})
    bench.create()
    assert "no source folder" in bench.ctenv("test", "--changed-since", "HEAD", status=2).stderr

    def git(*words):
        bench.run(
            "git", "-c", "user.name=t", "-c", "user.email=t@example.org", *words, cwd=bench.src
        )

    git("init")
    everything = ["core", "kit", "mid", "top"]
    for path, expected in [
        ("README", []),
        ("mid/src/mid_t.cxx", ["mid"]),
        ("kit/kit/new.h", ["kit", "mid"]),
        ("core/src/core.cxx", ["core", "mid", "top"]),
        ("ctenv.toml", everything),
    ]:
        git("add", ".")
        git("commit", "-m", "next")
        with open(bench.src / path, "a") as stream:
            stream.write("\n")
        sources = snapshot(bench.src)
        assert packages_tested(bench, "--changed-since", "HEAD") == expected
        assert snapshot(bench.src) == sources
    assert "no revision 'nope'" in bench.ctenv("test", "--changed-since", "nope", status=2).stderr


def test_a_change_reaches_those_who_no_longer_show_that_they_used_it(bench):
    descriptions = {
        "base": 'disabled = "broken"',
        "vis": 'depends = ["base"]',
        "optional": 'optional = ["vis"]',
        "groups": "dependency_groups.numerics = []",
        "grouped": 'depends = ["@numerics"]',
        "globbing": 'data = ["{root}/my tables/*.dat"]',
        "borrowing": 'test = [{ name = "t", script = "t.sh", inputs = ["{package:groups}/*.in"] }]',
        "generating": 'generate = [{ name = "g", command = "sh {root}/gen.sh>x", keep = "x" }]',
    }
    bench.write({f"{name}/package.toml": text for name, text in descriptions.items()})
    bench.write({"borrowing/t.sh": "", "gen.sh": ""})
    bench.create()
    with reading(Request(str(bench.inst))) as session, session.disk.recording() as facts:
        origins = Origins(session.project, session)
        for path, expected in [
            ("base/package.toml", {"optional"}),
            ("groups/package.toml", {"groups", "grouped"}),
            ("my tables/deleted.dat", {"globbing"}),
            ("my tables/deleted.txt", set()),
            ("groups/deleted.in", {"groups", "borrowing"}),
            ("gen.sh", {"generating"}),
        ]:
            assert affected(origins, [str(bench.src / path)], list(facts)) == expected, path


def test_enabling_one_package_to_install_it_costs_no_other_its_place(bench):
    bench.write({"a/package.toml": 'data = ["a"]', "a/a": "", "x/x": ""})
    bench.write({"x/package.toml": 'class = "experimental"\ndata = ["x"]'})
    bench.create()
    bench.ctenv("install")
    assert "add --enable x" in bench.ctenv("install", "x", status=2).stderr
    assert "would uninstall a\n" in bench.ctenv("install", "x", "--enable", "x", status=2).stderr
    bench.ctenv("install", "x", "--enable", "x", "--all")
    assert sorted(snapshot(bench.inst / "data")) == ["a", "x"]

from workbench import write


def test_a_make_gets_the_external_that_the_build_does(bench):
    """Another package's range rules out the registry's first entry."""
    for version in ("1", "2"):
        write(bench.top / version, {"include/calib.h": f"#define CALIB {version}\n"})
        bench.run("ctenv", "pkg", "add", "calib", bench.top / version, "--version", version)
    rule = "all:\n\techo CALIB | $(CC) $(CPPFLAGS) -include calib.h -E -P - > seen\n"
    bench.write(
        {
            "made/VERSION": "1.0.0\n",
            "made/LIBDEPS": "calib\n",
            "made/MAKEDIRS": "gen\n",
            "made/gen/Makefile": rule,
            "strict/package.toml": 'depends = ["calib<2"]\n',
        }
    )
    bench.create()
    bench.ctenv("build")
    assert (bench.inst / "build/mirror/made/gen/seen").read_text().strip() == "1"
    bench.ctenv("refresh")
    bench.write({"strict/package.toml": 'depends = ["calib<2"]\nversion = "2"\n'})
    assert not [name for name in bench.ran() if name.startswith("make:")]

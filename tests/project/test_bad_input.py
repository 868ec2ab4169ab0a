"""Bad input exits 2 before anything is compiled, with a message that says where and what to do."""

import pytest

CASES = {
    "cycle": (
        {"a/LIBDEPS": "\nb\n", "b/LIBDEPS": "a\n"},
        ["a/LIBDEPS:2: dependency cycle: a -> b -> a", "b/LIBDEPS:1"],
    ),
    "itself": ({"a/LIBDEPS": "a\n"}, ["a/LIBDEPS:1: dependency cycle: a -> a"]),
    "unknown dependency": (
        {"detector/geometry/LIBDEPS": "", "a/LIBDEPS": "b\ngeometri\n"},
        ["a/LIBDEPS:2: no package or external named 'geometri'", "mean 'detector/geometry'?"],
    ),
    "base name twice": ({"x/a/LIBDEPS": ""}, ["the base name 'a'", "x/a"]),
    "missing source": (
        {"a/COMPONENTS": "a\nfitter\n", "a/src/fiter.cxx": ""},
        ["a/COMPONENTS:2: there is no src/fitter.cxx", "did you mean 'fiter.cxx'?"],
    ),
    "missing script": ({"a/SCRIPTS": "go\n"}, ["a/SCRIPTS:1:", "go"]),
    "component outside": ({"a/COMPONENTS": "a\n../../b/src/b\n"}, ["a/COMPONENTS:2:"]),
    "script outside": ({"a/SCRIPTS": "../../b/LIBDEPS\n"}, ["a/SCRIPTS:1:"]),
    "absolute binary": ({"a/BINARIES": "/bin/sh\n"}, ["a/BINARIES:1:"]),
    "one product twice": (
        {"a/BINARIES": "go\n", "b/BINARIES": "\ngo\n", "a/src/go.cxx": "", "b/src/go.cxx": ""},
        ["b/BINARIES:2", "bin/go", "a/BINARIES:1"],
    ),
    "ENVS line": (
        {"x/external/NAME": "x\n", "x/external/ENVS": "A=1\nB 2\n"},
        ["external/ENVS:2: cannot read 'B 2'", "-=="],
    ),
    "OPTIONAL word": (
        {"x/external/NAME": "x\n", "x/external/OPTIONAL": "biuld\n"},
        ["external/OPTIONAL:1:", "did you mean 'build'?"],
    ),
    "DATA outside": (
        {"x/external/NAME": "system\n", "x/external/DATA": "..\n"},
        ["external/DATA:1:", "no .."],
    ),
    "missing external": ({"x/external/NAME": "hepmc\n"}, ["external/NAME:1:", "pkg add hepmc"]),
    "all at once": (
        {"a/LIBDEPS": "nothing\n", "a/BINARIES": "lost\n", "b/COMPONENTS": "b\n\ngone\n"},
        ["a/LIBDEPS:1:", "a/BINARIES:1:", "b/COMPONENTS:3:"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_bad_description(bench, case):
    files, phrases = CASES[case]
    bench.package("a")
    bench.package("b")
    bench.write(files)
    (bench.top / "registry").write_text("# ctenv registry 1\nsystem\t-\t/usr\n")
    bench.create()
    message = bench.ctenv("build", status=2).stderr
    assert [phrase for phrase in phrases if phrase not in message] == [], message
    assert not list(bench.inst.rglob("*.o"))


def test_a_missing_compiler_blocks_only_the_packages_that_need_it(bench):
    bench.package("a")
    bench.write({"f/FCOMPONENTS": "f\n", "f/src/f.f90": "subroutine f\nend\n"})
    assert "no program 'g+++'" in bench.create("--cxx", "g+++", status=2).stderr
    compiler = bench.top / "fortran"
    compiler.symlink_to("/usr/bin/gfortran")
    bench.create("--fc", compiler)
    compiler.unlink()
    assert "Fortran compiler" in bench.ctenv("build", status=2).stderr
    bench.ctenv("build", "a")


def test_bad_usage(bench):
    bench.package("tracking")
    assert "ctenv create" in bench.run("ctenv", "build", status=2).stderr
    bench.create()
    cases = {
        ("biuld",): "did you mean 'build'?",
        ("build", "traking"): "did you mean 'tracking'?",
        ("build", "-j0"): "above 0",
        ("build", "--target", "libs"): "invalid choice",
        ("build", "--target", "ctests"): "did you mean 'ctest'?",
        ("build", "tracking", "--keepgoing"): "did you mean '--keep-going'?",
        ("build", "-C", "inst"): "ctenv -C DIR build",
        ("config", "--cxxflags", "-Wall"): "--cxxflags=-",
        ("create", "--source", "src", "other"): "create DIR --source SRC",
        ("config", "--source", ""): "no source and no base",
        ("config", "--test-timeout", "inf"): "above 0",
        ("config", "--dest", "lbi=/x"): "no kind named 'lbi'",
        ("config", "--dest", f"lib={bench.inst}/build/x"): "build area",
        ("config", "--cxxflags='-DX"): "No closing quotation",
        ("config", "--source", "scr"): "no such source folder",
        ("run", "--", "no-such-program"): "cannot run",
        ("why", "libnothing.so"): "no package or product",
    }
    bench.ctenv("build")
    for words, phrase in cases.items():
        assert phrase in bench.ctenv(*words, status=2).stderr


def test_faults_in_the_settings_file(bench):
    bench.package("a")
    bench.create()
    path = bench.inst / "installation.toml"
    text = path.read_text()
    line = text[: text.index("profile")].count("\n") + 1
    cases = {
        ("profile =", "profil ="): f"toml:{line}: unknown key 'profil'\n  did you mean 'profile'?",
        ('"opt"', "opt"): f"toml:{line}: not valid TOML",
        ("format = 1", "format = 2"): "upgrade ctenv",
        ("cxxflags = []", 'cxxflags = ["--no-such-flag"]'): "--no-such-flag",
    }
    for (old, new), phrase in cases.items():
        path.write_text(text.replace(old, new))
        assert phrase in bench.ctenv("build", status=2).stderr

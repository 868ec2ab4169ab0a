"""Bad input exits 2 before anything is compiled, with a message that says where and what to do."""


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
    assert "ctenv create" in bench.run("ctenv", "show", status=2).stderr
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

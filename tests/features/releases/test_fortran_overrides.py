def test_a_module_that_the_override_dropped_is_not_taken_from_the_release(bench):
    for name in "ab":
        bench.write({f"fm/src/{name}.f90": f"module m{name}\nend module\n"})
    bench.write({"fm/FCOMPONENTS": "a\nb\n"})
    bench.run("ctenv", "create", "release", "--source", bench.src)
    bench.run("ctenv", "-C", "release", "install")
    bench.write({"u/LIBDEPS": "fm\n", "u/FCOMPONENTS": "u\n"})
    bench.write({"u/src/u.f90": "subroutine u\nuse mb\nend\n"})
    bench.create("--use", "release")
    bench.ctenv("build")
    bench.write({"fm/FCOMPONENTS": "a\n"})
    assert "u.f90:2: module 'mb' is in the release" in bench.ctenv("build", status=1).stderr
    bench.ctenv("config", "--prebuilt", "fm")
    bench.ctenv("build")

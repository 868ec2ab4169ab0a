import shutil


def test_a_release_is_shown_and_run_after_its_sources_are_gone(bench):
    bench.package("core", body="return 4;")
    bench.package("app", ["core"], "return core();", program=True)
    bench.create()
    bench.ctenv("install")
    shutil.rmtree(bench.src)
    assert bench.query("show", "app")["fulldeps"] == ["core"]
    assert "only what is installed" in bench.ctenv("show").stderr
    assert bench.output("show_app") == "4"
    bench.ctenv("build", status=2)

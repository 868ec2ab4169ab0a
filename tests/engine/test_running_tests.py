"""`ctenv test`"""

import os
from xml.etree import ElementTree

from waiting import is_running, patience, wait_until


def with_tests(bench, **commands):
    """A package whose tests each run one shell command."""
    files = {"t/COMPONENTS": "\n".join(commands)}
    for name, command in commands.items():
        files[f"t/t/{name}.h"] = ""
        files[f"t/src/{name}_t.cxx"] = (
            'extern "C" int system(const char*);\n#ifdef CTEST_MAIN\n'
            f'int main() {{ return system(R"sh({command})sh") != 0; }}\n#endif\n'
        )
    bench.write(files)
    bench.create()


def runs(bench, *words, **keywords):
    return [name for name in bench.ran("test", *words, **keywords) if name.startswith("run:")]


def test_failures_are_shown_and_stop_no_other_test(bench):
    with_tests(bench, bad=r"printf 'saw <3> & \001\377\n'; false", good="echo quiet", worse="false")
    done = bench.ctenv("test", "-j1", "--junit", "out/junit.xml", status=1)
    assert "saw <3> &" in done.output
    assert "quiet" not in done.output
    assert "tests: 1 passed, 2 failed" in done.stdout
    top = ElementTree.parse(bench.top / "out/junit.xml").getroot()
    assert (top.get("tests"), top.get("failures")) == ("3", "2")
    assert top.find(".//testcase[@name='bad_t']/failure").text.startswith("saw <3> &")
    assert runs(bench, status=1) == ["run:t/bad_t", "run:t/worse_t"]
    assert runs(bench, "--filter", "go*d", "--rerun") == ["run:t/good_t"]
    assert "no test matches" in bench.ctenv("test", "--filter", "zzz", status=2).stderr
    assert runs(bench, status=1) == ["run:t/bad_t", "run:t/worse_t"]


def test_each_run_has_a_fresh_folder_and_tests_run_together(bench):
    meet = 'test -z "$(ls -A)" && mkdir -p left/over && chmod 0 left && touch {0}/{1} && '
    meet += "until test -e {0}/{2}; do sleep 0.02; done"
    with_tests(bench, a=meet.format(bench.top, "a", "b"), b=meet.format(bench.top, "b", "a"))
    bench.ctenv("test", "-j2", "--timeout", round(patience(100)))
    assert runs(bench, "--rerun") == ["run:t/a_t", "run:t/b_t"]


def test_the_time_limit_ends_children_too(bench):
    pids = bench.top / "pids"
    with_tests(
        bench, slow=f"sleep 900 & echo $! >{pids}; setsid sleep 900 & echo $! >>{pids}; wait"
    )
    # On a busy machine the limit can pass before the children have started.
    for seconds in (1, 5, 30, 180):
        pids.write_text("")
        said = bench.ctenv("test", "--timeout", seconds, status=1).output
        assert f"timed out after {seconds} s" in said
        if len(children := pids.read_text().split()) == 2:
            break
    assert len(children) == 2
    wait_until(lambda: not any(map(is_running, children)))


def test_a_test_that_fails_on_request_is_not_remembered_as_passed(bench):
    with_tests(bench, moody=f"test ! -e {bench.top}/mood")
    bench.ctenv("test")
    (bench.top / "mood").touch()
    bench.ctenv("test", "--rerun", status=1)
    bench.ctenv("test", status=1)


def test_a_test_runs_again_when_something_that_it_loads_changes(bench):
    bench.package("tool", program=True)
    bench.package("unused")
    bench.write({"t/LIBDEPS": "tool\n", "t/SCRIPTS": "go\n", "t/scripts/go": "#!/bin/sh\n"})
    plugin = bench.top / "plugin.so"

    def make_plugin(value):
        (bench.top / "plugin.c").write_text(f"int value = {value};")
        bench.run("gcc", "-shared", "-o", plugin, "plugin.c")

    make_plugin(1)
    with_tests(bench, caller="show_tool", loader=f"LD_PRELOAD={plugin} /bin/true")
    both = ["run:t/caller_t", "run:t/loader_t"]
    assert runs(bench) == both
    bench.package("unused", body="return 2;")
    assert runs(bench) == []
    assert "2 passed, 0 failed (2 unchanged" in bench.ctenv("test").stdout
    make_plugin(2)
    assert runs(bench) == ["run:t/loader_t"]
    bench.write({"tool/src/show_tool.cxx": "int main() {}\n"})
    assert runs(bench) == ["run:t/caller_t"]
    bench.write({"tool/src/tool.cxx": "int tool() { return 7; }\n"})
    assert runs(bench) == both
    bench.write({"t/scripts/go": "#!/bin/sh\ntrue\n"})
    assert runs(bench) == both


def test_an_old_pass_does_not_count_when_the_test_cannot_be_built(bench):
    bench.package("a", test=True)
    bench.package("b", ["a"], test=True)
    bench.package("apart", test=True)
    bench.create()
    bench.ctenv("test")
    bench.package("a", body="not C++", test=True)
    tests = bench.query("test", status=1)["tests"]
    statuses = {test["package"]: test["status"] for test in tests}
    assert statuses == {"a": "not run", "b": "not run", "apart": "passed"}
    assert (
        "1 passed, 0 failed, 2 not run"
        in bench.run("doit", "test", cwd=bench.inst, status=1).stdout
    )


def test_results_go_through_a_link_or_a_pipe_and_a_bad_name_is_refused_first(bench):
    with_tests(bench, good="true")
    for name in ("src", "src/t/COMPONENTS/results.xml", "new/"):
        assert "--junit" in bench.ctenv("test", "--junit", name, status=2).stderr
    assert not list(bench.inst.rglob("*.o"))
    link, out, pipe = (bench.top / name for name in ("link", "out", "pipe"))
    link.symlink_to("real.xml")
    bench.ctenv("test", "--junit", link)
    assert "<testsuites" in (bench.top / "real.xml").read_text()
    out.symlink_to("/proc/self/fd/1")
    assert "<testsuites" in bench.ctenv("test", "--junit", out).stdout
    assert bench.ctenv("report", "-o", out).stdout.rstrip().endswith("</html>")
    os.mkfifo(pipe)
    with open(pipe, "r+b", buffering=0) as stream:
        bench.ctenv("test", "--junit", pipe)
        assert pipe.is_fifo()
        assert stream.read(5) == b"<?xml"

"""Builds that are disturbed: by edits, signals, each other, a full disk and damaged state."""

import os
import random
import resource
import signal
import subprocess

import pytest
from waiting import is_running, wait_until
from workbench import write

# The real compiler, which can be held up after it has read its input.
COMPILER = """\
#!/bin/sh
g++ "$@" || exit
case "$*" in *"-c "*/b.cxx*) ;; *) exit 0 ;; esac
test -e {top}/hold || exit 0
echo $$ >{top}/pid.tmp && mv {top}/pid.tmp {top}/pid
while test -e {top}/hold; do sleep 0.02; done
"""


@pytest.fixture
def held(bench):
    bench.package("a")
    bench.package("b", ["a"], "return a() + N;", program=True)
    bench.write({"b/b/b.h": '#include "n.h"\nint b();\n'})
    write(bench.top, {"cxx": COMPILER.format(top=bench.top), "late/n.h": "#define N 1\n"})
    (bench.top / "cxx").chmod(0o755)
    paths = f"include={bench.top}/early:{bench.top}/late"
    bench.create("--cxx", bench.top / "cxx", "--path", paths)
    (bench.top / "hold").touch()
    with start(bench, "ctenv", "build", "-j2") as bench.build:
        try:
            wait_until((bench.top / "pid").exists)
            yield bench
        finally:
            bench.build.kill()


def start(bench, *words):
    return subprocess.Popen(
        words,
        cwd=bench.inst,
        env=bench.env,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def release(bench):
    (bench.top / "hold").unlink()
    return bench.build.wait()


@pytest.mark.parametrize(
    "files",
    [
        {"src/b/src/b.cxx": "int b() { return 6; }\n"},
        {"late/n.h": "#define N 5\n"},
        {"early/n.h": "#define N 5\n"},
    ],
    ids=["source", "header", "shadow"],
)
def test_a_file_saved_during_its_compilation_is_compiled_again(held, files):
    write(held.top, files)
    assert release(held) == 0
    assert "compile:b/src/b.cxx" in held.ran()
    assert held.output("show_b") == "6"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_ends_the_compilers_and_keeps_finished_work(held, number):
    assert "link a/liba.so\n" in held.build.stdout
    held.build.send_signal(number)
    assert held.build.wait() == (-number if number == signal.SIGKILL else 128 + number)
    assert "Traceback" not in held.build.stderr.read()
    wait_until(lambda: not is_running((held.top / "pid").read_text().strip()))
    release(held)
    again = held.ran()
    assert "compile:b/src/b.cxx" in again
    assert "compile:a/src/a.cxx" not in again
    assert held.output("show_b") == "2"
    assert not list((held.inst / "build/.state").glob("tmp/*"))


@pytest.mark.parametrize("words", [["ctenv", "build"], ["doit"]])
def test_a_second_writer_waits_and_says_so(held, words):
    with start(held, *words) as second:
        assert "waiting for another run" in second.stderr.readline()
        assert second.poll() is None
        assert release(held) == 0
        assert second.wait() == 0
    assert held.ran() == []


def test_writes_that_fail_part_way_leave_a_correct_next_build(bench):
    """A limit on the size of files fails writes as a full disk does, and needs no privilege."""
    bench.package("a", program=True)
    bench.create()
    bench.ctenv("install")
    for value, limit in enumerate([0, 300, 2000, 9000, 20000], 2):
        bench.package("a", body=f"return {value};", program=True)
        bench.write({f"a/a/new{value}.h": ""})
        done = subprocess.run(
            ["ctenv", "-C", bench.inst, "install"],
            env={**bench.env, "PYTHONDONTWRITEBYTECODE": "1"},
            capture_output=True,
            text=True,
            preexec_fn=lambda n=limit: resource.setrlimit(resource.RLIMIT_FSIZE, (n, n)),
        )
        assert done.returncode == 1, done.stderr
        assert "Traceback" not in done.stderr
        bench.ctenv("install")
        assert bench.run(bench.inst / "bin/show_a").stdout == f"{value}\n"
    bench.run("ctenv", "remove", bench.inst, "--yes")
    assert not bench.inst.exists()


def test_damaged_state_only_costs_work(bench):
    chance = random.Random(1)

    def flipped(data):
        data = bytearray(data)
        for _ in range(5):
            data[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
        return data

    damages = [lambda d: b"", lambda d: d[: len(d) // 2], lambda d: os.urandom(len(d)), flipped]
    bench.package("a", program=True)
    bench.create()
    bench.ctenv("build")
    for value, damage in enumerate(damages, 2):
        for path in (bench.inst / "build/.state").iterdir():
            if path.is_file():
                path.write_bytes(damage(path.read_bytes()))
        bench.package("a", body=f"return {value};", program=True)
        bench.ctenv("build")
        assert bench.output("show_a") == str(value)
        assert bench.ran() == []
    bench.run("ctenv", "remove", bench.inst, "--yes")
    assert not bench.inst.exists()


def test_ctrl_c_ends_a_bare_doit_without_a_traceback(held):
    held.build.terminate()
    held.build.wait()
    (held.top / "pid").unlink()
    with start(held, "doit") as doit:
        wait_until((held.top / "pid").exists)
        doit.send_signal(signal.SIGINT)
        assert doit.communicate()[1] == "ctenv: interrupted\n"
    assert doit.returncode
    wait_until(lambda: not is_running(int((held.top / "pid").read_text())))

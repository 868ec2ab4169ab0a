"""Locks exclude and are freed, on a file system with flock and on one without."""

import os
import stat
import subprocess
import sys

import pytest
from workbench import snapshot

HOLD = """
import sys
from ctenv.locks import held
with held(sys.argv[1], "waiting", shared=sys.argv[2] == "shared"):
    print("held", file=sys.stderr, flush=True)
    sys.stdin.read()
"""
COUNT = """
import pathlib, sys, time
from ctenv.locks import held
for _ in range(10):
    with held(sys.argv[1] + "/locks/a"):
        file = pathlib.Path(sys.argv[1], "count")
        seen = file.read_text()
        time.sleep(0.002)
        file.write_text(seen + "x")
"""


@pytest.fixture(scope="module")
def no_flock(tmp_path_factory):
    shim = tmp_path_factory.mktemp("shim") / "shim.so"
    source = "#include <errno.h>\nint flock(int file, int how) { errno = ENOLCK; return -1; }"
    argv = ["gcc", "-shared", "-fPIC", "-xc", "-", "-o", shim]
    subprocess.run(argv, input=source, text=True, check=True)
    return {"LD_PRELOAD": str(shim)}


@pytest.fixture(params=["flock", "no flock"])
def start(request, no_flock):
    started, env = [], os.environ | (no_flock if request.param == "no flock" else {})

    def run(script, *words):
        argv, pipe = [sys.executable, "-c", script, *words], subprocess.PIPE
        started.append(subprocess.Popen(argv, env=env, stdin=pipe, stderr=pipe, text=True))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        with process:
            pass


def test_holders_take_turns_and_leave_nothing(start, tmp_path):
    (tmp_path / "count").write_text("")
    for process in [start(COUNT, tmp_path) for _ in range(4)]:
        assert process.wait() == 0, process.stderr.read()
    assert (tmp_path / "count").read_text() == "x" * 40
    assert not list(tmp_path.glob("locks/*"))


def test_writer_waits_for_readers_even_if_they_are_killed(start, tmp_path):
    readers = [start(HOLD, tmp_path / "lock", "shared") for _ in range(2)]
    assert [reader.stderr.readline() for reader in readers] == ["held\n"] * 2
    writer = start(HOLD, tmp_path / "lock", "alone")
    assert writer.stderr.readline() == "waiting\n"
    for reader in readers:
        reader.kill()
    assert writer.communicate("")[1] == "held\n"
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("start", ["no flock"], indirect=True)
def test_holder_on_another_machine_is_believed_and_named(start, tmp_path):
    ticket = tmp_path / "lock.alone.1-999999999-5-0123abcd@elsewhere"
    ticket.touch()
    writer = start(HOLD, tmp_path / "lock", "alone")
    assert f"delete {ticket}\n" in "".join(writer.stderr.readline() for _ in range(3))
    ticket.unlink()
    assert writer.stderr.readline() == "held\n"


def test_commands_work_with_no_flock_and_leave_no_trace(kitchen, bench, no_flock):
    kitchen.library("base")
    bench.write({"app/LIBDEPS": "base\n", "app/VERSION": "1.0.0"})
    before = snapshot(bench.top)
    bench.env |= no_flock
    kitchen.install("base")
    bench.create()
    bench.run("ctenv", "-C", bench.inst, "install")
    assert "lock" not in bench.run("ctenv", "remove", bench.inst, "--yes").stdout.replace(
        "flock", ""
    )
    kitchen.pkg("gc", "--all")
    assert snapshot(bench.top) == before


def test_groups_installation_stays_open_to_the_group_whatever_the_umask(bench):
    bench.write({"app/package.toml": '[[program]]\nname = "app"\nsources = ["app.c"]\n'})
    bench.write({"app/app.c": "int main(void) { return 0; }\n"})
    bench.inst.mkdir()
    bench.inst.chmod(0o2770)
    script = 'umask 077; ctenv create "$0" --source "$1" && ctenv -C "$0" install'
    bench.run("sh", "-c", script, bench.inst, bench.src)
    for path in bench.inst.rglob("*"):
        wanted = stat.S_IRWXG if path.is_dir() else stat.S_IRGRP | stat.S_IWGRP
        assert path.stat().st_mode & wanted == wanted, path
    assert not [path for path in bench.home.rglob("*") if path.stat().st_mode & 0o077]

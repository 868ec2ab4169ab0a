"""ccache, its Redis storage and distcc, with the real programs."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from waiting import wait_until
from workbench import snapshot, write


def statistics(bench, cache):
    text = bench.run("ccache", "--print-stats", env={"CCACHE_DIR": str(cache)}).stdout
    return {name: int(value) for name, value in map(str.split, text.splitlines())}


def build(bench, name, *options, env=None):
    bench.inst = bench.top / name
    bench.create(*options, env=env)
    bench.ctenv("build")
    return snapshot(bench.inst / "build/lib")


@pytest.fixture
def small(bench):
    bench.package("a", test=True)
    bench.package("b", ["a"], "return a();", program=True)
    bench.write({"b/COMPONENTS": "b\nplain\n", "b/src/plain.c": "int plain;\n"})
    return bench


@pytest.mark.parametrize("options", [[], ["--profile", "debug"], ["--cxx", "clang++"]], ids=str)
def test_a_second_installation_hits_the_cache_every_time(small, options):
    env = {"CCACHE_DIR": str(small.top / "cache")}
    first = build(small, "one", "--launcher", "ccache", *options, env=env)
    assert small.query("config")["launcher_environment"]["CCACHE_DIR"] == env["CCACHE_DIR"]
    assert build(small, "deeper/two", "--launcher", "ccache", *options, env=env) == first
    counts = statistics(small, small.top / "cache")
    assert (counts["cache_miss"], counts["preprocessed_cache_hit"]) == (5, 5)
    small.write({"a/a/a.h": "int a(); // changed\n"})
    assert "compile:b/src/b.cxx" in small.ran()


def test_the_cache_does_not_hide_a_shadowing_header(small):
    for path in small.src.rglob("*"):
        os.utime(path, (0, 0))
    build(
        small,
        "one",
        "--launcher",
        "ccache",
        "--launcher-env",
        "CCACHE_SLOPPINESS=include_file_ctime",
    )
    small.write({"b/src/a/a.h": "#define a() 7\n"})
    small.ctenv("build")
    assert small.output("show_b") == "7"


def test_machines_share_a_cache_through_redis(small, serve):
    redis = serve(
        lambda port: ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""]
    )
    patience = "connect-timeout=60000|operation-timeout=60000"
    storage = f"CCACHE_REMOTE_STORAGE=redis://127.0.0.1:{redis.port}|{patience}"
    for name in ("one", "two"):
        own = f"CCACHE_DIR={small.top}/cache-{name}"
        build(small, name, "--launcher", "ccache", "--launcher-env", storage, "--launcher-env", own)
    counts = statistics(small, small.top / "cache-two")
    assert (counts["cache_miss"], counts["remote_storage_hit"]) == (0, 5)


@pytest.fixture
def farm(serve):
    """Two distccd servers. Their g++ logs each job, and waits while the file `hold` is there."""
    # As root, distccd becomes another user, who cannot enter pytest's folders.
    top = Path(tempfile.mkdtemp(dir="/tmp"))
    top.chmod(0o777)
    servers = []
    for name in "12":
        script = f"#!/bin/sh\ntouch {top}/job-{name}-$$\n"
        script += f'while test -e {top}/hold; do sleep 0.02; done\nexec /usr/bin/g++ "$@"\n'
        write(top, {f"{name}/g++": script, f"{name}/allowed": f"{top}/{name}/g++\n"})
        for path in (top / name, *(top / name).iterdir()):
            path.chmod(0o755)
        servers.append(
            serve(
                lambda port, name=name: [
                    *("env", f"DISTCC_CMDLIST={top}/{name}/allowed", f"TMPDIR={top}"),
                    *("distccd", "--daemon", "--no-detach", "--jobs", "4", "--log-stderr"),
                    *("--listen", "127.0.0.1", "--allow", "127.0.0.1", "--port", port),
                ]
            )
        )
    yield top, servers
    for server in servers:
        if server.poll() is None:
            server.end()
    # The compilers of a killed server have a process group of their own, and may still write.
    shutil.rmtree(top, ignore_errors=True)


@pytest.mark.parametrize("launcher", ["distcc", "ccache distcc"])
def test_distcc_runs_wide_and_survives_the_loss_of_a_server(bench, farm, launcher):
    top, servers = farm
    for index in range(8):
        bench.package(f"p{index}", body=f"return {index};")
    local = build(bench, "local")

    bench.inst = bench.top / "wide"
    hosts = " ".join(f"127.0.0.1:{server.port}/3" for server in servers)
    env = {"DISTCC_HOSTS": hosts, "DISTCC_NO_REWRITE_CROSS": "1"}
    bench.create("--launcher", launcher, env=env)
    (top / "hold").touch()
    one_core = ["taskset", "-c", str(min(os.sched_getaffinity(0)))]
    command = [*one_core, "ctenv", "-C", bench.inst, "build"]
    with subprocess.Popen(command, env=bench.env, stdout=subprocess.DEVNULL) as running:
        try:
            wait_until(lambda: len(list(top.glob("job-*"))) == 6)
            servers[0].end()
        finally:
            (top / "hold").unlink()
    assert running.returncode == 0
    assert snapshot(bench.inst / "build/lib") == local
    assert bench.ran() == []

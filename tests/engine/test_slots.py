"""How many steps run at once: under a make, above one, and beside distcc."""

import os
import subprocess

import pytest
from waiting import wait_until
from workbench import write

# Holds each step until `wanted` of its kind have been seen together, and logs how many there are.
COUNTER = """\
#!/bin/sh
mkdir -p {top}/running && touch {top}/running/$$
for attempt in $(seq 5000); do
    count=$(ls {top}/running | wc -l) && echo $count >>{top}/counts
    test $count -ge {wanted} && touch {top}/reached
    test -e {top}/reached && break
    sleep 0.02
done
sleep 0.1; ls {top}/running | wc -l >>{top}/counts; rm {top}/running/$$
"""


def counted(bench, wanted, pattern='*"-c "*.cxx*'):
    compiler = f'#!/bin/sh\ncase "$*" in {pattern}) {bench.top}/count ;; esac\nexec g++ "$@"\n'
    write(bench.top, {"count": COUNTER.format(top=bench.top, wanted=wanted), "cxx": compiler})
    for name in ("count", "cxx"):
        (bench.top / name).chmod(0o755)
    for index in range(5):
        bench.package(f"p{index}")
    return lambda: max(map(int, (bench.top / "counts").read_text().split()))


@pytest.mark.parametrize("command", ["ctenv -C inst build -j9", "doit -f inst/dodo.py"])
def test_a_parent_make_limits_us_and_gets_its_tokens_back(bench, command):
    most = counted(bench, 3)
    bench.create("--cxx", bench.top / "cxx")
    write(bench.top, {"Makefile": f"all:\n\t+{command}\n".encode()})
    assert bench.run("make", "-j3").stderr == ""
    assert most() == 3


def test_a_named_pipe_is_shared_too(bench):
    most = counted(bench, 2)
    bench.create("--cxx", bench.top / "cxx")
    os.mkfifo(bench.top / "fifo")
    with open(bench.top / "fifo", "r+b", buffering=0) as fifo:
        fifo.write(b"x")
        bench.ctenv("build", env={"MAKEFLAGS": f"-j8 --jobserver-auth=fifo:{bench.top}/fifo"})
        os.set_blocking(fifo.fileno(), False)
        assert fifo.read(9) == b"x"
    assert most() == 2


def test_a_make_that_does_not_share_its_slots_is_ignored(bench):
    bench.package("a", program=True)
    bench.create()
    write(bench.top, {"Makefile": b"all:\n\tctenv -C inst build\n"})
    bench.run("make", "-j3")
    assert bench.output("show_a") == "1"


def test_the_makes_that_we_start_share_our_slots(bench):
    most = counted(bench, 3, pattern="never")
    makefile = f"all: a b c d\na b c d:\n\t{bench.top}/count\n".encode()
    for name in ("p0", "p1"):
        bench.write({f"{name}/MAKEDIRS": "src\n", f"{name}/src/Makefile": makefile})
    bench.create()
    bench.ctenv("build", "-j3")
    assert most() == 3


def test_with_distcc_links_stay_within_the_local_cores(bench):
    most = counted(bench, 1, pattern="*-shared*")
    bench.create(
        "--cxx", bench.top / "cxx", "--launcher", "distcc", env={"DISTCC_HOSTS": "localhost/5"}
    )
    core = str(min(os.sched_getaffinity(0)))
    bench.run("taskset", "-c", core, "ctenv", "-C", bench.inst, "build")
    assert most() == 1


def test_shards_split_the_tests_and_run_side_by_side(bench):
    wait = f"touch {bench.top}/started-$0; until test -e {bench.top}/go; do sleep 0.02; done"
    for name in "abcde":
        bench.package(name)
        call = f'system("{wait.replace("$0", name)}")'
        text = f'extern "C" int system(const char*);\nint main() {{ return {call}; }}\n'
        bench.write({f"{name}/src/{name}_t.cxx": text})
    bench.create()
    shards = []
    try:
        for index, last in ((1, "e"), (2, "d")):
            command = ["ctenv", "-C", bench.inst, "test", "-j3", "--shard", f"{index}/2"]
            shards.append(
                subprocess.Popen(command, env=bench.env, stdout=subprocess.PIPE, text=True)
            )
            wait_until((bench.top / f"started-{last}").exists)
    finally:
        (bench.top / "go").touch()
    outputs = [shard.communicate()[0].splitlines()[-1] for shard in shards]
    assert outputs == ["tests: 3 passed, 0 failed", "tests: 2 passed, 0 failed"]
    assert bench.ran("test") == []
    assert "from 1 to N" in bench.ctenv("test", "--shard", "0/2", status=2).stderr

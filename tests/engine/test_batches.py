"""A build too large for one run of doit, made by shrinking the size of a batch."""

import json
import os

CODE = (
    "import sys, ctenv, ctenv.engine.doit.schedule as s; s.BATCH = 2;"
    "sys.exit(ctenv.main(sys.argv[1:]))"
)


def test_batches_keep_the_order_and_remember_failures(bench):
    def run(*words, status=0):
        done = bench.run("python", "-c", CODE, "-C", bench.inst, *words, "--json", status=status)
        return {step["name"]: step["status"] for step in json.loads(done.stdout)["steps"]}

    bench.package("a", body="return oops;")
    bench.package("b", ["a"], "return a() + 1;", test=True, program=True)
    bench.package("c")
    bench.create()
    steps = run("build", "-k", status=1)
    assert [name for name, status in steps.items() if status == "failed"] == ["compile:a/src/a.cxx"]
    assert "compile:b/src/b.cxx" in steps
    assert os.listdir(bench.inst / "build/lib") == ["libc.so"]

    bench.package("a", body="return 1;")
    assert run("test")["run:b/b_t"] == "done"
    bench.write({"a/src/a.cxx": "int more; int a() { return 5; }\n"})
    assert "link:b/show_b" in run("install")
    assert bench.run(bench.inst / "bin/show_b").stdout == "6\n"
    assert bench.ran("install") == []

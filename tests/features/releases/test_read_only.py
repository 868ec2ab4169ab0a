"""A release as an ordinary user meets it."""

import os

from workbench import PLAIN, snapshot


def test_what_is_closed_to_the_user_is_named_or_done_without(bench):
    def ctenv(*words, closed, mode=0, status=0):
        closed.chmod(mode)
        try:
            return bench.run(*PLAIN, "ctenv", *words, status=status)
        finally:
            closed.chmod(0o755)

    bench.write({"one/package.toml": 'scripts = ["hi"]\n', "one/hi": "#!/bin/sh\necho hi\n"})
    bench.create()
    bench.ctenv("install")
    assert "one" in ctenv("-C", "inst", "show", closed=bench.src).stdout.split()
    for name in ("", ".ctenv/packages", ".ctenv/packages/one.json", "scripts"):
        words = ("create", "work", "--source", "src", "--use", "inst")
        refused = ctenv(*words, closed=bench.inst / name, status=2)
        assert f"{bench.inst / name}: you may not read this" in refused.stderr

    before = snapshot(bench.top)
    refused = ctenv("remove", "inst", "-y", closed=bench.inst / "sbin", mode=0o555, status=2)
    assert "sbin: is read-only" in refused.stderr and snapshot(bench.top) == before

    (bench.inst / "build").rename(bench.top / "left-behind")
    (bench.inst / ".ctenv/lock").chmod(0o444)
    assert ctenv("-C", "inst", "run", "hi", closed=bench.inst, mode=0o555).stdout == "hi\n"


def test_an_empty_folder_that_another_user_left_does_not_stop_removal(bench):
    bench.package("a")
    bench.create()
    left = bench.inst / "build/.state/tmp"
    left.mkdir(exist_ok=True)
    os.chown(left, os.geteuid() or 65534, -1)
    bench.run(*PLAIN, "ctenv", "remove", "inst", "--yes")
    assert not bench.inst.exists()

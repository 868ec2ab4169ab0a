"""After any history of edits, the installed files are byte for byte those of a clean build.

For a longer run, set CTENV_EDITS, and CTENV_SEED for another history.
"""

import collections
import os
import random
import shutil
import signal
import subprocess

from changing_tree import ChangingTree
from workbench import snapshot

EDITS = int(os.environ.get("CTENV_EDITS", "24"))
SEED = int(os.environ.get("CTENV_SEED", "1"))


class History:
    """Edits to the sources, mixed with things that are done to the installation."""

    def __init__(self, bench):
        self.bench, self.chance = bench, random.Random(SEED)
        self.tree = ChangingTree(bench.top, self.chance)
        paths = ":".join(str(bench.top / name) for name in ("early", "middle", "late"))
        self.options = ["--path", f"include={paths}"]
        self.flags = []
        self.log = []
        bench.create(*self.options)

    def step(self):
        if self.chance.random() < 0.75:
            self.log.append(self.tree.edit())
        else:
            name = self.chance.choice([name for name in dir(self) if name.startswith("do_")])
            self.log.append(name)
            getattr(self, name)(self.chance.choice(sorted(self.tree.state.packages)))

    def do_clear(self, package):
        target = self.chance.choice(["all", "include", "lib", "bin", "script"])
        self.bench.ctenv("clear", package, "--target", target)

    def do_build_one(self, package):
        self.bench.ctenv(self.chance.choice(["build", "install"]), package)

    def do_doit(self, package):
        self.bench.run("doit", self.chance.choice(["build", f"lib:{package}"]), cwd=self.bench.inst)

    def do_flags(self, package):
        flags, tag = self.chance.choice(["", "-O1", "-fno-ident"]), self.chance.choice(["", "odd"])
        self.flags = [f"--cflags={flags}", f"--tag={tag}"]
        self.bench.ctenv("config", *self.flags)

    def do_damage(self, package):
        folders = [self.bench.inst / name for name in ("build/lib", "build/packages", "lib", "bin")]
        products = sorted(p for folder in folders for p in folder.rglob("*") if p.is_file())
        for product in self.chance.sample(products, min(2, len(products))):
            if self.chance.random() < 0.5:
                product.unlink()
            else:
                product.write_bytes(product.read_bytes()[:40])

    def do_kill(self, package):
        self.tree.edit_header(package, self.tree.state.packages[package])
        self.tree.sync()
        command = ["ctenv", "-C", self.bench.inst, "install"]
        lines = self.chance.randint(1, 6)
        number = self.chance.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM])
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, env=self.bench.env, **pipes) as running:
            for _ in range(lines):
                running.stdout.readline()
            running.send_signal(number)
            running.communicate()

    def check(self):
        bench, recent = self.bench, self.log[-12:]
        bench.ctenv("install")
        # The shortcuts and the full check must give the same answer.
        assert bench.ctenv("install").stdout == "nothing to do\n", recent
        assert bench.query("why", "--for", "install")["steps"] == [], recent
        clean = bench.top / "clean"
        bench.run("ctenv", "create", clean, "--source", bench.src, *self.options, *self.flags)
        bench.run("ctenv", "-C", clean, "install")
        ours, theirs = installed(bench.inst), installed(clean)
        different = [name for name in {*ours, *theirs} if ours.get(name, 0) != theirs.get(name, 0)]
        assert different == [], recent
        assert any(name.startswith("lib/lib") for name in ours)
        shutil.rmtree(clean)


def installed(root):
    own = ("build", "__pycache__", ".ctenv/owned")
    return {name: data for name, data in snapshot(root).items() if not name.startswith(own)}


def test_incremental_builds_equal_clean_ones(bench):
    history = History(bench)
    checks = 0
    while len(history.log) < EDITS:
        for _ in range(history.chance.randint(1, 4)):
            history.step()
        history.check()
        checks += 1
    kinds = collections.Counter(entry.split()[0] for entry in history.log)
    print(f"seed {SEED}: {len(history.log)} edits, {checks} comparisons: {dict(kinds)}")
    bench.run("ctenv", "remove", bench.inst, "--yes")
    assert not bench.inst.exists()

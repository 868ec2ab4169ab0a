"""One installation's random life: edits to all that it is built from, and things done to it."""

import json
import random
import shutil
import signal
import subprocess

from changing_tree import ChangingTree
from forked_ctenv import ForkedCtenv
from workbench import snapshot

# These rebuild nearly everything, which would hide what an earlier edit has left stale.
WIDE = {
    *("edit_compiler", "edit_behind_wrapper", "edit_wrapper", "edit_fortran_compiler"),
    *("edit_release_place", "edit_released_package", "edit_prebuilt"),
    *("edit_external_place", "edit_optional_external", "edit_settings", "edit_tree_defaults"),
}
RARE = {*WIDE, "do_build_one", "do_clear", "do_copy", "do_doit", "do_kill", "do_move"}


def installed(root):
    own = ("build", "__pycache__", ".ctenv/owned")
    files = {name: data for name, data in snapshot(root).items() if not name.startswith(own)}
    # The settings, and no other file, may say where the installation is.
    files["installation.toml"] = files["installation.toml"].replace(bytes(root), b"HERE")
    return files


class History:
    def __init__(self, bench, seed, rarity):
        """`rarity` is how many times as often as a rare step each other step is taken."""
        self.bench, self.top, self.chance = bench, bench.top, random.Random(seed)
        self.tree = ChangingTree(bench.top, self.chance)
        names = [n for n in (*dir(self.tree), *dir(self)) if n.startswith(("edit_", "do_"))]
        self.kinds = [name for name in names for _ in range(1 if name in RARE else rarity)]
        self.deck, self.log, self.edits, self.comparisons = [], [], 0, 0
        # Two servers hash differently, so that an order which comes from a set is found out.
        self.run, self.run_clean = ForkedCtenv(bench), ForkedCtenv(bench)
        self.registered, self.released, self.options = {}, None, None
        self.release = self.top / "release"
        self.original = None

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.run.close()
        self.run_clean.close()

    def step(self):
        """Steps are dealt from a shuffled deck, so that even a short run takes every kind."""
        self.deck = self.deck or self.chance.sample(self.kinds, len(self.kinds))
        kind, package = self.deck.pop(), self.chance.choice(sorted(self.tree.state.packages))
        self.log.append(f"{kind} {package}")
        self.edits += 1
        if kind.startswith("edit_"):
            self.tree.edit(kind, package)
        else:
            getattr(self, kind)(package)
        return kind

    def settle(self):
        """Bring the registry, the release and the settings into line with the edits."""
        state = self.tree.state
        registered = state.registered(self.top)
        for name in self.registered.keys() - registered.keys():
            self.run("pkg", "remove", name)
        for name, prefix in sorted(registered.items() - self.registered.items()):
            self.run("pkg", "add", name, prefix)
        self.registered = registered
        if state.release:
            self.settle_release(self.top / state.release)
        options = state.options(self.top)
        if self.options is None:
            self.run("create", self.bench.inst, "--source", self.bench.src, *options)
        elif options != self.options:
            self.run("-C", self.bench.inst, "config", *options)
        self.options = options

    def settle_release(self, place):
        if self.released is None:
            options = ["--source", self.top / "released", "--path", f"include={self.top}/late"]
            self.run("create", self.release, *options)
        self.release = self.release.rename(place)
        if self.released != repr(self.tree.state.released):
            self.run("-C", self.release, "install")
            self.released = repr(self.tree.state.released)

    def ctenv(self, *words):
        self.settle()
        return self.run("-C", self.bench.inst, *words)

    def own(self, package):
        """This package, or another if it is taken from the release."""
        state = self.tree.state
        return max(state.packages) if package == "p0" and state.takes_prebuilt else package

    def do_clear(self, package):
        target = self.chance.choice(["all", "include", "lib", "bin", "script"])
        self.ctenv("clear", self.own(package), "--target", target)

    def do_build_one(self, package):
        self.ctenv(self.chance.choice(["build", "install"]), self.own(package))

    def do_doit(self, package):
        self.settle()
        task = self.chance.choice(["build", f"lib:{self.own(package)}"])
        self.bench.run("doit", task, cwd=self.bench.inst)

    def do_damage(self, package):
        folders = [self.bench.inst / name for name in ("build/lib", "build/packages", "lib", "bin")]
        products = sorted(p for folder in folders for p in folder.rglob("*") if p.is_file())
        # What a killed build left varies, and must not change the rest of the history.
        chance = random.Random(self.chance.random())
        for product in chance.sample(products, min(2, len(products))):
            # Installed text that was shortened may be somebody's edit, and is rightly kept.
            is_ours = product.is_relative_to(self.bench.inst / "build")
            is_ours |= product.read_bytes().startswith(b"\x7fELF")
            if chance.random() < 0.5 or product.is_symlink() or not is_ours:
                product.unlink()
            else:
                product.write_bytes(product.read_bytes()[:40])

    def do_kill(self, package):
        self.tree.edit("edit_header", package)
        self.settle()
        command = ["ctenv", "-C", self.bench.inst, "install"]
        lines = self.chance.randint(1, 6)
        number = self.chance.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM])
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, env=self.bench.env, **pipes) as running:
            for _ in range(lines):
                running.stdout.readline()
            running.send_signal(number)
            running.communicate()

    def new_place(self):
        self.settle()
        folder = self.top / self.chance.choice(["", "deeper", "with space"])
        folder.mkdir(exist_ok=True)
        return folder / f"inst{len(self.log)}"

    def do_move(self, package):
        self.bench.inst = self.bench.inst.rename(self.new_place())

    def do_copy(self, package):
        """Go on in a copy. The original is deleted, or stays and must never change."""
        self.drop_original()
        original, copy = self.bench.inst, self.new_place()
        self.bench.run("cp", self.chance.choice(["-a", "-R"]), original, copy)
        self.bench.inst, self.original = copy, (original, snapshot(original))
        if self.chance.random() < 0.3:
            self.drop_original()

    def drop_original(self):
        if self.original:
            folder, before = self.original
            assert snapshot(folder) == before, "working in a copy changed the original"
            shutil.rmtree(folder)
        self.original = None

    def install(self):
        self.log.append("install")
        self.ctenv("install")

    def compare(self):
        # The shortcuts and the full check must give the same answer.
        assert self.ctenv("install") == "nothing to do\n"
        assert json.loads(self.ctenv("why", "--for", "install", "--json"))["steps"] == []
        clean = self.bench.inst.with_name("clean")
        self.run_clean("create", clean, "--source", self.bench.src, *self.options)
        self.run_clean("-C", clean, "install")
        ours, theirs = installed(self.bench.inst), installed(clean)
        different = [name for name in {*ours, *theirs} if ours.get(name, 0) != theirs.get(name, 0)]
        assert different == [], f"{sorted(different)} differ from those in {clean}"
        assert any(name.startswith("lib/lib") for name in ours)
        shutil.rmtree(clean)
        self.comparisons += 1
        self.log.append("compare")

    def remove(self):
        self.run("remove", self.bench.inst, "--yes")
        assert not self.bench.inst.exists()
        self.drop_original()

"""Files as earlier versions wrote them. Never change one in `frozen/`: add a folder beside it."""

import json
import os
import shutil
from pathlib import Path

import pytest
from workbench import snapshot, write

from ctenv.disk import Disk, digest
from ctenv.externals import lockfile
from ctenv.externals.store import manifest as store_manifest
from ctenv.installation import manifest
from ctenv.model.layout import installed

FROZEN = Path(__file__).parent / "frozen/1"
PREFIX = "store/tally-1.0-36b02c961e9c"
CLAIM = "store/.ctenv/claims/another.json"


@pytest.fixture
def old(bench):
    """A registry, a store, a lock file, an unpacked archive, and a list that has the latter."""
    shutil.copytree(FROZEN, bench.top, dirs_exist_ok=True)
    for path in bench.top.rglob("*"):
        if path.is_file() and path.suffix != ".gz":
            path.write_text(path.read_text().replace("@TOP@", str(bench.top)))
    (bench.top / "opt/calib").mkdir(parents=True)
    bench.run("tar", "xzf", "release.tar.gz")
    (bench.top / "release").rename(bench.inst)
    bench.env["XDG_STATE_HOME"] = str(bench.top / "state")
    bench.entry = f"state/ctenv/installations/{digest(os.fsencode(bench.inst))}.json"
    write(bench.top, {bench.entry: (bench.top / "index.json").read_text()})
    return bench


def answer(bench, *words):
    return json.loads(bench.run("ctenv", *words, "--json").stdout)


def test_a_lock_file_with_pins():
    (pin,) = lockfile.pins(Disk(), str(FROZEN.parent / "2/ctenv.lock"))
    assert (pin["name"], pin["tag"], pin["commit"][:8]) == ("units", "v1", "3f7a1c09")
    assert lockfile.pins(Disk(), str(FROZEN / "ctenv.lock")) == []


def test_the_registry_and_the_store(old):
    found = {
        e["name"]: (e["version"], e["prefix"], e["origin"]) for e in answer(old, "pkg", "list")
    }
    assert found == {
        "calib": ("3.1", f"{old.top}/opt/calib", "added"),
        "tally": ("1.0", f"{old.top}/{PREFIX}", "installed"),
    }
    built = store_manifest.read(Disk(), f"{old.top}/{PREFIX}")
    assert (built.variants, [str(entry) for entry in built.depends]) == (
        {"wide": "on"},
        ["calib 3.1"],
    )
    # With another fingerprint, every store would be built again.
    assert built.recipe.fingerprint("1.0", built.variants) == "686a81d47a1142167cd2fd5f6094c36b"
    assert (
        "in use by the installation"
        in old.run("ctenv", "pkg", "uninstall", "tally", status=2).stderr
    )
    old.run("ctenv", "pkg", "uninstall", "tally", "--force")
    assert not (old.top / "store").exists()
    assert [entry["name"] for entry in answer(old, "pkg", "list")] == ["calib"]


def test_a_claim_from_another_machine(old):
    old.run("ctenv", "remove", "inst", "--yes")
    claim = (old.top / "claim.json").read_text()
    write(old.top, {CLAIM: claim})
    refused = old.run("ctenv", "pkg", "uninstall", "tally", status=2)
    assert "the installation /data/analysis (user 1234 on node7.invalid)" in refused.stderr

    write(old.top, {CLAIM: claim.replace('"format": 1', '"format": 2')})
    assert "upgrade ctenv" in old.run("ctenv", "pkg", "gc", "--all", status=2).stderr
    assert (old.top / PREFIX).exists()


def test_the_lock_file(old):
    write(old.top, {"registry": f"calib\t3.1\t{old.top}/opt/calib\n"})
    shutil.rmtree(old.top / "store")
    calib, tally = answer(old, "pkg", "install", "--locked", "--offline")
    assert (calib["state"], tally["state"], tally["version"]) == ("registered", "built", "1.0")
    assert store_manifest.read(Disk(), tally["prefix"]).variants == {"wide": "on"}


def test_the_archive_and_the_list(old, after_setup):
    assert [(row["path"], row["state"]) for row in answer(old, "list")] == [
        (str(old.inst), "installed")
    ]
    assert after_setup(old, old.inst, "units") == old.output("units") == "mm $x"
    assert old.query("show", "units")["version"] == "1.2.0"
    old.package("mine", ["units"], "return MM;", program=True)
    old.write({"mine/mine/mine.h": "#include <tally.h>\nint mine();\n"})
    old.run("ctenv", "create", "work", "--source", "src", "--use", "inst")
    old.run("ctenv", "-C", "work", "build")
    assert old.run("work/build/bin/show_mine").stdout == "70\n"
    old.run("ctenv", "remove", "inst", "--yes", "--force")
    assert not old.inst.exists() and not (old.top / old.entry).exists()


def test_the_record_of_a_compiled_package(old):
    """A record leaves defaults out, so changing one of the model's would change its meaning."""
    shutil.copy(old.top / "count.json", old.inst / manifest.RECORDS)
    root = str(old.inst)
    record = manifest.read_records(Disk(), root, installed({}).under(root))["count"]
    products = [(p.kind, p.file, p.is_public) for p in record.package.products]
    assert products == [("library", "libcount.so", True), ("program", "show_count", False)]
    assert [(d.name, d.optional, d.test) for d in record.package.depends] == [
        ("units", False, False)
    ]
    assert record.toolchains["cxx"] == ("gcc", "12.2.0", "x86_64-linux-gnu", ("-O2",))
    assert record.options["units"] == ("-DSCALE=10",)
    assert list(record.reads) == ["include/units/units.h"]
    assert set(record.files) == {"include/count/count.h", "lib/libcount.so", "bin/show_count"}


@pytest.mark.parametrize(
    ("file", "command"),
    [
        ("registry", "pkg add other opt"),
        ("ctenv.lock", "pkg install --locked --offline"),
        ("ctenv.lock", "pkg lock"),
        (f"{PREFIX}/.ctenv/manifest.json", "pkg gc --all"),
        ("inst/.ctenv/manifest.json", "create work --source src --use inst"),
        ("inst/.ctenv/packages/units.json", "-C inst show"),
        ("inst/.ctenv/owned", "remove inst --yes"),
        ("inst/.ctenv/links.json", "remove inst --yes"),
        ("", "remove inst --yes"),
    ],
)
def test_a_newer_format_is_refused_and_nothing_changes(old, file, command):
    write(old.inst, {".ctenv/links.json": '{"format": 1, "links": {}}'})
    path = old.top / (file or old.entry)
    text = (
        path.read_text().replace('"format": 1', '"format": 99').replace("registry 1", "registry 99")
    )
    path.write_text(text)
    before = snapshot(old.top)
    message = old.run("ctenv", *command.split(), status=2).stderr
    assert str(path) in message and "format 99" in message and "upgrade ctenv" in message
    assert snapshot(old.top) == before

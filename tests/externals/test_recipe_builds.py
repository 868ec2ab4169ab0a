"""Sources other than archives, scripts, pip, build-only needs, and builds side by side."""

import json
import os
import shutil
import signal

from waiting import is_running, wait_until
from workbench import REPOSITORY, snapshot, write

from ctenv.disk import Disk
from ctenv.externals import lockfile, source_folder
from ctenv.externals.store import manifest


def recipe(kitchen, name, keys, source):
    text = f'name = "{name}"\n{keys}\n[[versions]]\nversion = "1.0"\n{source}\n'
    (kitchen.recipes / f"{name}.toml").write_text(text)


def script(kitchen, name, text, keys=""):
    write(kitchen.recipes / name, {"install.sh": f'mkdir -p "$1"\n{text}\n'})
    keys += '\nbuild = "script"\nlanguages = []\nsteps = [["sh", "-e", "install.sh", "{prefix}"]]'
    recipe(kitchen, name, keys, f'path = "{name}"')


def test_a_commit_is_built_locked_and_mirrored(kitchen, bench):
    repository, mirror = bench.top / "repository", bench.top / "mirror"

    def commit(value):
        write(repository, kitchen.sources("base", value))
        who = ("-c", "user.name=test", "-c", "user.email=test@localhost")
        for words in (["init"], ["add", "."], [*who, "commit", "-m", value], ["rev-parse", "HEAD"]):
            said = bench.run("git", *words, cwd=repository).stdout
        return said.strip()

    first, _ = commit("1"), commit("2")
    recipe(kitchen, "base", 'build = "make"', f'git = "../repository"\ncommit = "{"0" * 40}"')
    assert "it has no such commit" in kitchen.pkg("install", "base", status=1).stderr
    recipe(kitchen, "base", 'build = "make"', f'git = "../repository"\ncommit = "{first}"')
    prefix = kitchen.install("base")["base"]["prefix"]
    assert kitchen.call("base", prefix) == 1
    assert kitchen.query("lock")["format"] == 3
    kitchen.pkg("install", "--locked", "--download-to", mirror)
    kitchen.pkg("uninstall", "base")
    assert not kitchen.store.exists()
    shutil.rmtree(repository)
    assert kitchen.install("--locked", "--mirror", mirror)["base"]["prefix"] == prefix


def test_the_stored_samples_of_a_commits_build_still_open():
    samples = REPOSITORY / "tests/frozen/recipes-2"
    built = manifest.read(Disk(), str(samples / "units"))
    locked = {item.recipe.name: item.recipe for item in lockfile.read(f"{samples}/ctenv.lock")}
    assert [tool.name for tool in built.tools] == ["maker"] and built.recipe.virtual == ["tally"]
    assert locked["units"].checksum("1.0") == built.recipe.release("1.0")["commit"]
    assert locked["units"].fingerprint("1.0", {}) == built.recipe.fingerprint("1.0", {})
    assert locked["maker"].checksum("1.0") == locked["maker"].release("1.0")["sha256"]


def test_a_folder_is_built_again_when_its_content_changes(kitchen, bench):
    folder = bench.top / "my source"
    write(folder, kitchen.sources("base", "1"))
    recipe(kitchen, "base", 'build = "make"', 'path = "../my source"')
    before = snapshot(folder)
    first = kitchen.install("base")["base"]["prefix"]
    assert snapshot(folder) == before
    kitchen.pkg("lock")
    write(folder, kitchen.sources("base", "2"))
    assert kitchen.query("outdated")[0]["reasons"] == ["its source changed"]
    second = kitchen.install("base")["base"]["prefix"]
    assert (kitchen.call("base", first), kitchen.call("base", second)) == (1, 2)
    kitchen.pkg("uninstall", first)
    assert "its content has changed" in kitchen.pkg("install", "--locked", status=1).stderr
    shutil.rmtree(folder)
    assert kitchen.install("base")["base"]["prefix"] == second


def test_what_counts_as_a_folders_content(tmp_path):
    top = tmp_path / "top"
    write(tmp_path, {"top/a.c": "a", "outside.h": "1"})
    for name, target in {"in": "a.c", "out": "../outside.h", "up": ".."}.items():
        (top / name).symlink_to(target)
    seen = [source_folder.checksum(str(top))]
    write(top, {".git/HEAD": "x", "inst/.ctenv/state": "x", "ctenv.lock": "x"})
    os.utime(top / "a.c", (1, 1))
    source_folder.copy(str(top), str(tmp_path / "copy"))
    assert snapshot(tmp_path / "copy") == {"a.c": b"a", "in": "a.c", "out": b"1"}
    assert source_folder.checksum(str(top)) == source_folder.checksum(f"{tmp_path}/copy") == seen[0]
    for change in (
        lambda: (top / "a.c").chmod(0o755),
        lambda: (tmp_path / "outside.h").write_text("2"),
        lambda: (top / "empty").mkdir(),
    ):
        change()
        seen.append(source_folder.checksum(str(top)))
    assert len(set(seen)) == 4


def test_steps_are_argument_lists(kitchen):
    write(kitchen.recipes / "data", {"say.sh": 'mkdir -p "$1"; printf "%s|" "$2" >> "$1/said"'})
    keys = """build = "script"
variants.loud = { default = false }
notice = "this is slow"
steps = [
    ["sh", "say.sh", "{prefix}", "a b; $HOME"],
    { when = "loud=on", args = ["false"] },
    ["sh", "say.sh", "{prefix}", "{version}"],
]"""
    recipe(kitchen, "data", keys, 'path = "data"')
    with open(kitchen.install("data")["data"]["prefix"] + "/said") as stream:
        assert stream.read() == "a b; $HOME|1.0|"
    said = kitchen.pkg("install", "data", "--variant", "loud=on", status=1).stderr
    assert "its script 2 step failed" in said and "data 1.0: this is slow" in said


BACKEND = """
import zipfile

def build_wheel(folder, config_settings=None, metadata_directory=None):
    name, info = "greet-1.0-py3-none-any.whl", "greet-1.0.dist-info"
    with zipfile.ZipFile(f"{folder}/{name}", "w") as wheel:
        wheel.write("greet.py")
        wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\\nName: greet\\nVersion: 1.0\\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr(f"{info}/entry_points.txt", "[console_scripts]\\ngreet = greet:main\\n")
        wheel.writestr(f"{info}/RECORD", "")
    return name
"""


def test_pip_installs_modules_and_programs_with_a_backend_from_a_recipe(kitchen):
    envs = '[{ action = "prepend", name = "PYTHONPATH", value = "", anchored = true }]'
    script(kitchen, "backend", 'cp backend.py "$1"', f"provides.envs = {envs}")
    project = '[build-system]\nrequires = []\nbuild-backend = "backend"\n'
    files = {"greet/pyproject.toml": project, "greet/greet.py": "def main(): print('hello')\n"}
    write(kitchen.recipes, {**files, "backend/backend.py": BACKEND})
    recipe(kitchen, "greet", 'build = "pip"\nbuild_depends = ["backend"]', 'path = "greet"')
    kitchen.install("greet")
    said = kitchen.pkg("run", "greet", "--", "sh", "-c", "greet; echo $PYTHONPATH").stdout
    assert said.startswith("hello\n") and "backend-1.0" not in said


def test_what_only_the_build_needs_leaves_no_trace(kitchen, bench):
    maker = 'mkdir "$1/bin" "$1/lib"; cp maker "$1/bin"; chmod +x "$1/bin/maker"'
    script(kitchen, "maker", maker + '; touch "$1/lib/libmaker.so"')
    write(kitchen.recipes, {"maker/maker": "#!/bin/sh\n"})
    kitchen.library("base", during="maker", extra='build_depends = ["maker", "make>=3"]')
    prefix = kitchen.install("base")["base"]["prefix"]
    assert "maker" not in bench.run("readelf", "-d", f"{prefix}/lib/libbase.so").stdout
    main = 'extern "C" int base(); int main() { return base() - 1; }\n'
    bench.write({"app/LIBDEPS": "base\n", "app/BINARIES": "app\n", "app/src/app.cxx": main})
    bench.create()
    assert "maker-1.0" not in bench.ctenv("install", "-v").output
    assert "maker-1.0" not in str(snapshot(bench.inst / "sbin"))
    assert [os.path.basename(p)[:5] for p in kitchen.query("gc")["prefixes"]] == ["maker"]
    assert list(kitchen.install("base")) == ["base"] and kitchen.query("outdated") == []
    assert [item["name"] for item in kitchen.query("lock")["externals"]] == ["base", "maker"]

    write(kitchen.recipes, {"maker/maker": "#!/bin/sh\ntrue\n"})
    assert kitchen.query("outdated")[0]["reasons"] == ["maker changed"]
    kitchen.library("other", extra='build_depends = ["make>=99", "absent"]')
    said = kitchen.pkg("install", "other", status=2).stderr
    assert "'make>=99', which is not on PATH" in said and "'absent', which is not on PATH" in said


def test_independent_builds_run_side_by_side_within_the_jobs(kitchen, tmp_path):
    """None ends before two have begun, and each notes how many are running as it begins."""
    names = ["a", "b", "c"]
    (tmp_path / "running").mkdir()
    for name in names:
        text = f"""cd {tmp_path}; touch running/{name} "$1/done"; ls running | wc -l >> counts
            timeout 600 sh -c 'until [ $(wc -l < counts) -ge 2 ]; do sleep .02; done'
            rm running/{name}"""
        script(kitchen, name, text)
    script(kitchen, "top", 'touch "$1/done"', f"depends = {json.dumps(names)}")
    assert len(kitchen.install("top", "-j", "2")) == len(kitchen.query("list")) == 4
    assert max((tmp_path / "counts").read_text().split()) == "2"


def test_an_interruption_ends_every_build(kitchen, tmp_path):
    files = {name: tmp_path / f"{name}.pid" for name in "ab"}
    for name, file in files.items():
        script(kitchen, name, f"echo $$ > {file}.new; mv {file}.new {file}; exec sleep 900")
    with kitchen.start("install", "a", "b", "-j", "2") as process:
        wait_until(lambda: all(file.exists() for file in files.values()))
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130 and kitchen.prefixes() == []
    assert not any(is_running(int(file.read_text())) for file in files.values())

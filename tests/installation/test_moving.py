"""A moved or copied installation reads the sources that came with it, and no others."""

import shutil

import pytest
from workbench import write

from ctenv.installation import settings as stored
from ctenv.model.settings import Settings

HELLO = {
    "hello/package.toml": '[[program]]\nname = "hello"\nsources = ["hello.c"]\n',
    "hello/hello.c": 'int puts(const char*); int main(void) { puts("first"); }\n',
}


def made(top, installation, source, **more):
    write(top / source, HELLO)
    (top / installation).mkdir(parents=True, exist_ok=True)
    stored.save(Settings(str(top / installation), (str(top / source),), **more))


def test_a_copy_builds_its_own_sources_and_leaves_the_original_alone(bench):
    first, second = bench.top / "first", bench.top / "second"
    write(first / "src", HELLO)
    bench.run("ctenv", "create", first / "inst", "--source", first / "src")
    bench.run("ctenv", "-C", first / "inst", "build")
    bench.run("cp", "-a", first, second)
    write(second / "src", {"hello/hello.c": HELLO["hello/hello.c"].replace("first", "second")})
    assert f"now reads {second}/src" in bench.run("ctenv", "-C", second / "inst", "build").stderr
    assert bench.run(second / "inst/build/bin/hello").stdout == "second\n"
    assert bench.run(first / "inst/build/bin/hello").stdout == "first\n"
    shutil.rmtree(first)
    assert bench.run("ctenv", "-C", second / "inst", "build").output == "nothing to do\n"


@pytest.mark.parametrize("carry", [shutil.copytree, shutil.move])
@pytest.mark.parametrize(
    ("installation", "source"), [(".", "src"), ("inst", "src"), ("inst", "."), ("out/opt", ".")]
)
def test_sources_inside_beside_and_around_it_come_along(tmp_path, carry, installation, source):
    made(tmp_path / "old", installation, source)
    carry(tmp_path / "old", tmp_path / "new")
    found = stored.load(str(tmp_path / "new" / installation))
    assert found.sources == (str(tmp_path / "new" / source),)


@pytest.mark.parametrize("source", ["src", "."])
def test_sources_that_were_left_behind_stay(tmp_path, source):
    made(tmp_path / "old", "inst", source)
    write(tmp_path / "scratch", {"src/other/package.toml": "", "notes": ""})
    shutil.move(tmp_path / "old/inst", tmp_path / "scratch/inst")
    found = stored.load(str(tmp_path / "scratch/inst"))
    assert found.sources == (str(tmp_path / "old" / source),)


def test_flags_and_search_paths_into_the_installation_follow_it(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    flags = (f"-I{old}/extra", f"-I{old}er")
    made(old, ".", "src", cflags=flags, path={"lib": (f"{old}/extra", "/opt/lib")})
    shutil.copytree(old, new)
    found = stored.load(str(new))
    assert found.cflags == (f"-I{new}/extra", f"-I{old}er")
    assert found.path == {"lib": (f"{new}/extra", "/opt/lib")}


def test_settings_that_do_not_say_where_they_were_made(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    write(old, {"installation.toml": f'format = 1\nsources = ["{old}/src"]\n', "src/x": ""})
    shutil.copytree(old, new)
    assert stored.load(str(old)).sources == (f"{old}/src",)
    assert stored.load(str(new)).sources == (f"{new}/src",)

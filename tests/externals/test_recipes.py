import re

import pytest
from workbench import REPOSITORY

from ctenv.disk import Disk
from ctenv.errors import CtenvError
from ctenv.externals import recipes
from ctenv.externals.recipes import Recipes

RELEASE = f'[[versions]]\nversion = "1.0"\nurl = "file:///a.tgz"\nsha256 = "{"0" * 64}"\n'


def load(folder, text):
    path = folder / "geo.toml"
    path.write_text(f'name = "geo"\nbuild = "make"\n{text}\n{RELEASE}')
    return recipes.load(Disk(), str(path))


def test_shipped_recipes_are_sound_and_in_the_manual(tmp_path):
    known = Recipes([], {"HOME": str(tmp_path)})
    manual = (REPOSITORY / "docs" / "recipes.md").read_text()
    assert len(known.paths) >= 13
    for name in known.paths:
        recipe = known.get(name)
        assert f"| {name} | {', '.join(recipe.versions)} |" in manual
        for version in recipe.versions:
            assert all(need.name in known.paths for need in recipe.needs(version, recipe.defaults))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('depend = ["a"]', "geo.toml:3: unknown key 'depend'\n  did you mean 'depends'?"),
        ('depends = [\n"a",\n"b>=>1"]', "geo.toml:5: '>=>1' is not a version range"),
        ('args = ["{prefx}"]', "unknown placeholder {prefx}\n  did you mean 'prefix'?"),
        ('args = [{when = "mpi=on", args = []}]', "geo has no variant 'mpi'"),
        ('args = [{when = "mpi", args = []}]', "'mpi' is not a condition"),
        ('variants.std = {default = "17"}', "'17' is not a value of 'std'"),
        ('subdir = "../up"', "give a relative path"),
        ('patches = [{file = "absent.patch"}]', "geo.toml:3: no file"),
        ("patches = [{strip = 0}]", "a patch has a file, or its text"),
        ('detect = {version_file = "a", version_pattern = "("}', "not a regular expression"),
        ("format = 2\nnovelty = 1", "geo.toml:3: written in format 2"),
        ('steps = [["true"]]', "geo.toml:3: a script has `steps`, and no other build does"),
        ('steps = ["make all"]', "geo.toml:3"),
        ('build_depends = ["b>=>1"]', "geo.toml:3: '>=>1' is not a version range"),
        ('[[versions]]\nversion = "2"', "geo.toml:3: version 2 has no source"),
        ('[[versions]]\nversion = "2"\ngit = "a:b"', "`git` needs `commit`"),
        ('[[versions]]\nversion = "2"\ngit = "a:b"\ncommit = "main"', "a branch may move"),
        (RELEASE.replace('"1.0"', '"2"\npath = "."'), "`path` does not go with `url`"),
        (RELEASE, "version 1.0 is listed twice"),
        (RELEASE.replace("0" * 64, "abc"), "geo.toml:6: 'abc' is not allowed in 'sha256'"),
        (RELEASE.replace('"1.0"', "1.1"), "where text in quotes is needed"),
        (RELEASE.replace('"1.0"', '"../1"'), "a version is text"),
    ],
)
def test_faults(tmp_path, text, message):
    with pytest.raises(CtenvError, match=re.escape(message)):
        load(tmp_path, text)


def test_only_what_bears_on_a_build_changes_its_fingerprint(tmp_path):
    def fingerprint(text):
        return load(tmp_path, text).fingerprint("1.0", {})

    newer = 'args = [{when = ">=2", args = ["X=1"]}]\n' + RELEASE.replace("1.0", "2.0")
    assert fingerprint("") == fingerprint(f'# a note\ndescription = "geo"\n{newer}')
    assert fingerprint("") != fingerprint('args = ["X=1"]')
    patched = set()
    for content in ("one", "two"):
        (tmp_path / "fix.patch").write_text(content)
        patched.add(fingerprint('patches = [{file = "fix.patch"}]'))
    assert len(patched) == 2


def test_fingerprints_are_those_of_released_stores(tmp_path):
    for text in ("", 'virtual = ["blas"]\nnotice = "slow"'):
        assert load(tmp_path, text).fingerprint("1.0", {}) == "57ae9d9125bc58145f22bd6a346e1712"


def test_root_says_that_it_is_untried(kitchen):
    done = kitchen.pkg("install", "root", "--dry-run")
    assert "untried" in done.stderr and "--from conda" in done.stderr
    assert "nlohmann_json" in done.stdout


def test_own_recipe_comes_before_a_shipped_one(kitchen):
    kitchen.library("zlib", ["9.9"])
    assert "9.9" in kitchen.pkg("recipes", "zlib").stdout

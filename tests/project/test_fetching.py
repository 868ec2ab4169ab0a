"""`[sources]`, with repositories on this machine."""

import json
import shutil

import pytest
from workbench import PLAIN, snapshot, write

USER = "int value(void);\nint main(void) { return value(); }\n"


class Repository:
    def __init__(self, bench, name):
        self.bench, self.folder = bench, bench.top / "remote" / name
        self.folder.mkdir(parents=True)
        self.git("init", "-qb", "main")

    def git(self, *words):
        who = ("-c", "user.name=test", "-c", "user.email=test@example.org")
        return self.bench.run("git", *who, *words, cwd=self.folder).stdout.strip()

    def commit(self, files):
        write(self.folder, files)
        self.git("add", "-A")
        self.git("commit", "-qm", "change")
        return self.git("rev-parse", "HEAD")

    def returns(self, number):
        return self.commit({"src/value.c": f"int value(void) {{ return {number}; }}\n"})


@pytest.fixture
def dep(bench):
    return Repository(bench, "dep-repo")


def use(bench, source):
    description = f'layout = "standard"\ndepends = ["dep"]\n\n[sources]\ndep = {{ {source} }}\n'
    bench.write({"package.toml": description, "app/show.c": USER})


def shown(bench, *prefix):
    return bench.run(*prefix, "ctenv", "run", "show", cwd=bench.src, status=None)


def pins(bench):
    return json.loads((bench.src / "ctenv.lock").read_text())["sources"]


def test_fetched_once_pinned_and_then_offline(bench, dep):
    first = dep.returns(11)
    address = f"file://{dep.folder}"
    use(bench, f'git = "{address}", branch = "main"')
    before = snapshot(bench.src)
    assert shown(bench).returncode == 11
    assert pins(bench) == [{"name": "dep", "git": address, "branch": "main", "commit": first}]

    # A colleague's clone gets the pinned commit, though the branch has moved.
    second = dep.returns(12)
    bench.run("ctenv", "remove", "inst", "--yes", cwd=bench.src)
    assert snapshot(bench.src).keys() - before.keys() == {"ctenv.lock"}
    assert shown(bench).returncode == 11
    old = (bench.src / "ctenv.lock").read_text()
    bench.run("ctenv", "refresh", "--sources", cwd=bench.src)
    assert pins(bench)[0]["commit"] == second and shown(bench).returncode == 12

    shutil.rmtree(dep.folder)
    bench.run("ctenv", "refresh", "--sources", "dep", cwd=bench.src, status=1)
    assert pins(bench)[0]["commit"] == second
    bench.write({"ctenv.lock": old})
    assert shown(bench).returncode == 11
    shutil.rmtree(bench.src / "inst/build")
    done = shown(bench)
    assert done.returncode == 11 and "fetch" not in done.stderr


def test_a_changed_entry_is_pinned_anew(bench, dep):
    first = dep.returns(11)
    dep.returns(12)
    dep.git("tag", "-am", "annotated", "v2")
    dep.returns(13)
    for ref, value in (("", 13), (', tag = "v2"', 12), (f', rev = "{first[:8]}"', 11)):
        use(bench, f'git = "../remote/dep-repo"{ref}')
        assert shown(bench).returncode == value
    assert pins(bench) == [
        {"name": "dep", "git": "../remote/dep-repo", "rev": first[:8], "commit": first}
    ]
    bench.run("ctenv", "pkg", "lock", "-o", "ctenv.lock", cwd=bench.src)
    assert pins(bench)[0]["commit"] == first


def test_only_what_is_needed_is_fetched_and_the_nearest_entry_wins(bench, dep):
    leaf = Repository(bench, "leaf")
    leaf.commit({"src/leaf.c": "int leaf(void) { return LEAF; }\n"})
    dep.commit(
        {
            "libs/dep/package.toml": """\
                name = "dep"
                layout = "standard"
                depends = ["sibling"]
                test_depends = ["kit"]
                sources.kit.git = "/nowhere"
                """,
            "libs/dep/src/value.c": "int middle(void);\nint value(void) { return middle(); }\n",
            "libs/dep/test/broken.c": "int main(void) { broken }",
            "sibling/package.toml": 'layout = "standard"\ndepends = ["leaf"]',
            "sibling/src/s.c": "int leaf(void);\nint middle(void) { return leaf(); }\n",
            "ctenv.toml": 'sources.leaf.git = "/nowhere"',
            "unwanted/package.toml": "nonsense = 1",
        }
    )
    use(bench, f'git = "{dep.folder}"')
    with open(bench.src / "package.toml", "a") as stream:
        stream.write(f'leaf = {{ git = "{leaf.folder}", cppflags = ["-DLEAF=21"] }}\n')
        stream.write('spare.git = "/nowhere"\n')
    assert shown(bench).returncode == 21
    assert [pin["name"] for pin in pins(bench)] == ["dep", "leaf"]


def test_a_folder_is_followed_and_the_tree_comes_first(bench):
    write(bench.top, {"far/src/value.c": "int value(void) { return 11; }\n"})
    description = 'layout = "standard"\ndepends = ["dep"]\nsources.dep.path = "../../far"'
    bench.write({"user/package.toml": description, "user/app/show.c": USER})
    assert shown(bench).returncode == 11
    write(bench.top, {"far/src/value.c": "int value(void) { return 12; }\n"})
    assert shown(bench).returncode == 12
    bench.write({"dep/package.toml": 'layout = "standard"'})
    bench.write({"dep/src/value.c": "int value(void) { return 13; }\n"})
    assert shown(bench).returncode == 13
    assert not (bench.src / "ctenv.lock").exists()


def test_create_fetches_nothing_and_read_only_sources_keep_the_pin_inside(bench, dep):
    dep.returns(11)
    use(bench, f'git = "{dep.folder}"')
    before = snapshot(bench.src)
    bench.create()
    assert not (bench.inst / ".ctenv/sources").exists()
    bench.src.chmod(0o555)
    assert "pinned only here" in bench.run(*PLAIN, "ctenv", "-C", bench.inst, "build").stderr
    assert snapshot(bench.src) == before
    bench.src.chmod(0o755)
    shutil.rmtree(dep.folder)
    bench.ctenv("refresh")
    bench.ctenv("run", "show", status=11)


def test_faults_name_the_entry_and_leave_nothing(bench, dep):
    dep.commit({"package.toml": 'name = "other"'})
    use(bench, 'path = "."')
    bench.create()
    for source, status, message in (
        (f'git = "{dep.folder}", tag = "v9"', 2, "has no tag 'v9'"),
        (f'git = "{dep.folder}-gone"', 1, "cannot fetch"),
        ('git = "--upload-pack=x"', 2, "is not allowed in 'git'"),
        ('path = "nowhere"', 2, "there is no such folder"),
        ('tag = "v1"', 2, "needs either git or path"),
        (f'path = "{dep.folder}"', 2, "no package 'dep' in"),
    ):
        use(bench, source)
        said = bench.ctenv("build", status=status).stderr
        assert "package.toml:5: " in said and message in said
    assert not snapshot(bench.inst / ".ctenv/sources") and not (bench.src / "ctenv.lock").exists()

    use(bench, f'git = "{dep.folder}"')
    pin = {"name": "dep", "git": str(dep.folder), "commit": "1" * 40}
    bench.write({"ctenv.lock": json.dumps({"format": 2, "externals": [], "sources": [pin]})})
    assert "ctenv refresh --sources dep" in bench.ctenv("build", status=2).stderr
    bench.write({"ctenv.lock": "<<<<<<< ours\n"})
    assert "ctenv.lock:1: not a lock file" in bench.ctenv("build", status=2).stderr

"""`pkg push` and `pkg install --cache`, with real keys, builds and servers."""

import json
import shutil
import sys
from pathlib import Path

import pytest
from recipe_kitchen import Kitchen
from workbench import REPOSITORY, Workbench, snapshot, write

from ctenv.errors import CtenvError, Place
from ctenv.externals.sources.cache import index, signatures
from ctenv.externals.store import download

SHOW = """\
#!/bin/sh
cat @P@/include/top.h '@B@/include/base.h' "@P@/include/link.h" | grep -c void
"""
TOP = """\
all:
\t$(CC) -g -shared -fPIC -o libtop.so top.c -lbase
install:
\tinstall -Dt $(PREFIX)/lib libtop.so
\tinstall -Dt $(PREFIX)/include top.h
\tmkdir $(PREFIX)/bin $(PREFIX)/empty
\tsed 's|@P@|$(PREFIX)|g; s|@B@|$(BASE)|g' show >$(PREFIX)/bin/show
\tchmod +x $(PREFIX)/bin/show
\tln -s $(BASE)/include/base.h $(PREFIX)/include/link.h
\tln -s libtop.so $(PREFIX)/lib/libtop.so.1
"""
HOME = """\
all:
\t$(CC) -o home -DHOME='"$(PREFIX)/bin"' home.c
install:
\tinstall -Dt $(PREFIX)/bin home
\techo $(TOOL) >$(PREFIX)/made-with
"""


@pytest.fixture(scope="module")
def pushed(tmp_path_factory):
    """A cache that had three pushes at once, with two keys. Of the store, nothing is left."""
    kitchen = Kitchen(bench := Workbench(tmp_path_factory.mktemp("pusher")))
    bench.env["CTENV_STORE"] = str(bench.top / ("store" * 12))
    kitchen.library("base")
    top = kitchen.sources("top", "10", ["base"]) | {"Makefile": TOP, "show": SHOW}
    extra = 'depends = ["base"]\nargs = ["BASE={prefix:base}"]'
    kitchen.recipe("top", {"1": kitchen.pack("top-1", top)}, extra=extra)
    extra = 'build_depends = ["base"]\nargs = ["TOOL={prefix:base}"]'
    home = {"Makefile": HOME, "home.c": "int puts(const char*); int main() { puts(HOME); }"}
    kitchen.recipe("home", {"1": kitchen.pack("home-1", home)}, extra=extra)
    kitchen.install("top", "home")
    for name in ("ours", "theirs", "unknown"):
        bench.run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", name)
    both = "for k in ours theirs ours; do ctenv pkg push cache --key $k || echo FAILED & done; wait"
    assert "FAILED" not in bench.run("sh", "-c", both).stdout
    shutil.rmtree(bench.env["CTENV_STORE"])
    return kitchen


@pytest.fixture
def taker(kitchen, pushed):
    kitchen.bench.env["CTENV_RECIPES"] = str(pushed.recipes)
    kitchen.keys, kitchen.cache = pushed.bench.top, kitchen.bench.top / "cache"
    shutil.copytree(pushed.bench.top / "cache", kitchen.cache)

    def take(*words, cache="cache", key="ours", **keywords):
        trust = ("--cache", cache, "--trust", kitchen.keys / f"{key}.pub")
        done = kitchen.pkg("install", *words, *trust, "--json", **keywords)
        rows = json.loads(done.stdout or "[]")
        kitchen.at = {row["name"]: Path(row["prefix"]) for row in rows}
        return {row["name"]: row["state"] for row in rows}, done.stderr

    kitchen.take = take
    return kitchen


def index_of(kitchen, name):
    (path,) = kitchen.cache.glob(f"{name}-*.json")
    return path


def archive_of(kitchen, name):
    (path,) = kitchen.cache.glob(f"{name}-*.tar.gz")
    return path


def test_builds_come_from_a_web_server_into_a_longer_path(taker, serve):
    assert len(list(taker.cache.iterdir())) == 6
    server = serve(
        lambda port: [sys.executable, "-m", "http.server", "-b127.0.0.1", "-d", taker.cache, port]
    )
    url, taker.served = f"http://127.0.0.1:{server.port}", True
    taker.bench.env["CTENV_STORE"] = str(taker.bench.top / ("a-longer-store/" * 8))
    states, said = taker.take("top", "home", cache=url, key="theirs")
    assert states == {"base": "from the cache", "top": "from the cache", "home": "built"}
    assert "bin/home: the path is compiled in, and the new one is longer by" in said
    assert taker.call("top", taker.at["top"]) == 11
    assert taker.bench.run(taker.at["top"] / "bin/show").stdout == "3\n"
    assert (taker.at["top"] / "empty").is_dir()
    assert (taker.at["top"] / "lib/libtop.so.1").readlink() == Path("libtop.so")
    assert "signed by SHA256:" in (taker.at["top"] / ".ctenv/build.log").read_text()
    taker.pkg("uninstall", "top", "base", "home")
    assert not list(taker.bench.top.glob("a-longer-store"))

    server.end()
    states, said = taker.take("top", "--dry-run", cache=url)
    assert set(states.values()) == {"to build"} and said.count("cannot be reached") == 2


def test_a_shorter_path_with_a_space_and_pushing_on_from_there(taker):
    taker.bench.env["CTENV_STORE"] = str(taker.bench.top / "a b")
    assert set(taker.take("top", "--dry-run")[0].values()) == {"in the cache"}
    assert set(taker.take("top", "home")[0].values()) == {"from the cache"}
    assert taker.call("top", taker.at["top"]) == 11
    assert taker.bench.run(taker.at["top"] / "bin/show").stdout == "3\n"
    assert (taker.at["home"] / "made-with").read_text() == f"{taker.at['base']}\n"
    home = taker.at["home"] / "bin"
    assert Path(taker.bench.run(home / "home").stdout.strip()).samefile(home)

    archive_of(taker, "top").write_bytes(b"")
    key = ("--key", taker.keys / "ours")
    assert [row["name"] for row in taker.query("push", "cache", "home", *key)] == ["base", "home"]
    states = {row["name"]: row["state"] for row in taker.query("push", "cache", "top", *key)}
    assert states == {"base": "in the cache", "top": "pushed"}
    (home / "home").write_text("edited")
    said = taker.pkg("push", "second", *key, status=2).stderr
    assert "home 1 has changed since it was built: bin/home" in said
    assert not (taker.bench.top / "second").exists()

    shutil.rmtree(taker.bench.env["CTENV_STORE"])
    taker.bench.env["CTENV_STORE"] = str(taker.store)
    assert set(taker.take("top")[0].values()) == {"from the cache"}
    assert taker.call("top", taker.at["top"]) == 11


def edit_index(kitchen, change):
    path = index_of(kitchen, "base")
    data = json.loads(path.read_text())
    for item in data["builds"]:
        change(item)
    path.write_text(json.dumps(data))


def signed_anew(kitchen, **fields):
    path = index_of(kitchen, "base")
    statement = index.parse(path.read_bytes(), Place())[0].statement._replace(**fields)
    (signature,) = signatures.sign([statement.message], str(kitchen.keys / "ours"))
    path.write_text(index.as_text([index.Signed(statement, signature)]))


MISHAPS = {
    "truncated": (
        lambda k: (a := archive_of(k, "base")).write_bytes(a.read_bytes()[:-9]),
        "sha256",
    ),
    "swapped": (lambda k: shutil.copy(archive_of(k, "top"), archive_of(k, "base")), "mismatch"),
    "another": (lambda k: shutil.copy(index_of(k, "top"), index_of(k, "base")), "another build"),
    "unsigned": (lambda k: edit_index(k, lambda item: item.pop("signature")), "is not signed"),
    "altered": (
        lambda k: edit_index(k, lambda item: item["statement"].update(links={"x": "y"})),
        "its signature does not match",
    ),
    "platform": (lambda k: signed_anew(k, platform="sparc-old"), "for the platform sparc-old"),
    "link": (lambda k: signed_anew(k, links={"../x": "y"}), "'../x' has no place in the prefix"),
    "damaged": (lambda k: index_of(k, "base").write_text("<html>"), "its index is damaged"),
    "newer": (lambda k: index_of(k, "base").write_text('{"format": 2}'), "upgrade ctenv"),
    "absent": (lambda k: index_of(k, "base").unlink(), "it has no base-1.0-"),
}


def test_what_does_not_fit_installs_nothing_and_each_cache_says_why(taker, pushed):
    sound, options = taker.cache, []
    for name, (spoil, _) in MISHAPS.items():
        taker.cache = shutil.copytree(sound, sound.with_name(name))
        spoil(taker)
        options += ["--cache", name]
    # With no source to be had either, all that could be installed would be the caches'.
    recipe = (pushed.recipes / "base.toml").read_text().replace(".tar.gz", ".gone")
    write(taker.recipes, {"base.toml": recipe})
    options += ["--recipes", taker.recipes]
    said = taker.take("base", *options, cache="nowhere", status=1)[1]
    reasons = dict(part.split(": ", 1) for part in said.split("not taken from the cache ")[1:])
    assert [name for name, (_, reason) in MISHAPS.items() if reason not in reasons[name]] == []
    assert "no such folder" in reasons["nowhere"]
    assert taker.prefixes() == [] and taker.query("list") == []
    assert taker.take("base", *options)[0] == {"base": "from the cache"}

    newer = snapshot(sound.with_name("newer"))
    assert "upgrade" in taker.pkg("push", "newer", "--key", taker.keys / "ours", status=2).stderr
    assert snapshot(sound.with_name("newer")) == newer


def test_a_key_that_is_not_trusted_and_mistakes_with_keys(taker):
    states, said = taker.take("base", key="unknown")
    assert states == {"base": "built"} and "which is not trusted" in said
    assert "add --trust FILE" in taker.pkg("install", "base", "--cache", "cache", status=2).stderr
    write(taker.bench.top, {"key": "not a key\n"})
    assert "cannot sign with" in taker.pkg("push", "new", "--key", "key", status=2).stderr
    assert snapshot(taker.bench.top / "new") == {}


def test_files_of_trusted_keys(pushed, tmp_path):
    keys = [pushed.bench.top / name for name in ("ours", "theirs")]
    lines = ["# the group", "", *(Path(f"{key}.pub").read_text().strip() for key in keys)]
    write(tmp_path, {"keys": "\r\n".join(lines).encode("utf-8-sig"), "bad": "#\nssh-rsa AAAA\n"})
    expected = {signatures.fingerprint_of(str(key)) for key in keys}
    assert signatures.trusted_in(str(tmp_path / "keys")) == expected and len(expected) == 2
    for path, cause in {tmp_path / "bad": "bad:2: this is not", keys[0]: "private key"}.items():
        with pytest.raises(CtenvError, match=cause):
            signatures.trusted_in(str(path))


def test_an_archive_carries_externals_that_work_without_the_store(taker, after_setup):
    bench = taker.bench
    taker.take("top", "home")
    bench.run("ctenv", "create", "inst", "--external", "top", "home")
    bench.ctenv("install")
    said = bench.ctenv("pack", bench.top / "job.tgz", "--with-externals", "--name", "job").stderr
    assert said.count("cannot be relocated") == 1 and "bin/home: the path is compiled in" in said
    for gone in (taker.store, bench.inst):
        shutil.rmtree(gone)
    bench.run("tar", "xzf", "job.tgz", "-C", bench.home)
    assert after_setup(bench, bench.home / "job", "show") == "3"
    assert taker.call("top", bench.home / "job/externals/top") == 11


def test_a_cache_as_format_1_wrote_it():
    folder = REPOSITORY / "tests/frozen/cache-1"
    (path,) = folder.glob("*.json")
    ((statement, signature),) = index.parse(path.read_bytes(), Place())
    trusted = signatures.trusted_in(f"{folder}/key.pub")
    assert {signatures.signer(statement.message, signature)} == trusted
    assert path.name == index.name_of(statement.build)
    assert download.checksum(f"{folder}/{statement.archive}") == statement.sha256
    assert statement.links == {"share/latest": "units.txt"}

"""Source archives come out as tar itself unpacks them, within limits."""

import gzip
import os
import subprocess
import tarfile
import zipfile

import pytest
from workbench import snapshot, write

from ctenv import limits
from ctenv.errors import BuildError
from ctenv.externals.store.unpack import unpack

SCRIPTS = {
    "named twice": "tar cf a top top/words",
    "appended": "tar cf a top; echo new >top/words; tar rf a top/words",
    "file after folder": "tar cf a top; rmdir top/empty; echo x >top/empty; tar rf a top/empty",
    "folder after file": "tar cf a top; rm top/words; mkdir top/words; tar rf a top/words",
    "label": "tar cf a -V release top",
    "sparse": "truncate -s 3M top/hole; echo x >>top/hole; tar cSf a top",
    "pax": "tar cf a --format=pax --pax-option=comment=x ./top",
    "v7": "rm top/long*; tar cf a --format=v7 top",
    "two gzip members": "tar cf b top; (head -c 999 b | gzip; tail -c +1000 b | gzip) >a",
    "bzip2": "tar cjf a top",
    "xz": "tar cJf a top",
    "zstd": "tar cf a --zstd top",
}


def dates(folder):
    return {p.relative_to(folder): p.stat().st_mtime for p in folder.rglob("*")}


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_as_tar_does(tmp_path, script):
    write(tmp_path, {"top/words": "hello", "top/sub/é ü": "", "top/" + "long" * 40: "x"})
    before = "mkdir plain top/empty; ln top/words top/twin; ln -s ../twin top/sub/link"
    whole = f"{before}; touch -d 2001-02-03 top/* top; {script}; tar xf a -C plain"
    subprocess.run(["sh", "-ec", whole], cwd=tmp_path, check=True)
    assert unpack(str(tmp_path / "a"), str(tmp_path / "ours"), "geo") == f"{tmp_path}/ours/top"
    assert snapshot(tmp_path / "ours") == snapshot(tmp_path / "plain")
    assert dates(tmp_path / "ours/top") == pytest.approx(dates(tmp_path / "plain/top"), abs=1e-3)


def header(name, **fields):
    info = tarfile.TarInfo(name)
    for key, value in fields.items():
        setattr(info, key, value)
    return info.tobuf(tarfile.GNU_FORMAT)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (header("a") + header("b")[:200], "cut short"),
        (header("a") + b"?" * 512 + header("b"), "damaged"),
        (header("a", size=900) + b"x", "cannot be read"),
        (gzip.compress(header("a") * 9)[:40], "cannot be read"),
        (header("a", type=tarfile.LNKTYPE, linkname="absent"), "No such file"),
        (header("a") + header("a/b"), "cannot be read"),
        (header("x" * 300), "too long"),
        (header("a", size=65 << 30), "limit of 64 GiB"),
        (header("a", type=tarfile.XHDTYPE, size=2 << 20), "limit of 1 MiB"),
        (header("a/" * 300 + "b"), "limit of 256"),
        (header("a") * 11, "more members than the limit of 10"),
    ],
    ids=range(11),
)
def test_damage_and_excess_are_refused(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(limits, "ARCHIVE_MEMBERS", limits.ARCHIVE_MEMBERS._replace(most=10))
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(BuildError, match=f"the archive of geo .*{message}"):
        unpack(str(tmp_path / "a"), str(tmp_path / "out"), "geo")


def test_zip_with_unmarked_utf8_names(tmp_path):
    with zipfile.ZipFile(tmp_path / "a", "w") as packed:
        packed.writestr("top/QQ.c", "")
    (tmp_path / "a").write_bytes((tmp_path / "a").read_bytes().replace(b"QQ.c", "é.c".encode()))
    assert os.listdir(unpack(str(tmp_path / "a"), str(tmp_path / "out"), "geo")) == ["é.c"]

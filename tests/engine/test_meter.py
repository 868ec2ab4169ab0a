"""The progress of one long job."""

import itertools
import time

from ctenv.engine.output.progress import Meter
from ctenv.features.releases import archive


def test_a_long_pack_says_now_and_then_how_far_it_is(tmp_path, monkeypatch, capsys):
    (tmp_path / "large").write_bytes(bytes(20 * 16384))
    members = {"large": archive.Copy(str(tmp_path / "large"))}

    def pack():
        with Meter("packing", archive.size(members), str) as meter:
            archive.write(str(tmp_path / "out.tgz"), "top", members, meter.advance)
        return capsys.readouterr().err.splitlines()

    monkeypatch.setattr(time, "monotonic", lambda: 0)
    assert pack() == []
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    assert pack() == [
        f"packing: {blocks * 5}% of 327680, 0:{20 - blocks:02} left" for blocks in (1, 6, 11, 16)
    ]

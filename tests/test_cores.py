"""A cgroup's CPU quota, read from files laid out as the kernel's are."""

import os

import pytest
from workbench import write

from ctenv.cores import available_cores

V1 = "30 23 0:30 {top} {point} rw shared:4 - cgroup cgroup rw,cpu,cpuacct\n"
V2 = "31 23 0:31 {top} {point} rw - cgroup2 cgroup2 rw\n"
PERIOD = {"job/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("mount", "top", "group", "files", "cores"),
    [
        (V2, "/", "0::/", {"cpu.max": "250000 100000\n"}, 3),
        (V2, "/", "0::/", {"cpu.max": "max 100000\n"}, 64),
        (V2, "/", "0::/", {"cpu.max": "9900000 100000\n"}, 64),
        (V2, "/", "0::/a/b", {"a/cpu.max": "4000 1000\n", "a/b/cpu.max": "8000 1000\n"}, 4),
        (V2, "/pod", "0::/pod/a", {"a/cpu.max": "100 1000\n"}, 1),
        (V2, "/pod", "0::/other", {"cpu.max": "1000 1000\n"}, 64),
        (
            V1,
            "/",
            "3:cpuset:/x\n2:cpu,cpuacct:/job",
            {"job/cpu.cfs_quota_us": "200000\n", **PERIOD},
            2,
        ),
        (V1, "/", "2:cpu,cpuacct:/job", {"job/cpu.cfs_quota_us": "-1\n", **PERIOD}, 64),
        (V1, "/", "", {}, 64),
    ],
)
def test_the_tightest_quota_counts(monkeypatch, tmp_path, mount, top, group, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    write(tmp_path / "c groups", files)
    mounts = mount.format(top=top, point=f"{tmp_path}/c\\040groups")
    write(tmp_path / "self", {"cgroup": f"{group}\n", "mountinfo": mounts})
    assert available_cores(str(tmp_path / "self")) == cores

"""How much of the machine this process may use."""

import contextlib
import os
import re
from collections.abc import Iterator


def available_cores(process: str = "/proc/self") -> int:
    """The cores that we may run on, or as many as a container's or a batch job's quota pays for."""
    cores = len(os.sched_getaffinity(0))
    for folder in cgroup_folders("cpu", process):
        # Version 2 has both numbers in one file. No quota is "max" there, and -1 in version 1.
        names = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        with contextlib.suppress(ValueError):
            quota, period = map(int, " ".join(_text(f"{folder}/{name}") for name in names).split())
            if quota > 0 and period > 0:
                cores = min(cores, -(-quota // period))
    return cores


def cgroup_folders(controller: str, process: str = "/proc/self") -> Iterator[str]:
    """The folders of our cgroup and its ancestors, in both versions. A limit in any one binds."""
    groups = {}
    for line in _text(f"{process}/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = path
    for line in _text(f"{process}/mountinfo").splitlines():
        mount, _, system = (part.split(" ") for part in line.partition(" - "))
        kind = system[0]
        if kind in groups and (kind == "cgroup2" or controller in system[-1].split(",")):
            # A container sees only its own part of the hierarchy, mounted as the top.
            top, point = (
                re.sub(r"\\([0-7]{3})", lambda m: chr(int(m[1], 8)), w) for w in mount[3:5]
            )
            below = os.path.relpath(groups[kind], top).split("/")
            if below[0] != "..":
                names = [name for name in below if name != "."]
                yield from (os.path.join(point, *names[:depth]) for depth in range(len(names) + 1))


def _text(path: str) -> str:
    try:
        with open(path, "rb") as stream:
            return os.fsdecode(stream.read())
    except OSError:
        return ""

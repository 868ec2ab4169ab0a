"""For tests that watch a process from outside.

A limit here only keeps a hang from lasting for ever. No test may rely on reaching one.
"""

import os
import time
from pathlib import Path


def patience(seconds):
    """A limit that suits an idle machine, stretched by the present load."""
    return seconds * max(1, os.getloadavg()[0] / len(os.sched_getaffinity(0)))


def wait_until(condition, seconds=120, complaint=lambda: "it never happened"):
    start = time.monotonic()
    while not condition():
        assert time.monotonic() - start < patience(seconds), complaint()
        time.sleep(0.02)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False

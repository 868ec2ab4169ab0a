"""Jobs that take several slots."""

import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from ctenv.jobserver import Jobserver, make_is_pretending


def test_wide_jobs_neither_exceed_the_slots_nor_wait_for_each_other(monkeypatch):
    monkeypatch.delenv("MAKEFLAGS", raising=False)
    lock, running, totals = threading.Lock(), [], []

    def work(count):
        with slots.slot(count):
            with lock:
                running.append(min(count, 4))
                totals.append(sum(running))
            time.sleep(0.001)
            with lock:
                running.remove(min(count, 4))

    with Jobserver(4) as slots, ThreadPoolExecutor(8) as pool:
        list(pool.map(work, random.Random(1).choices([1, 1, 2, 3, 4, 100], k=200)))
    assert (len(totals), max(totals)) == (200, 4)


def test_a_wide_job_does_not_wait_for_slots_that_a_parent_make_keeps(monkeypatch):
    read, write = os.pipe()
    os.set_inheritable(read, True)
    os.write(write, b"x")
    monkeypatch.setenv("MAKEFLAGS", f"-j8 --jobserver-auth={read},{write}")
    with Jobserver(8) as slots, slots.slot(8):
        os.write(write, b"y")
    assert os.read(read, 9) == b"yx"
    os.close(read)
    os.close(write)


@pytest.mark.parametrize(
    ("flags", "option"),
    [("kn -j2", "-n"), ("q", "-q"), (" --no-print-directory", ""), ("w -- name=n", ""), ("", "")],
)
def test_only_makes_letters_say_that_it_pretends(monkeypatch, flags, option):
    monkeypatch.setenv("MAKEFLAGS", flags)
    assert make_is_pretending() == option

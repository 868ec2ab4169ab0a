"""Which tests a run takes, and the rule that none may skip itself."""

import collections
import time

import pytest

QUICK_SECONDS = 40
_DURATIONS = "ctenv/durations"
_DEADLINE = pytest.StashKey[float]()


def pytest_addoption(parser):
    parser.addoption(
        "--quick",
        action="store_true",
        help=f"share {QUICK_SECONDS} seconds among the folders of tests, and leave out the rest",
    )


def _fairly(items, group, cost):
    """An order in which each group has had an equal share of the time at every point."""
    spent, ends = collections.Counter(), {}
    for item in items:
        spent[group(item)] += cost(item)
        ends[item] = spent[group(item)]
    return sorted(items, key=ends.get)


def spread(items, durations):
    """Any beginning of this order covers the folders evenly, and within each the files."""

    def cost(item):
        # Until a test has been timed: one that runs ctenv takes seconds, and any other does not.
        runs_ctenv = "bench" in item.fixturenames and "project" not in item.fixturenames
        return durations.get(item.nodeid, 2 if runs_ctenv else 0.1)

    items = _fairly(sorted(items, key=cost), lambda item: item.path, cost)
    return _fairly(items, lambda item: item.path.parent, cost)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        items[:] = spread(items, config.cache.get(_DURATIONS, {}))
        config.stash[_DEADLINE] = time.monotonic() + QUICK_SECONDS


def pytest_terminal_summary(terminalreporter, config):
    """Every run remembers how long its tests took."""
    if hasattr(config, "cache") and not hasattr(config, "workerinput"):
        taken = {test.nodeid: test.duration for test in terminalreporter.getreports("passed")}
        config.cache.set(_DURATIONS, config.cache.get(_DURATIONS, {}) | taken)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item):
    """A true answer tells pytest that the test has been dealt with."""
    return time.monotonic() > item.config.stash.get(_DEADLINE, float("inf")) or None


def pytest_runtest_setup(item):
    if "conda" in item.fixturenames and not item.get_closest_marker("stack"):
        pytest.fail("a test that uses conda-forge needs pytest.mark.stack", pytrace=False)


def _refuse_skip(report):
    if report.skipped:
        vars(report).pop("wasxfail", None)
        report.outcome = "failed"
        report.longrepr = f"no test may be skipped or expected to fail: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))

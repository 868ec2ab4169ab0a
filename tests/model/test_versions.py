import itertools

import pytest

from ctenv.model import versions


@pytest.mark.parametrize(
    ("version", "constraint", "expected"),
    [
        ("1.10", ">1.9", True),
        ("1.2.13", "==1.2", True),
        ("1.20", "==1.2", False),
        ("1.2", "==1.2.0", True),
        ("1.2.3", "1.2", True),
        ("1.2.3", "!=1.2", False),
        ("1.2.3", "<=1.2", False),
        ("2.0", ">=1.2, <2", False),
        ("1-2-3", "==1.2.3", True),
        ("v1r2p3", ">=v1r2,<v2", True),
        ("p21-br-44", ">p21-br-9", True),
        ("1.1.1w", "==1.1.1a", False),
        ("1.1.1w", "==1.1.1", True),
        ("1.1.1", "==1.1.1w", False),
        ("1.2.1", "==1.2.0", False),
        ("2.0rc1", "==2.0", False),
        ("2.0rc1", "<2.0", True),
        ("2.0rc1", "==2.0.0-RC.1", True),
        ("2.0.1rc1", "==2.0", True),
        ("10.7.p04", "==10.7.4", True),
        ("master", "==master", True),
        ("master", ">=1", False),
        ("", "", True),
        ("", "!=1", False),
    ],
)
def test_satisfies(version, constraint, expected):
    assert versions.satisfies(version, constraint) is expected


@pytest.mark.parametrize("constraint", [">=", "=1", "=>1", ">=1,", ">=1 <2", "~=1", ">new"])
def test_malformed_range(constraint):
    with pytest.raises(ValueError, match="not a version range"):
        versions.terms(constraint)


def test_split():
    assert versions.split("geo/core++ >=1.2,<2") == ("geo/core++", ">=1.2,<2")
    assert versions.split("xerces-c") == ("xerces-c", "")


def test_order():
    ordered = """master 1.0.2 1.0.2p 1.0.2r 1.0.2z 1.0.2za 1.1.1 1.1.1a 1.1.1w 1.1.2 v1r2p3 1.10
    2.0~rc1 2.0.dev3 2.0a1 2.0-alpha.2 2.0b1 2.0rc1 2.0rc2 2.0rc10 2.0 2.0.post1 2.0.0.1"""
    for earlier, later in itertools.pairwise(ordered.split()):
        assert versions.key(earlier) < versions.key(later), (earlier, later)


@pytest.mark.parametrize(
    ("version", "dotted"),
    [
        ("v1r2p3", "1.2.3"),
        ("6-32-08", "6.32.08"),
        ("1.1.1w", "1.1.1w"),
        ("2.0-rc1", "2.0~rc1"),
        ("2.0~rc1", "2.0~rc1"),
        ("master", "master"),
        ("", "0"),
        ("two\nlines", "0"),
    ],
)
def test_dotted(version, dotted):
    assert versions.dotted(version) == dotted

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

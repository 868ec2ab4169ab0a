"""`pkg outdated` and `pkg upgrade`."""


def changes(kitchen, *argv):
    return {i["name"]: (i["new"]["version"], *i["reasons"]) for i in kitchen.query(*argv)}


def default(kitchen, name):
    return kitchen.query("locate", name)["prefix"]


def test_upgrade_rebuilds_users_and_keeps_the_old_builds(kitchen):
    kitchen.library("base")
    kitchen.library("apart")
    kitchen.library("top", value="10", uses=["base"], extra='depends = ["base"]')
    old = kitchen.install("top", "apart")["top"]["prefix"]
    assert kitchen.pkg("outdated").stdout == "nothing is outdated\n"

    kitchen.library("base", ["2.0"])
    kitchen.recipe("apart", {"1.0": kitchen.archives / "apart-1.0.tar.gz"}, extra='args = ["A=1"]')
    following = {"base": ("2.0", "there is a newer version"), "top": ("1.0", "base changed")}
    rest = {"apart": ("1.0", "its recipe changed")}
    assert changes(kitchen, "outdated") == following | rest
    assert kitchen.query("outdated", env={"CTENV_STORE": f"{kitchen.store}2"}) == []
    assert changes(kitchen, "upgrade", "base", "--offline") == following
    assert (kitchen.call("top", old), kitchen.call("top", default(kitchen, "top"))) == (11, 12)
    assert changes(kitchen, "outdated") == rest
    deleted = kitchen.query("gc")["prefixes"]
    assert old in deleted and default(kitchen, "top") not in deleted
    assert "did you mean 'base'?" in kitchen.pkg("upgrade", "bse", status=2).stderr


def test_a_user_that_needs_the_old_version_does_not_hold_back_the_default(kitchen):
    kitchen.library("base", ["1.0"])
    kitchen.library("top", value="10", uses=["base"], extra='depends = ["base<2"]')
    kitchen.install("top")
    kitchen.library("base", ["1.0", "1.1", "2.0"])
    assert set(changes(kitchen, "upgrade", "--offline")) == {"top", "base"}
    assert "/base-2.0-" in default(kitchen, "base")
    assert kitchen.call("top", default(kitchen, "top")) == 11
    assert changes(kitchen, "outdated") == {}

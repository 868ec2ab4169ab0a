from workbench import snapshot

from ctenv.cli.suggesting import suggest


def test_actions_and_groups_are_offered_before_and_after_a_first_reading(bench):
    bench.write(
        {
            "a/package.toml": """
                actions.demo = { command = ["true"], help = "show off" }
                generate = [{ name = "m", command = ["true"], stdout = "m.txt", group = "docs" }]
                """
        }
    )
    bench.create()
    for _ in range(2):
        before, start = snapshot(bench.inst), ["-C", str(bench.inst)]
        assert suggest([*start, "do", "d"]).words == {"demo": "show off"}
        assert list(suggest([*start, "do", "demo", ""]).words) == ["a"]
        assert list(suggest([*start, "build", "--group", ""]).words) == ["docs"]
        assert snapshot(bench.inst) == before
        bench.ctenv("show")

from html.parser import HTMLParser

from ctenv.engine.tracking import history
from ctenv.engine.tracking.history import Span, Timeline
from ctenv.report import timing

MARKUP = "</pre></script><img src=x onerror=alert(1)>&amp;"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def span(name, unit, start, end, steps=(), units=()):
    return Span(name, unit, "", start, end, "", "", list(steps), list(units))


def evened(timeline):
    """With every step as long as the next, the longest chain is the one with most steps."""
    return timeline._replace(spans=[s._replace(start=0, end=1) for s in timeline.spans])


def test_a_report_of_a_real_build(bench):
    bench.inst = bench.top / "<b>inst"
    bench.package("units", test=True)
    bench.package("geo", ["units"], test=True)
    bench.package("fit", ["geo"])
    failing = (
        f'extern "C" int puts(const char*);\nint main() {{ puts("{MARKUP}\\1\\377"); return 1; }}\n'
    )
    bench.write(
        {
            "geo/src/geo_t.cxx": failing,
            "geo/geo/geo.h": '#include "units/units.h"\nint geo();\n',
            "fit/fit/fit.h": '#warning "<i>old"\nint fit();\n',
        }
    )
    bench.create()
    bench.ctenv("build")
    bench.ctenv("test", status=1)

    data = bench.query("report")
    # How long each step took is up to the machine, so the path and the order must follow from it.
    timeline = history.timeline(str(bench.inst))
    assert data["build"]["critical_path"] == [s.name for s in timing.critical_path(timeline)]
    assert timing.critical_path(evened(timeline))[-1].name.startswith("link:")
    assert "compile:geo/src/geo.cxx" in [step["name"] for step in data["build"]["steps"]]
    seconds = [header["seconds"] for header in data["headers"]]
    assert seconds == sorted(seconds, reverse=True)
    assert {(h["path"], h["compiles"]) for h in data["headers"]} == {
        (f"{bench.src}/units/units/units.h", 4),
        (f"{bench.src}/geo/geo/geo.h", 2),
        (f"{bench.src}/fit/fit/fit.h", 1),
    }
    assert len(seconds) == 3 and min(seconds) > 0
    assert {t["package"]: t["status"] for t in data["tests"]} == {
        "units": "passed",
        "geo": "failed",
    }

    assert bench.ctenv("report").stdout == f"{bench.inst}/build/report.html\n"
    page = Page(bench.inst / "build/report.html")
    for text in (MARKUP, "<b>inst", '"<i>old"', "units/units/units.h", "1 passed, 1 failed"):
        assert text in page.text
    assert "img" not in page.tags
    assert [page.tags.count(tag) for tag in ("script", "svg")] == [1, 1]
    assert all(value[0] == "#" for name, value in page.attributes if name in ("href", "src"))

    bench.package("units", body="return 0;", test=True)
    assert [test["status"] for test in bench.query("report")["tests"]] == ["stale", "failed"]
    bench.run("ctenv", "remove", bench.inst, "--yes")
    assert not bench.inst.exists()


def test_a_failed_test_is_not_a_failed_build(bench):
    bench.create()
    for body, failed in (("return 0;", False), ("not C++", True)):
        bench.package("geo", body=body, test=True)
        bench.ctenv("test", status=1)
        bench.ctenv("report")
        assert ("which failed" in Page(bench.inst / "build/report.html").text) == failed


def test_the_critical_path_follows_links_from_package_to_package(bench):
    bench.package("geo")
    bench.package("fit", ["geo"])
    bench.package("app", ["fit"])
    bench.create()
    bench.ctenv("build")
    even = evened(history.timeline(str(bench.inst)))
    assert [s.name for s in timing.critical_path(even)][-4:] == [
        "compile:geo/src/geo.cxx",
        "link:geo/libgeo.so",
        "link:fit/libfit.so",
        "link:app/libapp.so",
    ]


def test_a_report_needs_no_build_and_no_sound_history(bench):
    bench.package("geo", test=True)
    bench.package("fit", ["gsl"])
    bench.create()
    (bench.inst / "build/.state").mkdir(parents=True, exist_ok=True)
    for name in ("timeline", "notes"):
        (bench.inst / "build/.state" / name).write_bytes(b"\xff\\x damaged")
    bench.ctenv("report", "-o", "pages/today.html")
    text = Page(bench.top / "pages/today.html").text
    for said in ("Nothing has been built yet", "1 not run", "no package or external named 'gsl'"):
        assert said in text
    assert "is not a file" in bench.ctenv("report", "-o", "pages", status=2).stderr


def test_the_critical_path_is_the_longest_chain_and_passes_through_fresh_units():
    spans = [
        span("quick", "lib:a", 0, 1),
        span("slow", "lib:a", 0, 5),
        span("link", "lib:a", 5, 6, steps=["quick", "slow"]),
        span("lone", "lib:z", 1, 8),
        span("program", "bin:c", 6, 8, units=["lib:b"]),
    ]
    timeline = Timeline(0, spans, {"lib:b": ("lib:a",)})
    assert [s.name for s in timing.critical_path(timeline)] == ["slow", "link", "program"]
    lanes = {s.name: lane for lane, s in timing.lanes(spans)}
    assert lanes == {"quick": 0, "slow": 1, "lone": 0, "link": 1, "program": 1}

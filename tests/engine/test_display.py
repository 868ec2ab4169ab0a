import re
import subprocess

import pytest
from terminal import Terminal
from workbench import write

from ctenv.engine.output.progress import Pace, clock
from ctenv.engine.tracking import history
from ctenv.engine.tracking.ledger import Ledger

SHELL = ("env", "PS1=$ ", "bash", "--norc", "--noprofile")
OLD_HEADER = {"geo/geo/geo.h": '#warning "old header"\nint geo();\n'}


def hold_up(bench, source):
    """A launcher under which one source waits for the file `go`."""
    script = f"""\
        #!/bin/sh
        case "$*" in *{source}*)
            while [ ! -e {bench.top}/go ]; do sleep 0.02; done
        esac
        exec "$@"
        """
    write(bench.top, {"hold": script})
    (bench.top / "hold").chmod(0o755)
    return f"--launcher={bench.top}/hold"


def test_a_terminal_has_one_bar_that_fits_and_leaves_only_warnings_and_a_summary(bench):
    long = "a_package_whose_name_is_far_too_long_for_the_room_that_is_left"
    bench.package("geo")
    bench.package(long, ["geo"])
    bench.write({"geo/src/geo.cxx": '#warning "look here"\nint geo() { return 1; }\n'})
    bench.create(hold_up(bench, f"{long}.cxx"))
    with Terminal(bench, *SHELL) as terminal:
        terminal.type_at_prompt("ctenv -C inst build -j2\n")
        terminal.wait_for("look here")
        *above, bar = terminal.wait_for("left  compile a_package").splitlines()
        assert re.fullmatch(r"[━╸╺]+ +\d+/\d+  [-\d:]+ left  compile a_package\w+…", bar)
        assert len(bar) < 80
        assert "compile geo/src/geo.cxx" in above
        assert not any("━" in line for line in above)
        (bench.top / "go").touch()
        screen = terminal.wait_for("1 with warnings")
        assert "━" not in screen
        assert "link geo" not in screen
        assert "\x1b[35mwarning" in terminal.screen("-eJ")

        terminal.type_at_prompt("clear; ctenv -C inst warnings; echo status $?\n")
        terminal.wait_for("status 0")
        assert "\x1b[35mwarning" in terminal.screen("-eJ")
    assert bench.ran() == []


def test_an_interrupt_takes_the_bar_away(bench):
    bench.package("geo")
    bench.create(hold_up(bench, "geo.cxx"))
    with Terminal(bench, *SHELL) as terminal:
        terminal.type_at_prompt("ctenv -C inst build\n")
        terminal.wait_for("left  compile")
        terminal.type("\x03")
        assert "━" not in terminal.wait_for("\nctenv: interrupted")


@pytest.mark.parametrize("line", ["NO_COLOR=1 {}", "TERM=dumb {}", "{} | cat"])
def test_plain_lines_where_colour_is_not_wanted(bench, line):
    bench.package("geo")
    bench.write(OLD_HEADER)
    bench.create()
    with Terminal(bench, *SHELL) as terminal:
        terminal.type_at_prompt(line.format("ctenv -C inst build") + "\n")
        screen = terminal.wait_for("with warnings")
        assert "\nlink geo/libgeo.so\n" in screen
        assert "old header" in screen
        assert "\x1b" not in terminal.screen("-e")


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_warnings_are_shown_again_for_as_long_as_they_are_true(bench, compiler):
    bench.package("geo")
    bench.package("fit")
    bench.write(OLD_HEADER)
    bench.create("--cxx", compiler)
    (said,) = [step["output"] for step in bench.query("build")["steps"] if step["output"]]
    assert f"{bench.src}/geo/geo/geo.h:1:" in said
    assert "\x1b" not in said
    assert bench.ctenv("warnings").stdout == f"compile geo/src/geo.cxx\n{said}"
    assert bench.ctenv("warnings", "fit").output == "no warnings\n"

    bench.write({"geo/geo/geo.h": "int geo();\n"})
    assert bench.query("warnings") == {"steps": [], "stale": 1}
    bench.ctenv("build")
    assert bench.query("warnings") == {"steps": [], "stale": 0}


def test_a_killed_build_keeps_the_warnings_of_what_it_finished(bench):
    bench.package("geo")
    bench.package("fit")
    bench.write(OLD_HEADER)
    bench.create(hold_up(bench, "fit.cxx"))
    argv = ["ctenv", "-C", bench.inst, "build", "-j2"]
    with subprocess.Popen(
        argv, env=bench.env, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as build:
        assert any(b"old header" in line for line in build.stderr)
        build.kill()
    (bench.top / "go").touch()
    assert "compile:geo/src/geo.cxx" not in bench.ran()
    assert "old header" in bench.ctenv("warnings").stdout


def test_ccache_serves_a_terminal_from_what_a_pipe_compiled(bench):
    bench.package("geo")
    bench.write(OLD_HEADER)
    log = bench.top / "ccache.log"
    cache = f"CCACHE_DIR={bench.top}/cache CCACHE_STATSLOG={log}"
    write(bench.top, {"cached": f'#!/bin/sh\n{cache} exec ccache "$@"\n'})
    (bench.top / "cached").chmod(0o755)
    bench.create(f"--launcher={bench.top}/cached")
    bench.ctenv("build")
    bench.ctenv("clear")
    with Terminal(bench, *SHELL) as terminal:
        terminal.type_at_prompt("ctenv -C inst build\n")
        terminal.wait_for("with warnings")
        assert "\x1b[35mwarning" in terminal.screen("-eJ")
    assert log.read_text().count("cache_hit") == 1


def test_notes_survive_damage_and_do_not_grow_for_ever(tmp_path):
    file = tmp_path / "build/.state/notes"
    file.parent.mkdir(parents=True)
    root, odd = str(tmp_path), "two\nlines\t\\n \0 é \udcff \x1b[1m"
    history.note(root, "cut", 1, "a line that a kill cuts short")
    file.write_bytes(file.read_bytes()[:-5])
    history.note(root, "compile:é", 2, odd)
    assert history.notes(root) == {"compile:é": (2, odd)}

    for _ in range(300):
        history.note(root, "gone", 1, "x" * 1000)
    ledger = Ledger(root)
    ledger.steps["compile:é"] = b"", b""
    history.record(ledger, {}, [])
    assert file.stat().st_size < 200
    assert history.notes(root) == {"compile:é": (2, odd)}


def test_the_time_left_ignores_the_opening_burst_and_never_runs_out():
    pace = Pace()
    for _ in range(500):
        pace.step_ended(0.1)
    assert pace.left(2, 100) is None
    for second in range(1, 11):
        pace.step_ended(second)
    assert pace.left(10, 100) == pytest.approx(100)
    assert pace.left(10.5, 100) < pace.left(10, 100)
    assert pace.left(14, 1) > 0
    assert [clock(seconds) for seconds in (4.4, 59.7, 3725)] == ["0:04", "1:00", "1:02:05"]

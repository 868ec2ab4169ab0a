import pytest
from terminal import Terminal
from workbench import Workbench, snapshot, write

from ctenv.cli.suggesting import split, suggest

SHELLS = {
    "bash": (["bash", "--norc", "--noprofile"], 'eval "$(ctenv completion bash)"'),
    "zsh": (["zsh", "-f"], 'bindkey -e; eval "$(ctenv completion zsh)"'),
    "fish": (
        ["fish", "--no-config", "--private", "-C", "function fish_prompt; end"],
        "ctenv completion fish | source",
    ),
}
TYPED = {
    "ctenv doc": "ctenv doctor ",
    "ctenv -C ins": "ctenv -C inst/",
    "ctenv -C inst build -j 2 tra": "build -j 2 tracking ",
    "ctenv -C 'inst' graph --path tracking det": "tracking detector/geo ",
    "ctenv build --keep": "ctenv build --keep-going ",
    "ctenv config --profile=de": "ctenv config --profile=debug ",
    "ctenv config --dest scr": "ctenv config --dest scripts=",
    "ctenv config --dest lib=ins": "ctenv config --dest lib=inst/",
    "ctenv pkg install zst": "ctenv pkg install zstd ",
    "ctenv test --junit resu": "ctenv test --junit results.xml ",
    "ctenv test --junit=resu": "ctenv test --junit=results.xml ",
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    bench = Workbench(tmp_path_factory.mktemp("completion"))
    bench.package("detector/geo")
    bench.package("tracking")
    bench.create()
    write(bench.top, {"results.xml": "", "instead.txt": ""})
    return bench


@pytest.mark.parametrize("shell", SHELLS)
def test_tab_in_a_real_shell(project, shell):
    argv, loading = SHELLS[shell]
    with Terminal(project, *argv) as terminal:
        terminal.type_at_prompt(f"{loading}; printf 'rea%s\\n' dy\n")
        terminal.wait_for("ready")
        for typed, completed in TYPED.items():
            terminal.type_at_prompt(f"\x15{typed}\t@")
            terminal.wait_for(f"{completed}@")


def test_package_names_come_without_a_write_and_follow_the_sources(bench):
    bench.package("detector/geo")
    bench.create()

    def names(word):
        return list(suggest(["-C", str(bench.inst), "show", word]).words)

    before = snapshot(bench.inst)
    assert (names(""), names("g")) == (["detector/geo"], ["geo"])
    assert snapshot(bench.inst) == before
    bench.ctenv("show")
    assert names("") == ["detector/geo"]
    bench.package("fit")
    assert names("") == ["detector/geo", "fit"]
    (bench.inst / "installation.toml").write_text("not toml")
    assert names("") == []


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ctenv ", ["ctenv", ""]),
        ("ctenv -C 'my inst' b", ["ctenv", "-C", "my inst", "b"]),
        ('ctenv show "a b', ["ctenv", "show", "a b"]),
        ("ctenv show a\\ ", ["ctenv", "show", "a "]),
    ],
)
def test_an_unfinished_line_is_split_as_a_shell_would(line, words):
    assert split(line) == words

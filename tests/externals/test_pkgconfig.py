"""Our reader of pkg-config files, held to the real program on generated graphs of modules."""

import random
import shlex
import subprocess

import pytest
from workbench import write

from ctenv.disk import Disk
from ctenv.externals.layout import whole
from ctenv.externals.locate import locate
from ctenv.externals.registry import Entry
from ctenv.model.package import External
from ctenv.toolchain.link_items import Line, libraries

SHAPES = (
    "-l{0}",
    "-l{0} -l{0}_base",
    "-l{0} ${{prefix}}/lib/lib{0}_base.a",
    "-pthread -l{0}",
    "-Wl,--whole-archive -l{0} -Wl,--no-whole-archive",
    "-Wl,--start-group -l{0} -l{0}_base -Wl,--end-group",
    "-Wl,-Bstatic -l{0} -Wl,-Bdynamic -l{0}_base",
    "",
)


def generate(prefix, seed, shapes, end):
    """Modules m0 to mN, each of which requires some later ones. Returns what each requires."""
    draw = random.Random(seed)
    names = [f"m{number}" for number in range(draw.randint(2, 8))]
    graph = {}
    for index, name in enumerate(names):
        later = names[index + 1 :]
        needs = draw.sample(later, draw.randint(min(1, len(later)), min(3, len(later))))
        split = draw.randint(len(needs) // 2, len(needs))
        ranges = [need + draw.choice(("", " >= 1", " < 9.0")) for need in needs]
        libs = draw.choice(shapes).format(name)
        graph[name] = needs[:split], needs[split:], libs.replace("${prefix}", str(prefix)).split()
        option = draw.choice(("-I", "-I", "-isystem "))
        module = f"""\
            prefix={prefix}
            Name: {name}
            Description: generated
            Version: 1.2
            Requires: {draw.choice((", ", " ")).join(ranges[:split])}
            Requires.private: {", ".join(ranges[split:])}
            Cflags: {option}${{prefix}}/{name} -D{name.upper()}="a b"
            Libs: -L${{prefix}}/lib {libs}
            Libs.private: {"-l" + name + "_private" if libs else ""}
        """
        files = {f"lib/pkgconfig/{name}.pc": module, f"lib/lib{name}{end}": "", f"{name}/x.h": ""}
        write(prefix, files)
    return graph


def real(prefix, *options):
    command = ["pkg-config", *options, "m0"]
    env = {"PKG_CONFIG_LIBDIR": f"{prefix}/lib/pkgconfig", "PATH": "/usr/bin:/bin"}
    return shlex.split(subprocess.check_output(command, env=env, text=True))


def ours(prefix, name="m0"):
    return whole(locate(Disk(), External(name, bare=True), [Entry(name, "1.2", str(prefix))]))


def is_within(part, line):
    words = iter(line)
    return all(word in words for word in part)


@pytest.mark.parametrize("end, options", [(".so", ()), (".a", ("--static",))])
def test_plain_libraries_come_in_the_order_of_pkg_config(tmp_path, end, options):
    for seed in range(100):
        prefix = tmp_path / str(seed)
        generate(prefix, seed, SHAPES[:2], end)
        wanted = real(prefix, "--libs-only-l", *options)
        # Of a name that it repeats, only the last mention matters.
        last = list(dict.fromkeys(wanted[::-1]))[::-1]
        assert [f"-l{name}" for name in ours(prefix).libs] == last, seed


def test_any_line_has_the_same_libraries_in_an_order_that_links(tmp_path):
    for seed in range(150):
        prefix = tmp_path / str(seed)
        graph = generate(prefix, seed, SHAPES, ".so")
        line = Line.of(ours(prefix))
        words, theirs = line.words(), real(prefix, "--libs")
        assert set(words) == {word for word in theirs if not word.startswith("-L")}, seed
        assert sorted(libraries(line.items)) == sorted(set(libraries([tuple(theirs)]))), seed
        for name, (needs, _, own) in graph.items():
            own = [word for word in own if word != "-pthread"]
            if f"-l{name}" in words:
                assert " ".join(own) in " ".join(words), seed
                for need in (need for need in needs if graph[need][2]):
                    assert is_within([f"-l{name}", f"-l{need}"], words), seed


def test_headers_are_searched_in_the_order_that_the_compiler_would(tmp_path):
    for seed in range(100):
        prefix = tmp_path / str(seed)
        generate(prefix, seed, SHAPES[:1], ".so")
        flags, theirs = ours(prefix), real(prefix, "--cflags")
        plain = [word[2:] for word in theirs if word.startswith("-I")]
        system = {word for word in theirs if word.startswith("/")}
        assert list(flags.include_dirs[: len(plain)]) == plain, seed
        assert set(flags.include_dirs[len(plain) :]) == system, seed
        assert set(flags.cppflags) == {word for word in theirs if word.startswith("-D")}, seed


def test_only_an_archive_brings_its_private_libraries(tmp_path):
    files = {
        "lib/pkgconfig/top.pc": f"Requires.private: mid\nLibs: -L{tmp_path}/lib -ltop",
        "lib/pkgconfig/mid.pc": f"Libs: -L{tmp_path}/mid -lmid\nLibs.private: -lm",
        "lib/libtop.a": "",
        "mid/libmid.so": "",
    }
    write(tmp_path, files)
    assert ours(tmp_path, "top").libs == ("top", "mid")
    write(tmp_path, {"lib/libtop.so": ""})
    flags = ours(tmp_path, "top")
    assert (flags.libs, flags.lib_dirs) == (("top",), (f"{tmp_path}/lib", f"{tmp_path}/mid"))

import random

import pytest

from ctenv.model.languages import Flags
from ctenv.toolchain.link_items import Line, parse
from ctenv.toolchain.merging import nearest_wins


@pytest.mark.parametrize(
    "words, options, items",
    [
        ("-la -pthread /x/libb.a -l c", "-pthread", "-la|/x/libb.a|-lc"),
        ("-Wl,--no-as-needed -s", "-Wl,--no-as-needed -s", ""),
        ("-la -Wl,-( -lb -lc -Wl,-) -ld", "", "-la|-Wl,-( -lb -lc -Wl,-)|-ld"),
        (
            "-Wl,--whole-archive,a.a,--no-whole-archive -s",
            "-s",
            "-Wl,--whole-archive,a.a,--no-whole-archive",
        ),
        (
            "-Wl,--push-state,-Bstatic -la -Wl,--pop-state -lb",
            "",
            "-Wl,--push-state,-Bstatic -la -Wl,--pop-state|-lb",
        ),
        (
            "-Xlinker -Bstatic -la -Xlinker -Bdynamic -lb",
            "",
            "-Xlinker -Bstatic -la -Xlinker -Bdynamic|-lb",
        ),
        (
            "-Wl,-soname,libx.so -Wl,--exclude-libs y.a -la",
            "-Wl,-soname,libx.so -Wl,--exclude-libs y.a",
            "-la",
        ),
        ("-Xlinker -soname -Xlinker libx.so -la", "-Xlinker -soname -Xlinker libx.so", "-la"),
        ("-static -Wl,--lto-O2 -la", "-static -Wl,--lto-O2", "-la"),
    ],
)
def test_words_are_options_or_items(words, options, items):
    line = parse(tuple(words.split()))
    assert (" ".join(line.options), "|".join(map(" ".join, line.items))) == (options, items)


def test_a_dependants_libraries_come_before_a_dependencys_group():
    group = ("-Wl,--start-group", "-lb", "-lc", "-Wl,--end-group")
    flags = nearest_wins([Flags(ldflags=("-s", *group), libs=("m",)), Flags(libs=("a",))])
    assert (flags.ldflags, flags.libs) == (("-s", "-la", *group), ("m",))


def test_an_archive_is_taken_whole_only_once():
    whole = ("-Wl,--whole-archive", "-lhook", "-Wl,--no-whole-archive")
    flags = nearest_wins([Flags(ldflags=whole), Flags(ldflags=whole, libs=("a",))])
    assert Line.of(flags).words() == ("-la", *whole)


def test_every_list_keeps_its_order_and_its_repeats():
    draw = random.Random(1)
    for _ in range(300):
        lists = [tuple(draw.choices("abcde", k=draw.randint(0, 4))) for _ in range(4)]
        flags = nearest_wins([Flags(libs=names) for names in lists])
        for names in lists:
            rest = iter(flags.libs)
            assert all(name in rest for name in names)
        assert nearest_wins([flags, *(Flags(libs=names) for names in lists)]) == flags

"""No input to a parser ends in a traceback or a hang: it is read, or refused at its file.

Each case damages one file of a sound tree, then describes and plans the whole tree.
CTENV_FUZZ_EXAMPLES=2000 searches for longer.
"""

import contextlib
import os
import re
import signal
import textwrap

import pytest
from described_projects import Services
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_projects import project_files
from workbench import write

from ctenv.disk import Disk
from ctenv.errors import CtenvError
from ctenv.features.table import extensions_for
from ctenv.installation import settings as stored
from ctenv.model.settings import Settings
from ctenv.plan.goals import Goal, make_plan
from ctenv.project.describe import describe

DETECTOR = project_files("scram-detector")
SOLVERS = project_files("tribits-solvers")
EXAMPLES = int(os.environ.get("CTENV_FUZZ_EXAMPLES", "60"))
# Processor time, so that a busy machine fails nothing. A sound reading takes milliseconds.
HANG_SECONDS = 20

LISTS = {
    "a/VERSION": "1.2.0\n",
    "a/LIBDEPS": "b # a comment\n",
    "a/COMPONENTS": "one\n",
    "a/FCOMPONENTS": "two\n",
    "a/BINARIES": "main\n",
    "a/SCRIPTS": "go\n",
    "a/SUBDIRS": "\n",
    "b/external/NAME": "ext\n",
    "b/external/INCDIRS": "include\n",
    "b/external/LIBS": "ext\n",
    "b/external/DATA": "\n",
    "b/external/OPTIONAL": "build run\n",
    "b/external/ENVS": "PATH -== bin\nMODE = fast\n",
}
PACKAGE = """
    version = "1.0"
    depends = ["@all", "ext>=1,<3"]
    optional = ["absent"]
    headers = [{ from = "src/*.h", to = "a" }]
    environment = [{ action = "set", name = "A", value = "b" }]
    dependency_groups = { all = ["ext"] }
    tags = { apply = ["x"], implies = { "x & !y" = ["z"] } }
    [[library]]
    name = "a"
    sources = ["src/*.cxx", "{generated}/made.c"]
    [[test]]
    name = "t"
    sources = ["src/one.cxx"]
    timeout = 1.5
    [[generate]]
    name = "made"
    command = ["echo", "{base}"]
    stdout = "made.c"
    [when."z | (opt & gcc)"]
    cppflags = ["-DZ"]
"""
TOOL = """
    <tool name="ext" version="1"><lib name="ext"/>
    <client><environment name="EXT_BASE" default="/usr"/>
    <environment name="INCLUDE" default="$EXT_BASE/include"/></client>
    <runtime name="EXT" value="$EXT_BASE" type="path"/></tool>
"""
SOURCES = dict.fromkeys(("a/src/one.cxx", "a/src/two.f", "a/src/main.cxx", "a/scripts/go"), "")
SCRAM = {
    **{name: text for name, text in DETECTOR.items() if "BuildFile" in name or ".SCRAM" in name},
    "config/toolbox/ext.xml": TOOL,
    "src/Use/Tool/BuildFile.xml": """
        <use name="ext"/><include_path path="$(LOCALTOP)/inc"/><lib name="m" position="first"/>
        <ifos name="!l.*x"><skip/><elif value="linux"/><libtype type="shared"/><else/></ifos>
        <flags ADD_SUBDIR="1" SKIP_FILES="old*.c" REM_CXXFLAGS="-W%" EDM_PLUGIN="0" X="&amp;"/>
        <makefile>all: more</makefile>
    """,
}
TRIBITS = {name: text for name, text in SOLVERS.items() if name.endswith(".cmake")}
TRIBITS["cmake/ProjectDependenciesSetup.cmake"] = """
    function(f a)
      foreach(x IN LISTS a ITEMS b)
        if(NOT (x STREQUAL "b" OR x MATCHES "^c.*") AND EXISTS ${x})
          list(APPEND y [=[z]=])
        elseif(1 LESS 2)
          set(y "${x}\\n" CACHE STRING "" FORCE)
        endif()
      endforeach()
    endfunction()
    f(PROJECT_NAME)
    include(Missing)
"""
REGISTRY = (
    "# ctenv registry 1\next\t1.2\t{top}/ext\torigin=found\tflags=-DX -- -lm\nother\t-\t/opt\n"
)

# For each parser: the files to damage, and those that only have to be there. The names start
# in the sources.
TREES = {
    "lists": (LISTS, {**SOURCES, "b/LIBDEPS": ""}),
    "toml": ({"a/package.toml": PACKAGE, "ctenv.toml": 'cflags = ["-g"]\n'}, SOURCES),
    "settings": ({"../inst/installation.toml": None}, {"a/LIBDEPS": "ext"}),
    "registry": ({"../registry": None}, {"a/LIBDEPS": "ext other"}),
    "scram": (SCRAM, {**DETECTOR, "src/Use/Tool/src/new.c": ""}),
    "tribits": (TRIBITS, {}),
}
AWKWARD = [
    *"\"'\\#$%&*?!@=;:,.<>()[]{}/|-+ \t\n\r\0\x0c\x85\u2028\ufeff\u00b2\u0663\u00e9",
    *("..", "../", "**", "${", "$(", "<!--", "[[", '"""', "{root}", "-1", "1e999", "true", "[]"),
    "9" * 5000,
    "n" * 300,
]


class Trial:
    def __init__(self, top, parser):
        self.top, self.src, self.services = top, top / "src", Services()
        self.src.mkdir()
        sound = Settings(str(top / "inst"), (str(self.src),), registries=(str(top / "registry"),))
        fixed = {
            "../registry": REGISTRY.format(top=top),
            "../ext/include/ext.h": "",
            "../inst/installation.toml": stored.as_text(sound),
        }
        files, others = TREES[parser]
        self.files = {name: textwrap.dedent(text or fixed[name]) for name, text in files.items()}
        write(self.src, {**fixed, **others, **self.files})

    def read(self):
        self.services.disk = disk = Disk(str(self.top / "inst"))
        project = describe(stored.load(disk.root, disk), self.services)
        with contextlib.suppress(CtenvError):
            for unit in make_plan(project, [Goal()], extensions_for(project)).units.values():
                if unit.expand and not unit.expand_after:
                    unit.expand(disk)
        return project

    def survives(self, name, data):
        def hang(*_):
            pytest.fail(f"reading {name} took more than {HANG_SECONDS} s")

        (self.src / name).write_bytes(data)
        before = signal.signal(signal.SIGVTALRM, hang)
        signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)
        try:
            self.read()
        except CtenvError as error:
            assert error.faults and all(fault.cause for fault in error.faults)
            assert name.startswith("../inst") or all(fault.place.file for fault in error.faults)
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            signal.signal(signal.SIGVTALRM, before)
            (self.src / name).write_text(self.files[name])


@pytest.fixture(scope="module", params=TREES)
def trial(request, tmp_path_factory):
    return Trial(tmp_path_factory.mktemp(request.param), request.param)


def tokens(text):
    return re.findall(r"\w+|\s+|.", text)


@st.composite
def damaged(draw, text, vocabulary):
    """The text, with runs of its tokens replaced, moved or repeated."""
    parts = tokens(text)
    word = st.sampled_from(vocabulary) | st.sampled_from(AWKWARD) | st.text(max_size=3)
    for _ in range(draw(st.integers(1, 3))):
        start, origin = (draw(st.integers(0, len(parts))) for _ in range(2))
        copied = st.integers(1, 30).map(lambda n, origin=origin: parts[origin : origin + n])
        parts[start : start + draw(st.integers(0, 3))] = draw(st.lists(word, max_size=3) | copied)
    return "".join(parts).encode("utf-8", "replace")


def test_the_undamaged_tree_is_sound(trial):
    assert any(package.folder for package in trial.read().packages.values())


@settings(max_examples=EXAMPLES)
@given(data=st.data())
def test_damage_is_read_or_refused(trial, data):
    name = data.draw(st.sampled_from(sorted(trial.files)))
    vocabulary = sorted({token for text in trial.files.values() for token in tokens(text)})
    sensible = damaged(trial.files[name], vocabulary)
    trial.survives(name, data.draw(st.one_of(sensible, sensible, sensible, st.binary(max_size=40))))


@settings(max_examples=EXAMPLES // 10)
@given(data=st.data())
def test_a_long_repetition_is_read_or_refused(trial, data):
    """Finds recursion without a limit, and patterns that backtrack."""
    name = data.draw(st.sampled_from(sorted(trial.files)))
    parts = tokens(trial.files[name])
    start = data.draw(st.integers(0, len(parts) - 1))
    piece = data.draw(st.sampled_from([*AWKWARD[:-2], *(parts[start : start + n] for n in (1, 4))]))
    parts.insert(start, "".join(piece) * 3000)
    trial.survives(name, "".join(parts).encode())

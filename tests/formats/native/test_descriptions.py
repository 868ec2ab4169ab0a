"""What package.toml and ctenv.toml say, and how their faults are reported."""

import os

import pytest

LIBRARY = '[[library]]\nname = "a"\n'
GENERATE = '[[generate]]\nname = "g"\n'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('version = "1"\n\ndepnds = []', ["a/package.toml:3: unknown key 'depnds'", "'depends'"]),
        (LIBRARY + "sorces = []", [":3: unknown key 'sorces'", "did you mean 'sources'"]),
        ("[when.never]\ncxflags = []", [":2: unknown key 'cxflags'", "'cxxflags'"]),
        ('depends = "b"', [":1: 'depends' has 'b' where a list is needed"]),
        ('class = "secundary"', ["did you mean 'secondary'"]),
        ('depends = [\n"b>=",\n]', [":2: cannot read 'b>='"]),
        ('[when."a b"]\n', [":1: cannot read the tag expression 'a b'"]),
        ('[when.x.tags]\napply = ["y"]', ["`tags` cannot depend on tags"]),
        (LIBRARY, [":1: 'a' has no sources"]),
        (LIBRARY + 'sources = ["../b/x.c"]', [":3:", "no leading / and no .."]),
        (LIBRARY + 'sources = ["/etc/passwd"]', [":3:", "no leading / and no .."]),
        (LIBRARY + 'sources = ["{root}/../x.c"]', [":3:", "no leading / and no .."]),
        ('include_dirs = ["../b"]', [":1:", "inside the package"]),
        (LIBRARY + 'sources = ["{package:z}/x.c"]', [":3: no package named 'z'"]),
        (LIBRARY + 'sources = ["x.cc"]', [":3: there is no x.cc", "did you mean 'x.c'"]),
        (LIBRARY + 'sources = ["x.y"]', [":3: no compiler is known for x.y", "declare a language"]),
        (LIBRARY + 'sources = ["x.c"]\nuses = ["a"]', ["these use each other: a -> a"]),
        (
            '[[program]]\nname = "p"\nsources = ["*.f"]',
            ["no file matches the sources of the program"],
        ),
        ('depends = ["@nums"]\n[dependency_groups]\nnum = []', ["did you mean '@num'"]),
        ('depends = ["@g"]\n[dependency_groups]\ng = ["@h"]\nh = ["@g"]', ["itself: g -> h -> g"]),
        ('test_depends = ["a"]', ["dependency cycle: a -> a"]),
        (GENERATE, ["'g' does not say what to run"]),
        (GENERATE + 'generator = "bison"', ["has no generator named 'bison'"]),
        (GENERATE + 'command = ["cp", "{inptu}"]', [":3: {inptu} is not a placeholder", "'input'"]),
        (GENERATE + 'command = ["cp", "{input}"]', ["there is no input for {input}"]),
        (GENERATE + 'command = "echo {var:x}"', ["{var:x} has no value"]),
        (GENERATE + 'command = ["{program:p}"]', ["make the program 'p'"]),
        (GENERATE + 'command = "true"\noutputs = ["../x"]', ["below the working folder"]),
        (GENERATE + 'command = "true"\nneeds = ["gone.txt"]', ["there is no gone.txt"]),
        (GENERATE + 'command = "true"\nafter = ["g"]', ["these need each other: g -> g"]),
        (
            GENERATE + 'command = "true"\ninputs = ["x.?"]\nstdout = "{stem}"',
            ["generates x, and so"],
        ),
        ('data = ["{generated}/x"]', ["no generator makes x"]),
        (
            GENERATE + 'command = ["p"]\nstdout = "p.c"\n'
            '[[program]]\nname = "p"\nsources = ["{generated}/p.c"]',
            ["these need each other", "program p"],
        ),
        (LIBRARY + "headers = []", [":3: unknown key 'headers' in 'library'", "above the first"]),
        (LIBRARY + 'when = "debug"', [":3: 'when' has 'debug'", "[[when.TAG.program]]"]),
        ('subpackages = ["gone"]', ["a folder below 'a' with a description"]),
        ('cflags = ["-I{package:z}"]', [":1: no package named 'z'"]),
        (
            LIBRARY + 'sources = ["g.c"]\n' + GENERATE + 'command = "true"\nstdout = "g.c"',
            [":3: there is no g.c", "write {generated}/g.c"],
        ),
        (
            'headers = [{ from = "x.c", to = "a" },\n{ from = "x.y", to = "a/" }]',
            [":1: include/a would be a file, and the folder of include/a/x.y (a/package.toml:2)"],
        ),
        ('[languages.l]\nsuffixes = [".l"]', ["needs either `generator` or `compiler`"]),
    ],
)
def test_a_fault_names_its_place_and_cause(complaints, text, expected):
    message = complaints({"a/package.toml": text, "a/x.c": "", "a/x.y": "", "b/x.c": ""})
    assert message.startswith("a/package.toml:")
    for part in expected:
        assert part in message


def test_products_are_no_defaults(complaints):
    message = complaints({"ctenv.toml": "\n" + LIBRARY, "a/package.toml": ""})
    assert "ctenv.toml:2: 'library' cannot be a default" in message


def test_a_version_conflict_names_all_who_ask(complaints):
    message = complaints(
        {
            "core/package.toml": 'version = "1.5"',
            "old/package.toml": 'depends = ["core<2"]',
            "new/package.toml": '\ndepends = ["core>=2.1"]',
        }
    )
    assert (
        "new/package.toml:2: 'new' needs core>=2.1, but core/package.toml is version 1.5" in message
    )
    assert "old/package.toml:1: 'old' needs core<2" in message


def test_layers_go_defaults_then_lists_then_the_file(bench, project):
    bench.package("a")
    package = project(
        {
            "ctenv.toml": """
                version = "0"
                cppflags = ["-DTREE"]
                when.mine.cppflags = ["-DTREE_MINE"]
                """,
            "a/package.toml": """
                cppflags = ["-DOWN"]
                tags.apply = ["mine"]
                [[library]]
                name = "a"
                sources = ["src/**/*.c"]
                exclude = ["old*"]
                when."opt & !debug".static = true
                [when.debug]
                cppflags = ["-DDEBUG"]
                """,
            "a/src/deep/new.c": "",
            "a/src/deep/older.c": "",
        }
    ).packages["a"]
    assert package.version == "1.0.0"
    assert package.flags.cppflags == ("-DTREE", "-DTREE_MINE", "-DOWN")
    (library,) = package.products
    assert library.file == "liba.a"
    assert [os.path.basename(source.path) for source in library.sources] == ["a.cxx", "new.c"]


def test_groups_and_default_dependencies(project):
    found = project(
        {
            "ctenv.toml": 'depends = ["policy"]\ndependency_groups.all = ["@math", "io"]',
            "policy/package.toml": 'depends = ["base"]',
            "base/package.toml": "",
            "io/package.toml": "",
            "algebra/package.toml": 'version = "3"\ndependency_groups.math = ["algebra>=2"]',
            "app/package.toml": 'private_depends = ["@all"]',
        }
    )
    assert found.fulldeps("app") == ["base", "policy", "algebra", "io"]
    assert [d.private for d in found.packages["app"].depends] == [False, True, True]
    assert found.fulldeps("base") == []


def test_subpackages_are_found_below_their_parent(bench, project):
    bench.package("sim/core")
    files = {
        "sim/package.toml": 'subpackages = ["core"]\noptional_subpackages = ["sim/parts/gui"]',
        "sim/parts/gui/package.toml": 'depends = ["sim/core"]',
        "sim/unlisted/package.toml": "",
    }
    assert list(project(files).packages) == ["sim/core", "sim/parts/gui", "sim"]
    assert list(project({}, selection={"enable": ("core",)}).packages) == ["sim/core", "sim"]


def test_tags_come_from_everywhere(bench, project):
    (bench.top / "tags.toml").write_text('apply = ["cern"]\nimplies.cern = ["grid", "graphics"]')
    found = project(
        {"ctenv.toml": '[tags]\nexcludes.batch = ["graphics"]', "a/package.toml": ""},
        tags=("batch",),
        profile="debug",
        registries=(str(bench.top / "registry"),),
    )
    assert {"batch", "cern", "grid", "debug", "gcc", "Linux", os.uname().machine} <= set(found.tags)
    assert found.tags.keys().isdisjoint({"graphics", "opt", "clang"})
    assert found.tags["grid"] == f"implied by cern ({bench.top}/tags.toml)"


def test_the_declaration_furthest_downstream_wins(project):
    found = project(
        {
            "base/package.toml": 'generators.g.command = "base"',
            "better/package.toml": 'depends = ["base"]\ngenerators.g.command = "better"',
            "plain/package.toml": 'depends = ["base"]',
            "hides/package.toml": 'private_depends = ["base"]',
            "a/package.toml": f'depends = ["better", "plain"]\n{GENERATE}generator = "g"',
            "b/package.toml": f'depends = ["hides"]\n{GENERATE}generator = "g"',
        }
    )
    assert found.packages["a"].generations[0].generator.command == ("better",)
    assert "no generator named 'g'" in found.packages["b"].blockers[0].cause


def test_what_is_off_needs_neither_its_dependencies_nor_its_generators(project):
    files = {
        "kit/package.toml": 'generators.g = { command = "true", stdout = "case.txt" }',
        "a/package.toml": """
            test_depends = ["kit"]
            program = [{ name = "gui", sources = ["x.c"], group = "gui", depends = ["qt"] }]
            generate = [{ name = "g", generator = "g", for_tests = true }]
            """,
        "a/x.c": "",
    }
    found = project(files, selection={"enable": ("a",)})
    assert list(found.packages) == ["a"]
    assert not found.packages["a"].blockers
    assert project({}).packages["a"].generations
    assert project({}, selection={"groups": ("gui",)}).packages["qt"].blockers


@pytest.mark.parametrize(
    ("encoding", "warned"), [("utf-8", 0), ("utf-8-sig", 0), ("utf-16", 0), ("cp1252", 1)]
)
def test_a_file_is_read_however_it_was_saved(project, encoding, warned):
    text = '# für alle\r\naliases.unit = "echo µm"\r\n'
    found = project({"a/package.toml": text.encode(encoding)})
    assert found.packages["a"].environment[0].value == "echo µm"
    assert [warning.place.line for warning in found.warnings] == [2] * warned


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ('cxxflags = "-O3 -g"', 'write cxxflags = ["-O3", "-g"]'),
        ('[library]\nname = "a"', "[[library]]"),
        ('libs = ["-lm"]', "without its -l"),
        ('static = "yes"', "true, false, both"),
    ],
)
def test_a_habit_from_another_tool_is_shown_the_way(complaints, text, remedy):
    assert remedy in complaints({"a/package.toml": text})


def test_published_files_keep_the_folders_that_a_double_star_matches(project):
    files = dict.fromkeys(["a/inc/x.h", "a/inc/sub/x.h", "a/one.h"], "")
    files["a/package.toml"] = """
        headers = [
            { from = "inc/**/*.h", to = "deep" },
            { from = "inc/*/*.h", to = "flat" },
            { from = "one.h", to = "into/" },
            { from = "one.h", to = "other.h" },
            { from = "{generated}/**/*.h", to = "made" },
            { from = "{generated}/sub/g.h", to = "into/" },
        ]
        generate = [{ name = "g", command = "true", stdout = "sub/g.h" }]
        """
    names = {header.name for header in project(files).packages["a"].headers}
    assert names == {
        *("deep/x.h", "deep/sub/x.h", "flat/x.h", "other.h"),
        *("into/one.h", "into/g.h", "made/sub/g.h"),
    }


def test_what_can_hardly_be_meant_is_pointed_out(project):
    package = project(
        {
            "ctenv.toml": 'cppflags = ["-DA -DB"]\ninclude_dirs = ["not/in/every/package"]',
            "a/x.c": "",
            "a/package.toml": """
                cppflags = ["-Iinc", "-I/usr/include", "-I{source}", '-DSAY="a -b"']
                include_dirs = ["incs", "{generated}/later", "."]
                headers = ["*.hh"]
                [[library]]
                name = "a"
                sources = ["x.c"]
                source_flags = { "x.c".cflags = ["-O0"], "y.c".cflags = ["-O0"] }
                """,
        }
    ).packages["a"]
    assert [f.remedy for f in package.warnings] == [
        'write "-DA", "-DB"',
        'write include_dirs = ["inc"]',
    ]
    assert [f.cause for f in package.findings if f.place.line] == [
        "there is no folder incs",
        "no file matches *.hh",
        "no source of 'a' matches y.c",
    ]


def test_the_environment_names_source_folders_and_is_otherwise_text(bench, project):
    text = """
        environment = [{ action = "set", name = "A", value = "{source}/x {brace}root} ${root}{y}" }]
        aliases.go = "cd {package:b}"
        """
    package = project({"a/package.toml": text, "b/package.toml": ""}).packages["a"]
    assert [operation.value for operation in package.environment] == [
        f"{bench.src}/a/x {{root}} ${{root}}{{y}}",
        f"cd {bench.src}/b",
    ]


def test_a_warning_about_a_default_is_given_once(project):
    files = {"ctenv.toml": 'cflags = ["-O2 -g"]', "a/package.toml": "", "b/package.toml": ""}
    assert len(project(files).warnings) == 1

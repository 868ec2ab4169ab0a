"""The meaning of statements, seen in the description that they give."""

import os

import pytest


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('macro cppflags "-DA -DB" # -DC', ["-DA", "-DB"]),
        ("macro cppflags '-DA=\\\"x#y\\\"'", ['-DA="x#y"']),
        ('macro cppflags "-DA=\\"x\\" -DB"', ['-DA="x"', "-DB"]),
        ('macro cppflags "-DA \\  \n  -DB"', ["-DA", "-DB"]),
        ('macro cppflags "" \\\n# Linux "-DA" \\\n  Linux "-DB"', ["-DB"]),
        ('macro cppflags "" \\\n  WIN32 "\\dir\\" \\\n\n  Unix -DB', ["-DB"]),
        ('macro cppflags "-DA" \\\n\nmacro_append cppflags " -DB"', ["-DA", "-DB"]),
        ('macro\tcppflags\t"-DA<cmt:tab/>-DB"', ["-DA", "-DB"]),
        ("author Pat O'Neil\nmacro cppflags -DA", ["-DA"]),
    ],
)
def test_syntax(flags, text, expected):
    assert flags(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('macro_append x " -DC"\nmacro_prepend x "-DZ "', "Z A B A C"),
        ("macro_remove x -DA", "B A"),
        ("macro_remove_all x -DA", "B"),
        ('macro_remove_regexp x "-D[AB]"', "B A"),
        ('macro_remove_all_regexp x "-D(A|Q)+"', "B"),
        ('macro gone -DB\nmacro_remove x "$(gone)"', "A A"),
        ('macro x "$(x) -DC"', "A B A C"),
        ('macro x "-D$(later)"\nmacro later C', "C"),
        ("macro which b\nmacro b_name C\nmacro x -D${$(which)_name}", "C"),
        ("set VALUE C\nset_append VALUE D\nmacro x -D$(VALUE)", "CD"),
    ],
)
def test_changing_a_macro(flags, text, expected):
    given = flags(f'macro x "-DA -DB -DA"\n{text}\nmacro cppflags $(x)')
    assert given == [f"-D{name}" for name in expected.split()]


@pytest.mark.parametrize(
    ("text", "tags", "expected"),
    [
        ("", (), "-DNONE"),
        ("", ("a",), "-DA"),
        ("", ("a", "b"), "-DBOTH"),
        ("apply_tag b", (), "-DB"),
        ("tag Linux c\ntag c a", (), "-DA"),
        ("tag a&c b", ("a",), "-DA"),
        ("tag a&c b", ("c", "a"), "-DBOTH"),
        ("apply_tag a\ntag_exclude a b\ntag_exclude b a", ("b",), "-DB"),
        ("tag target_L a", (), "-DA"),
    ],
)
def test_tags_choose_a_value_even_when_applied_later(flags, text, tags, expected):
    macro = "macro cppflags -DNONE a&b -DBOTH a -DA b -DB"
    assert flags(f"{macro}\n{text}", tags=tags) == [expected]


def test_private_statements_stay_with_their_package(describe, flags):
    used = {
        "Q": """
            macro_append cppflags " -DPUBLIC"
            private
            use R
            apply_tag secret
            macro_append cppflags " -DPRIVATE"
            public
            macro_append cppflags " -DAGAIN" secret " -DSECRET"
            """,
        "R": "macro R_cppflags -DR",
    }
    assert flags("use Q v*", used) == ["-DPUBLIC", "-DAGAIN"]
    assert describe(used, "Q").data["private_depends"] == ["R"]


def test_no_auto_imports_gives_flags_only_to_those_that_import(describe):
    data = describe(
        {
            "P": "use Q * -no_auto_imports\nlibrary A a.cxx\nlibrary B -import=Q a.cxx",
            "P/src/a.cxx": "",
            "Q": "use R\nmacro Q_cppflags -DQ",
            "R": "macro R_cppflags -DR",
        }
    ).data
    plain, importing = data["library"]
    assert data["run_depends"] == ["Q"] and "cxxflags" not in plain
    assert (importing["cxxflags"], importing["private_depends"]) == (["-DQ", "-DR"], ["Q"])


def test_a_use_that_imports_nothing_closes_no_cycle(describe):
    files = {"P": "use Q * -no_auto_imports", "Q": "use P"}
    assert "run_depends" not in describe(files).data
    assert describe(files, "Q").data["depends"] == ["P"]


def test_a_client_can_take_back_what_a_package_exports(flags):
    used = {"Q": 'macro Q_cppflags "-DA -DB" lean -DA'}
    assert flags("use Q\nmacro_remove Q_cppflags -DA", used) == ["-DB", "-UA"]
    assert flags("use Q\napply_tag lean", used) == ["-DA", "-UB"]


POLICY = {
    "Policy": """
        pattern -global named private ; macro_append cppflags " -DIN_<PACKAGE>" ; end_private
        pattern define macro_append cppflags " -D<name><unset>"
        pattern both apply_pattern define name=<a> ; \\
                     define name="<package>_<version>";
        pattern many macro_append cppflags " <all>"
        """
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "IN_P"),
        ("ignore_pattern named", ""),
        ("version v2\napply_pattern both a=X", "X P_v2 IN_P"),
        ('macro which "" Linux define\napply_pattern $(which) name = X', "X IN_P"),
        ('macro which "" WIN32 define\napply_pattern $(which) name=X', "IN_P"),
        ('many all="-DX -DY" -DZ', "X Y Z IN_P"),
        ('pattern define macro_append cppflags " -DMINE"\nboth', "MINE MINE IN_P"),
        ('cmtpath_pattern macro_append cppflags " -D<project>"', "IN_P tree"),
    ],
)
def test_patterns(flags, text, expected):
    assert flags(f"use Policy *\n{text}", POLICY) == [f"-D{name}" for name in expected.split()]


def test_a_converted_package_still_lends_its_patterns(flags):
    files = {**POLICY, "Policy/package.toml": ""}
    assert flags("use Policy\ndefine name=X", files) == ["-DX", "-DIN_P"]


def test_a_global_pattern_reaches_only_clients(describe):
    files = {
        "P": "use Policy\nuse Q\nlibrary L a.cxx",
        "P/src/a.cxx": "",
        "Policy": "pattern -global mark macro <package>_cppflags -D<package>",
        "Q": "",
    }
    assert describe(files).data["library"][0]["cxxflags"] == ["-DP", "-DPolicy"]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("*.cxx", "src/a.cxx src/b1.cxx"),
        ("*.cxx *.h a.cxx", "src/a.cxx src/b1.cxx"),
        ("-x=[0-9] *.cxx -s=sub *.cxx", "src/a.cxx src/sub/b2.cxx src/sub/c.cxx"),
        ("-k=^b -s=sub *.cxx", "src/sub/b2.cxx"),
        ("-s=../test *.c -s=$(PROOT)/src a.cxx", "test/t.c src/a.cxx"),
        ("*/c.cxx ../test/t.c", "src/sub/c.cxx test/t.c"),
        ("$(more)\nmacro more '-s=sub c.cxx'", "src/sub/c.cxx"),
        ("a.cxx\nlibrary L b1.cxx", "src/a.cxx src/b1.cxx"),
        ("$(Q_root)/src/*.cxx\nuse Q", "{package:Q}/src/q.cxx"),
    ],
)
def test_sources(describe, arguments, expected):
    names = ["a.cxx", "b1.cxx", "a.h", "sub/b2.cxx", "sub/c.cxx", "../test/t.c"]
    files = {os.path.normpath(f"P/src/{name}"): "" for name in names}
    data = describe({"P": f"library L {arguments}", "Q": "", "Q/src/q.cxx": "", **files}).data
    assert data["library"][0]["sources"] == expected.split()


def test_flags_of_one_constituent_language_or_file(describe):
    requirements = """
        library L a.cxx b.cxx c.c f.F
        application A a.cxx
        macro lib_L_cppflags -DLIB
        macro app_A_pp_cppflags -DAPP
        macro b_cxx_cppflags -O0
        macro cflags -std=c99
        macro P_fflags -fbackslash
        macro Alinkopts "-L/opt/x/lib -lx -Wl,-E -L$(PROOT)/$(P_tag) -lL"
        """
    sources = {f"P/src/{name}": "" for name in ("a.cxx", "b.cxx", "c.c", "f.F")}
    data = describe({"P": requirements, **sources}).data
    library, program = data["library"][0], data["program"][0]
    assert library["cxxflags"] == ["-DLIB"] and program["cxxflags"] == ["-DAPP"]
    assert (library["cflags"], library["fflags"]) == (["-std=c99"], ["-fbackslash"])
    assert library["source_flags"] == {"src/b.cxx": {"cxxflags": ["-O0"]}}
    linked = [program[key] for key in ("lib_dirs", "libs", "ldflags", "uses")]
    assert linked == [["/opt/x/lib"], ["x"], ["-Wl,-E"], ["L"]]
    assert library["exported"] is False


def test_include_folders(describe):
    files = {"P/src/a.h": "", "P/inc/b.h": "", "P/own/c.h": ""}
    assert describe({"P": "", **files}).data["export"]["include_dirs"] == ["src"]
    text = "include_path none\ninclude_dirs ../inc /opt/x\nprivate\ninclude_dirs $(P_root)/own"
    assert describe({"P": text}).data["export"]["include_dirs"] == ["inc", "/opt/x"]


def test_constituents_that_are_not_listed_are_built_on_request(describe):
    text = """
        library L -group=extra a.c
        application A a.c
        application B a.c
        application C -group=extra a.c
        macro A_dependencies L
        macro_remove constituents B
        """
    data = describe({"P": text, "P/src/a.c": ""}).data
    groups = {each["name"]: each.get("group") for each in (*data["library"], *data["program"])}
    assert groups == {"L": None, "A": None, "B": "B", "C": "extra"}


def test_uses_find_packages_at_offsets_and_externals_in_the_registry(describe):
    files = {
        "P": "use Q v* Tools\nuse Deep/R\nuse XercesC * Interfaces\nuse CMT v*\n"
        "macro P_linkopts '`gsl-config --libs`'",
        "Tools/Q/cmt/requirements": "",
        "Other/Q/cmt/requirements": "",
        "Deep/cmt/requirements": "",
        "Deep/R/mgr/requirements": "",
    }
    data = describe(files, registered=["xerces-c", "gsl"]).data
    assert data["depends"] == ["Tools/Q", "Deep/R", "xerces-c", "gsl"]
    assert describe(files, "Tools/Q").data["base"] == "Tools_Q"


@pytest.mark.parametrize(
    ("wanted", "taken"), [("*", "v2r0"), ("v1r*", "v1r10"), ("v1r2", "v1r2"), ("v1r3", "v1r10")]
)
def test_the_version_folder_that_is_asked_for_is_taken(describe, wanted, taken):
    files = {f"Q/{version}/cmt/requirements": "" for version in ("v1r2", "v1r10", "v2r0")}
    assert describe({"P": f"use Q {wanted}", **files}, "Q").data["version"] == taken


def test_a_checkout_is_named_by_its_package_statement(describe, tmp_path):
    files = {"clone": "package P\nlibrary L $(PROOT)/src/a.c", "clone/src/a.c": ""}
    data = describe(files, sources=(str(tmp_path / "tree/clone"),)).data
    assert data["library"][0]["sources"] == ["src/a.c"]


PROJECTS = {
    "Work/cmt/project.cmt": "project Work\nuse Core 1.0\n",
    "Work/P/cmt/requirements": "use Q\nuse R\nlibrary L a.cxx\n"
    'macro_append cppflags " -DAREA" Work_without_installarea " -DNO_AREA"',
    "Work/P/src/a.cxx": "",
    "Work/R/cmt/requirements": "macro R_cppflags -DR_WORK",
    "Core/1.0/cmt/project.cmt": "project Core\nbuild_strategy without_installarea\n"
    "macro cppflags -DCORE",
    "Core/1.0/Q/cmt/requirements": "macro Q_cppflags -DQ_1",
    "Core/1.0/R/cmt/requirements": "macro R_cppflags -DR_CORE",
    "Core/2.0/cmt/project.cmt": "project Core",
    "Core/2.0/Q/cmt/requirements": "macro Q_cppflags -DQ_2",
}


@pytest.mark.parametrize("root", ["tree", "tree/Work"])
def test_a_project_finds_those_that_it_uses_and_overrides_them(describe, tmp_path, root):
    data = describe(PROJECTS, sources=(str(tmp_path / root),)).data
    assert data["library"][0]["cxxflags"] == ["-DCORE", "-DNO_AREA", "-DQ_1", "-DR_WORK"]


def test_installing_documents_publish_their_files(describe):
    text = """
        document installer tools -s=../share *.sh install_dir=$(CMTINSTALLAREA)/share/bin
        document installer maps -s=../share *.map install_dir=$(CMTINSTALLAREA)/share/maps
        document data_installer jobs prefix=/$(tag)/jobOptions ../share/job.py
        document install_scripts more_tools
        document install_more_includes headers more=Event
        make_fragment describe
        document describe classes ../share/a.map
        """
    names = ["share/go.sh", "share/a.map", "share/job.py", "scripts/run", "Event/e.h"]
    files = {f"P/{name}": "" for name in names}
    data = describe({"P": text, "P/cmt/fragments/describe": "${CONSTITUENT} ::", **files}).data
    published = {k: [tuple(e.values()) for e in data[k]] for k in ("scripts", "data", "headers")}
    assert published == {
        "scripts": [("share/go.sh", "go.sh"), ("scripts", ".")],
        "data": [("share/a.map", "share/maps/a.map"), ("share/job.py", "jobOptions/P/job.py")],
        "headers": [("Event", "Event")],
    }
    assert "{generated}/classes" in data["export"]["include_dirs"]


def test_headers_are_published_without_being_asked_for(describe):
    data = describe({"P": "library L a.c", "P/src/a.c": "", "P/src/a.h": ""}).data
    assert data["headers"] == [{"from": "src/a.h", "to": "P/a.h"}]
    assert describe({"P/P/b.h": ""}).data["headers"] == [{"from": "P", "to": "P"}]


def test_packages_add_to_each_others_variables(describe):
    files = {
        "Q": "set LIST /q\nset WORDS q",
        "P": "use Q\nset_append LIST :/p\nset_prepend WORDS 'p '\nset OWN /a\npath_append OWN /b",
    }
    assert [tuple(step.values()) for step in describe(files).data["environment"][1:]] == [
        ("append", "LIST", "/p"),
        ("set", "WORDS", "p q"),
        ("set", "OWN", "/a"),
        ("append", "OWN", "/b"),
    ]


def test_variables_paths_aliases_and_actions(describe, tmp_path):
    text = """
        setup_strategy no_root
        set MODE slow Linux fast
        set_append MODE er
        path_remove OPTIONS "/P/"
        path_prepend OPTIONS "$(PROOT)/a:$(PROOT)/b"
        path_append PLUGINS $(PROOT)/$(P_tag)
        path_prepend LD_LIBRARY_PATH $(CMTINSTALLAREA)/$(tag)/lib
        set MANPATH "${MANPATH}:/opt/man"
        path_remove OLD /opt/old
        alias go "$(PROOT)/$(tag)/A.exe ${HOME}"
        action again "../$(tag)/A.exe $(PROOT)/data"
        private
        set HIDDEN yes
        """
    description = describe({"P": text})
    root = tmp_path / "tree/P"
    assert [tuple(step.values()) for step in description.data["environment"]] == [
        ("set", "MODE", "faster"),
        ("prepend", "OPTIONS", f"{root}/b"),
        ("prepend", "OPTIONS", f"{root}/a"),
        ("append", "PLUGINS", "lib", True),
        ("append", "MANPATH", "/opt/man"),
        ("remove", "OLD", "/opt/old"),
    ]
    assert description.data["aliases"] == {"go": "A.exe ${HOME}"}
    assert description.data["actions"]["again"]["command"] == "{bin}/A.exe {source}/data"
    assert description.warnings == []


@pytest.mark.parametrize("folder", ["share", "share/bin", "share/P", "$(tag)/lib/python", "doc"])
def test_a_variable_leads_to_what_is_installed_in_its_folder(describe, folder):
    area = f"$(CMTINSTALLAREA)/{folder}"
    text = f"set WHERE {area}\ndocument installer I a.txt install_dir={area}"
    data = describe({"P": text, "P/src/a.txt": ""}).data
    (file,) = (f"{kind}/{e['to']}" for kind in ("data", "scripts") for e in data.get(kind, ()))
    assert file == data["environment"][-1]["value"] + "/a.txt"


def test_the_manuals_other_spelling_of_apply_tag(flags):
    assert flags('tag_apply foo\nmacro_append cppflags "" foo " -DFOO"') == ["-DFOO"]


@pytest.mark.parametrize(
    ("recipe", "installed", "warned"),
    [
        ("tool -o $@ $<", ["share/x"], False),
        ("rm -f $@; tool $< > $@.tmp; mv $@.tmp $@", ["share/x"], False),
        ("install -m644 $< $(@D)", ["share/a.txt"], False),
        ("echo skipping $@", [], False),
        ("ln -s $(PROOT)/src $@", [], True),
        ("cp -r ../src $@", ["share/x/a.txt"], False),
        ("mkdir -p $@; cp -a ../src $@", ["share/x/src/a.txt"], False),
        ("mkdir -p $@; cp -R ../src/. $@", ["share/x/a.txt"], False),
        ("cp $(wildcard ../src/*.txt) $(@D)", ["share/a.txt"], False),
        ("cp $^ $(@D); rm -f $(@D)/*.txt", [], False),
        ("tool; cp $(bin)*.dat $(@D)", [], True),
        ("tool -o ../src/b.txt; cp ../src/*.txt $(@D)", ["share/a.txt"], True),
        ("for f in ../src/*; do test -x $$f && cp $$f $(@D); done", [], True),
        ("if [ -f a ]; then cp a $@; fi", [], True),
        ("-cp absent $@", [], True),
    ],
)
def test_only_a_file_that_is_surely_made_is_installed(describe, recipe, installed, warned):
    target = "$(CMTINSTALLAREA)/share/x"
    rules = f"D :: {target}\n{target} : ${{FULLNAME}}\n\t{recipe}\n"
    files = {"P/cmt/fragments/f": rules.encode(), "P/src/a.txt": ""}
    description = describe({"P": "make_fragment f\ndocument f D a.txt", **files})
    assert [entry["to"] for entry in description.data.get("data", ())] == installed
    assert bool(description.warnings) == warned

"""Dictionaries with a real ROOT: in the build area, installed, packed, and in a work area."""

import os
import shutil

import pytest
from workbench import snapshot, write

pytestmark = pytest.mark.stack

FAST = "--cxxflags=-O0"
TRACKS = {
    "tracks/package.toml": """\
        depends = ["root"]
        cppflags = ["-DUSUAL_HITS=4"]
        headers = [{ from = "public", to = "tracks" }]

        [[library]]
        name = "tracks"
        sources = ["src/*.cxx"]
        include_dirs = ["detail"]

        [[dictionary]]
        headers = ["tracks/Track.h"]
        linkdef = "src/classes.hh"

        [[dictionary]]
        headers = ["src/Seed.h"]
        selection = "src/selection.xml"

        [[test]]
        name = "names"
        script = "names.sh"
        """,
    "tracks/public/Track.h": """\
        #pragma once
        #include <TObject.h>
        #include "tracks/Fit.h"
        class Track : public TObject {
        public:
            int Twice() const { return 2 * hits; }
            int hits = USUAL_HITS;
            Fit fit;
            ClassDefOverride(Track, 1)
        };
        """,
    "tracks/public/Fit.h": "#pragma once\nstruct Fit {\n    int chi2 = 0;\n    int ndf = 0;\n};\n",
    "tracks/src/Track.cxx": "int tracks;\n",
    "tracks/src/classes.hh": "#pragma link C++ class Track+;\n#pragma link C++ class Fit+;\n",
    "tracks/src/Seed.h": """\
        #pragma once
        #include "../public/Fit.h"
        #include "Layer.h"
        struct Seed { Fit fit; int layer() const { return INNER; } };
        """,
    "tracks/detail/Layer.h": "enum { INNER = 7 };\n",
    "tracks/src/selection.xml": '<lcgdict><class name="Seed"/></lcgdict>\n',
    "tracks/names.sh": """root -l -b -q -e 'exit(Seed().layer() + Track().Twice() != 15)'\n""",
}
MACRO = """\
    void trip() {
        Track track;
        track.hits = 5;
        track.fit = {9, 3};
        TFile("macro.root", "RECREATE").WriteTObject(&track, "track");
        Track *back = TFile("macro.root").Get<Track>("track");
        printf("%d %d %d %d\\n", back->Twice(), back->fit.chi2, back->fit.ndf, Seed().layer());
    }
    """
SCRIPT = """\
    import ROOT
    with ROOT.TFile("python.root", "RECREATE") as file:
        file.WriteObject(ROOT.Track(), "track")
    print(ROOT.TFile("python.root").Get("track").Twice(), ROOT.Seed().layer())
    """


def after_setup(bench, installation, command):
    write(bench.top, {"trip.C": MACRO, "trip.py": SCRIPT})
    done = bench.run("bash", "-c", f'. "$0/sbin/setup.sh" && {command}', installation)
    assert "rror" not in done.output, done.output
    return done.stdout.strip().splitlines()[-1]


def generated(steps):
    return [name.partition("/")[2] for name in steps if name.startswith("dictionary:")]


def test_a_dictionary_follows_its_headers_and_loads_wherever_the_products_go(bench, root):
    bench.write(TRACKS)
    bench.create(FAST)
    assert "arning" not in bench.ctenv("test").output
    assert bench.ran("test") == []

    bench.write({"tracks/src/Track.cxx": "int more_tracks;\n"})
    assert generated(bench.ran()) == []

    # This hides detail/Layer.h. Only the interpreter uses it, and yet the test must run again.
    bench.write({"tracks/src/Layer.h": "enum { INNER = 8 };\n"})
    assert generated(bench.ran("test", status=1)) == ["libtracks_dict2"]

    # ROOT alone gives this comment a meaning: the member is not written to files.
    fit = TRACKS["tracks/public/Fit.h"].replace("ndf = 0;", "ndf = 0; //!")
    bench.write({"tracks/public/Fit.h": fit})
    assert generated(bench.ran("install")) == ["libtracks", "libtracks_dict2"]
    incremental = [snapshot(bench.inst / folder) for folder in ("lib", "include")]
    assert sorted(name for name in incremental[0] if name.startswith("libtracks")) == [
        *("libtracks.rootmap", "libtracks.so", "libtracks_dict2.rootmap"),
        *("libtracks_dict2_rdict.pcm", "libtracks_rdict.pcm"),
    ]
    for name, content in (incremental[0] | incremental[1]).items():
        assert os.fsencode(bench.src) not in (content or b""), name

    bench.ctenv("pack", bench.top / "tracks.tar.gz", "--name", "far")
    bench.inst.rename(bench.top / "moved")
    bench.create(FAST)
    bench.ctenv("install")
    assert [snapshot(bench.inst / folder) for folder in ("lib", "include")] == incremental

    described = TRACKS["tracks/package.toml"]
    bench.write({"tracks/package.toml": described[: described.rindex("[[dictionary]]")]})
    assert generated(bench.ran("install")) == []
    assert not list(bench.inst.rglob("*dict2*"))

    for folder in (bench.src, bench.inst, bench.top / "moved/build"):
        shutil.rmtree(folder)
    assert after_setup(bench, bench.top / "moved", "root -l -b -q trip.C") == "10 9 0 8"
    shutil.rmtree(bench.top / "moved")
    bench.run("tar", "-xf", "tracks.tar.gz")
    assert after_setup(bench, bench.top / "far", "python trip.py") == "8 8"


def hit(members):
    return {
        "Data/Hit/BuildFile.xml": '<use name="rootcore"/><export><lib name="1"/></export>',
        "Data/Hit/interface/Hit.h": f"#pragma once\nstruct Hit {{ {members} }};\n",
        "Data/Hit/src/classes.h": '#include "Data/Hit/interface/Hit.h"\n',
        "Data/Hit/src/classes_def.xml": '<lcgdict><class name="Hit"/></lcgdict>',
    }


def test_a_work_area_beats_its_release(bench, root):
    bench.write(hit("int strip = 1;"))
    bench.write(
        {
            "Data/Use/BuildFile.xml": '<use name="Data/Hit"/>',
            "Data/Use/interface/Use.h": "struct Use { int n = 3; };\n",
            "Data/Use/src/UseLinkDef.h": '#include "Data/Use/interface/Use.h"\n'
            "#pragma link C++ class Use+;\n",
        }
    )
    bench.create(FAST)
    bench.ctenv("install")
    write(bench.top / "mine", hit("int strip = 2; int charge = 6;"))
    work = bench.top / "work"
    bench.run("ctenv", "create", work, "--source", "mine", "--use", bench.inst)
    bench.run("ctenv", "-C", work, "install")
    members = 'TClass::GetClass("Hit")->GetStreamerInfo()->GetElements()->GetEntries()'
    write(
        bench.top,
        {"ask.C": f'void ask() {{ printf("%d %d %d\\n", {members}, Hit().strip, Use().n); }}'},
    )
    assert after_setup(bench, work, "root -l -b -q ask.C") == "2 2 3"
    assert after_setup(bench, bench.inst, "root -l -b -q ask.C") == "1 1 3"
    done = bench.run("ctenv", "-C", work, "run", "--", "root", "-l", "-b", "-q", "ask.C")
    assert done.stdout.split()[-3:] == ["2", "2", "3"]


def test_older_formats_get_dictionaries_from_their_own_files(bench, root):
    def declared(name):
        return f"#include <TObject.h>\nstruct {name} : TObject {{ ClassDefOverride({name}, 2) }};\n"

    bench.write(
        {
            "old/LIBDEPS": "root\n",
            "old/SUBDIRS": "src\n",
            "old/src/COMPONENTS": "Jet\n",
            "old/old/Jet.hpp": declared("Jet"),
            "old/src/Jet_linkdef.h": "#ifdef __CINT__\n#pragma link C++ class Jet+;\n#endif\n",
            "Muon/cmt/requirements": """\
                use ROOT v* LCG_Interfaces
                library Muon Muon.cxx MuonDict.cxx
                document rootcint MuonDict Muon.h
                apply_pattern lcgdict dict=Tau selectionfile=selection.xml \\
                    headerfiles="../Muon/Tau.h"
                """,
            "Muon/src/Muon.h": declared("Muon"),
            "Muon/src/Muon.cxx": "int muons;\n",
            "Muon/Muon/Tau.h": "struct Tau { int prongs = 3; };\n",
            "Muon/Muon/selection.xml": '<lcgdict><class name="Tau"/></lcgdict>',
        }
    )
    bench.create(FAST)
    bench.ctenv("install")
    shutil.rmtree(bench.src)
    values = "Jet::Class_Version(), Muon().IsA()->GetClassVersion(), Tau().prongs"
    write(bench.top, {"ask.C": f'void ask() {{ printf("%d %d %d\\n", {values}); }}'})
    assert after_setup(bench, bench.inst, "root -l -b -q ask.C") == "2 2 3"
    assert (bench.inst / "lib/libTauDict.rootmap").is_file()


def test_a_header_that_rootcling_rejects_is_named_and_nothing_is_left(bench, root):
    bench.write(hit("int strip"))
    bench.create(FAST)
    assert f"{bench.src}/Data/Hit/interface/Hit.h:2" in bench.ctenv("build", status=1).output
    assert not list(bench.inst.rglob("*.pcm")) and not list(bench.inst.rglob("*_tmp_*"))

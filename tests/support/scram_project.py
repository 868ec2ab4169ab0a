"""A small SCRAM project that uses both forms of BuildFile."""

PRINT = 'extern "C" int printf(const char*, ...);\n'

DETECTOR = {
    "config/BuildFile": """
        <ProductStore name=lib type=arch>
        <ClassPath path=+Project/+SubSystem/+Package/src+library>
        <ClassPath path=+Project/+SubSystem/+Package/apps+binary>
        <ClassPath path=+Project/+SubSystem/+Package/test+test>
        <ClassPath path=+Project/+SubSystem/+Package/plugins+plugins>
        <ClassPath path=+Project/+SubSystem/+Package/scripts+scripts>
        <Flags CPPDEFINES="EVERYWHERE=1000">
    """,
    "src/Geo/BuildFile": """
        <define_group name=Shapes>
          <use name=Geo/Shape>
          <Flags CPPFLAGS="-DGROUPED=100">
        </define_group>
    """,
    "src/Geo/Shape/BuildFile": """
        # The old form.
        <Architecture name=osx><flags CXXFLAGS="-no-such-flag"></Architecture>
        <ARCHITECTURE NAME=linux>
          <flags cppdefines=SIDES=4>
        </ARCHITECTURE>
        <export>
          <lib name=GeoShape>
          <flags CPPDEFINES=SHAPED=10>
        </export>
    """,
    "src/Geo/Shape/interface/Shape.h": "int sides();\n",
    "src/Geo/Shape/src/Detail.h": "int detail();\n",
    "src/Geo/Shape/src/Detail.c": "int corner(void) { return 0; }\n",
    "src/Geo/Shape/src/Shape.cc": """
        #include "Geo/Shape/interface/Shape.h"
        #include "Geo/Shape/src/Detail.h"
        extern "C" int corner();
        int sides() { return SIDES + corner(); }
    """,
    "src/Reco/Track/BuildFile.xml": """
        <!-- The new form. -->
        <group name="Shapes"/>
        <export><lib name="1"/></export>
    """,
    "src/Reco/Track/interface/Track.h": "int track();\n",
    "src/Reco/Track/src/Track.cc": """
        #include "Geo/Shape/interface/Shape.h"
        #ifdef SIDES
        #error a private flag has leaked
        #endif
        int track() { return sides() + SHAPED + GROUPED + EVERYWHERE; }
    """,
    "src/Reco/Track/apps/BuildFile": """
        <environment>
          <use name=Reco/Track>
          <bin file="fit.cpp, part*.cc"></bin>
        </environment>
        <application name=release file=release.cpp>
    """,
    "src/Reco/Track/apps/fit.cpp": PRINT
    + '#include "Reco/Track/interface/Track.h"\n'
    + 'int part();\nint main() { printf("%d\\n", track() + part()); }\n',
    "src/Reco/Track/apps/part1.cc": "int part() { return 0; }\n",
    "src/Reco/Track/apps/release.cpp": PRINT + 'int main() { printf("%s\\n", PROJECT_VERSION); }\n',
    "src/Reco/Track/plugins/BuildFile.xml": """
        <library name="Finder" file="*.cc"/>
        <module file="Finder.cc" name="Loaded"/>
    """,
    "src/Reco/Track/plugins/Finder.cc": "int finder() { return 1; }\n",
    "src/Reco/Track/scripts/refit": "#!/bin/sh\nfit\n",
    "src/Reco/Track/test/BuildFile.xml": """
        <library name="Stubs" file="stubs/*.cc"></library>
        <bin file="Track_t.cpp">
          <use name="Reco/Track"/>
          <lib name="Stubs"/>
          <flags TEST_RUNNER_ARGS="one 'and two'"/>
        </bin>
    """,
    "src/Reco/Track/test/stubs/Stub.cc": "int stub() { return 3; }\n",
    "src/Reco/Track/test/Track_t.cpp": """
        int stub();
        int main(int count, char**) { return count != stub(); }
    """,
    ".SCRAM/Environment": "SCRAM_PROJECTNAME=Det\nSCRAM_PROJECTVERSION=Det_1_2\n",
}

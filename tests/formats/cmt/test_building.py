"""CMT packages built by the real program, compilers and make."""

import os
import shutil

import pytest
from sample_projects import project_files
from workbench import Workbench, snapshot

PRINT = "int printf(const char*, ...);\n"


def built(bench, files):
    bench.write(files)
    bench.create()
    bench.ctenv("build")
    return bench


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    return built(Workbench(tmp_path_factory.mktemp("mixed")), project_files("cmt-survey"))


def products(bench):
    return {
        f"{kind}/{name}" for kind in ("bin", "lib", "data") for name in listing(bench, kind)
    } | set(listing(bench, "include"))


def listing(bench, kind):
    return snapshot(bench.inst / "build" / kind)


def convert(bench, other, names):
    shutil.copytree(bench.src, other.src, dirs_exist_ok=True)
    for name in names:
        (other.src / name / "package.toml").write_text(bench.ctenv("convert", name).stdout)
        for requirements in (other.src / name).rglob("requirements"):
            requirements.unlink()
    other.create()
    other.ctenv("build")


def test_converted_packages_give_the_same_products(mixed, bench):
    convert(mixed, bench, ["Policy", "Tools/Geo", "App"])
    assert products(bench) == products(mixed)
    for name in ("bin/survey", "bin/client", "lib/libGeo.so", "lib/libParts.a"):
        kind, file = name.split("/")
        assert listing(bench, kind)[file] == listing(mixed, kind)[file], name


def test_a_folder_with_a_space_and_windows_files(tmp_path):
    bench = Workbench(tmp_path / "my work")
    requirements = (
        "\ufeffinclude_dirs $(PROOT)/inc\r\napplication p \\\r\n  $(PROOT)/src/*.c\r\n"
        "make_fragment f\r\ndocument f d n.txt\r\n"
    )
    files = {
        "P/cmt/requirements": requirements.encode(),
        "P/cmt/fragments/f": b"${CONSTITUENT} ::\r\n\tcp ${FULLNAME} $(PROOT)/inc/n.h\r\n",
        "P/inc/print.h": PRINT,
        "P/src/n.txt": "#define N 9\n",
        "P/src/p.c": '#include <print.h>\n#include <n.h>\nint main(void) { printf("%d", N); }\n',
    }
    assert built(bench, files).output("p") == "9"
    assert not os.path.exists(bench.src / "P/inc/n.h")


def test_a_work_area_uses_the_patterns_and_packages_of_its_release(mixed, bench):
    mixed.ctenv("install")
    requirements = "use Geo * Tools\napply_pattern install_more_includes more=Mine\n"
    bench.write(
        {
            "Mine/cmt/requirements": requirements + "application mine mine.c\n",
            "Mine/Mine/mine.h": f'#include "Geo/area.h"\n{PRINT}',
            "Mine/src/mine.c": '#include "Mine/mine.h"\n'
            'int main(void) { printf("%d", area() / SCALE); }\n',
        }
    )
    bench.create("--use", mixed.inst)
    bench.ctenv("build")
    assert bench.output("mine") == "8"

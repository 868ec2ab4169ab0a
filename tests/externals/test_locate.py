import pytest
from workbench import write

from ctenv.disk import Disk
from ctenv.externals import layout
from ctenv.externals.locate import locate, missing
from ctenv.externals.registry import Entry
from ctenv.model.package import External


def bare(prefix, name="geo", disk=None):
    return locate(disk or Disk(), External(name, bare=True), [Entry(name, "1", str(prefix))])


@pytest.mark.parametrize("libdir", layout.library_folders())
def test_libraries_in_lib64_or_multiarch(tmp_path, libdir):
    write(tmp_path, {f"{libdir}/libgeo.so": "", "lib/python/x.py": "", "include/geo.h": ""})
    found = bare(tmp_path).external
    assert (found.incdirs, found.libdirs, found.libs) == (("include",), (libdir,), ("geo",))
    described = External("geo", libdirs=("lib",), libs=("geo",))
    assert locate(Disk(), described, [Entry("geo", "", str(tmp_path))]).external.libdirs == (
        libdir,
    )


def test_a_prefix_of_its_own_gives_all_its_libraries(tmp_path):
    write(tmp_path, {"lib/libcore.a": "", "lib/libcore_io.a": "", "lib/libold.so.1": ""})
    assert bare(tmp_path).external.libs == ("core_io", "core")
    (tmp_path / "conda-meta").mkdir()
    assert bare(tmp_path).external.libs == ()


def test_pkgconfig_file_of_a_moved_prefix_with_a_space(tmp_path):
    prefix = tmp_path / "new place"
    module = """\
        prefix=/old place
        libdir=/old place/lib/geo  # not by ${prefix}
        Version: 1
        Requires: base >= 1.0, absent
        Requires.private: inner
        Cflags: -I${prefix}/include/geo-1 -DGEO="a b" \\
           -isystem /elsewhere/include -I/usr/include
        Libs: -L${libdir} -lgeo1 -pthread
    """
    files = {
        "lib/pkgconfig/geo.pc": module,
        "lib/pkgconfig/base.pc": "prefix=/old place\nRequires: geo\nLibs: -L${prefix}/lib -lbase",
        "lib/pkgconfig/inner.pc": "Cflags: -I${pcfiledir}/../../inner\nLibs: -linner",
        "lib/geo/libgeo1.so": "",
        "include/geo-1/geo.h": "",
        "inner/inner.h": "",
    }
    write(prefix, files)
    located = bare(prefix)
    assert located.external.incdirs == ("include/geo-1", "inner", "include")
    assert located.external.libdirs == ("lib/geo", "lib")
    assert located.external.libs == ("geo1", "base")
    assert located.flags.cppflags == ("-DGEO=a b",)
    assert located.flags.include_dirs == ("/elsewhere/include",)
    assert located.flags.ldflags == ("-pthread",)


def test_shipped_recipe_gives_the_layout(tmp_path):
    write(tmp_path, {"include/eigen3/Eigen/Core": "", "lib/libother.so": ""})
    found = bare(tmp_path, "eigen").external
    assert (found.incdirs[0], found.libs) == ("include/eigen3", ())


def test_what_decided_the_layout_is_watched(tmp_path):
    write(tmp_path, {"lib/libgeo.so": ""})
    disk = Disk()
    with disk.recording() as facts:
        bare(tmp_path, disk=disk)
    write(tmp_path, {"lib/pkgconfig/geo.pc": "Libs: -lgeo -lm"})
    assert any(Disk().value(key) != value for key, value in facts.items())


def test_version_range_and_vanished_prefix(tmp_path):
    entries = [
        Entry("geo", "3.0", str(tmp_path)),
        Entry("geo", "1.9", str(tmp_path / "gone")),
        Entry("geo", "", str(tmp_path)),
        Entry("geo", "1.2", str(tmp_path)),
    ]
    assert locate(Disk(), External("geo", constraint="<2"), entries).version == "1.2"
    narrow = External("geo", constraint=">1.5,<2")
    assert locate(Disk(), narrow, entries) is None
    text = str(missing(narrow, entries))
    for part in (">1.5,<2", "version 3.0", "which is gone", "ctenv pkg install --missing"):
        assert part in text

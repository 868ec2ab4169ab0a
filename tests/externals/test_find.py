from workbench import write

from ctenv.externals.sources.system import Machine


def test_debians_development_packages(kitchen):
    found = {entry["name"]: entry for entry in kitchen.query("find")}
    for name, module in (("zlib", "zlib"), ("sqlite", "sqlite3")):
        version = kitchen.bench.run("pkg-config", "--modversion", module).stdout.strip()
        assert found[name] == {"name": name, "version": version, "prefix": "/usr"}
    assert "'no-such' was not found" in kitchen.pkg("find", "ltdl", "no-such", status=1).stderr
    assert "'zlib<1' was not found" in kitchen.pkg("find", "zlib<1", status=1).stderr
    results = kitchen.query("verify", "zlib", "sqlite", "ltdl")
    assert [result["ok"] for result in results] == [True] * 3


def test_each_kind_of_place(tmp_path):
    spack = "spack/opt/spack/linux-zen2/gcc-12.2.0/geo-4.1-" + "abcdefg2" * 4
    script = f'#!/bin/sh\ncase $1 in --prefix) echo "{tmp_path}/own";; --version) echo 6.26/10;; '
    files = {
        "cmake/lib64/cmake/Geo/GeoConfigVersion.cmake": 'set(PACKAGE_VERSION "2.5")',
        "conda/lib/pkgconfig/geo.pc": "prefix=/build/placeholder\nVersion: 3.0",
        f"{spack}/lib/libgeo.so": "",
        "modules/geo.pc": f"prefix={tmp_path}/far\nVersion: 5.0",
        "far/include/geo.h": "",
        "own/include/geo/geo.h": "",
        "own/bin/geo-config": script + "--cflags) echo -DGEO;; --libs) echo -lgeo6;; esac",
        "tree/geo/1.9/x86_64-el9-gcc13-opt/include/x.h": "",
        "tree/geo/1.10/include/x.h": "",
        "tree/geometry/7.0/include/x.h": "",
        "tree/broken/lib/pkgconfig/geo.pc": 'Libs: "',
    }
    write(tmp_path, files)
    (tmp_path / "own/bin/geo-config").chmod(0o755)
    environ = {
        "CMAKE_PREFIX_PATH": f"/absent:{tmp_path}/cmake",
        "CONDA_PREFIX": f"{tmp_path}/conda",
        "SPACK_ROOT": f"{tmp_path}/spack",
        "PKG_CONFIG_PATH": f"{tmp_path}/modules",
        "PATH": f"{tmp_path}/own/bin",
    }
    machine = Machine([str(tmp_path / "tree")], environ)
    found = machine.find("geo", None)
    assert [(e.version, e.prefix.removeprefix(f"{tmp_path}/")) for e in found] == [
        ("1.10", "tree/geo/1.10"),
        ("1.9", "tree/geo/1.9/x86_64-el9-gcc13-opt"),
        ("2.5", "cmake"),
        ("3.0", "conda"),
        ("4.1", spack),
        ("5.0", "far"),
        ("6.26.10", "own"),
    ]
    assert found[-1].flags == "-DGEO -- -lgeo6"
    assert machine.spack_names() == ["geo"]


def test_find_skips_a_prefix_without_headers_and_keeps_the_users_choice(kitchen, tmp_path):
    header = '#define ZLIB_VERSION "1.1.4"'
    write(tmp_path, {"runtime/lib/libz.so": "", "mine/include/zlib.h": header})
    assert kitchen.query("add", "zlib", "mine")["version"] == "1.1.4"
    for _ in range(2):
        assert "stays the default" in kitchen.pkg("find", "zlib", "--path", "runtime").stderr
    assert [e["prefix"] for e in kitchen.query("list")] == [f"{tmp_path}/mine", "/usr"]


def test_verify_says_what_is_missing(kitchen, tmp_path):
    files = {
        "x/lib/libx.so.1": "",
        "zlib/lib/libz.so.1": "",
        "junk/lib/libjunk.so": b"\x7fELF",
        "junk/include/junk.h": "",
        "bad/include/bad.h": "#include <not_there.h>\n",
    }
    write(tmp_path, files)
    lines = [f"{name}\t1\t{tmp_path}/{name}\n" for name in ("x", "zlib", "junk", "bad", "gone")]
    kitchen.registry.write_text("".join(lines) + "unheard\t1\t/usr\n")
    said = {r["name"]: "\n".join(r["problems"]) for r in kitchen.query("verify", status=1)}
    assert f"no headers in {tmp_path}/x/include" in said["x"]
    assert "no libx.so or libx.a" in said["x"] and "only libx.so.1" in said["x"]
    assert "no header zlib.h" in said["zlib"]
    assert "does not link" in said["junk"]
    assert "does not compile" in said["bad"] and "not_there.h" in said["bad"]
    assert "is gone" in said["gone"]
    assert "nothing in /usr" in said["unheard"]

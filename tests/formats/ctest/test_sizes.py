from workbench import write


def test_a_chain_of_5000_packages(bench):
    for number in range(5000):
        folder = bench.src / f"p{number}"
        folder.mkdir()
        (folder / "scripts").mkdir()
        (folder / "LIBDEPS").write_text(f"p{number - 1}\n" if number else "")
    # Its make is told of every dependency, which is more than CPPFLAGS or PATH can hold.
    recipe = "echo '#include <p0/first.h>' | $(CC) $(CPPFLAGS) -E -P - | say > VERSION"
    bench.write({"p4999/MAKEDIRS": ".\n", "p4999/Makefile": f"all:\n\t{recipe}\n"})
    bench.write(
        {"p0/p0/first.h": "1.2.3\n", "p0/scripts/say": "false\n", "p1/scripts/say": "cat\n"}
    )
    for name in ("p0", "p1"):
        (bench.src / name / "scripts/say").chmod(0o755)
    bench.create()
    shown = bench.query("show", "p4999")
    assert shown["fulldeps"] == [f"p{number}" for number in range(4999)]
    assert (shown["version"], shown["blockers"]) == ("1.2.3", [])
    bench.write({"p0/LIBDEPS": "p4999\n"})
    assert "dependency cycle: p0 -> p4999 -> p4998" in bench.ctenv("show", status=2).output


def test_a_link_that_is_too_long_for_a_command_line(bench):
    part, folder, files = "d" * 240, "", {}
    for _ in range(14):
        files[f"{folder}SUBDIRS"] = f"{part}\n"
        folder += f"{part}/"
    files[f"{folder}COMPONENTS_C"] = " ".join(f"f{number}" for number in range(45))
    files.update({f"{folder}f{n}.c": f"int f{n}(void) {{ return {n}; }}\n" for n in range(45)})
    files.update({"BINARIES": "app\n", "src/app.c": "int f44(void);\nint main() { return f44(); }"})
    write(bench.src / "p", files)
    bench.create()
    # With this stack the kernel allows 128 KiB of arguments, and the objects' names take 150.
    bench.run("sh", "-c", 'ulimit -S -s 512 && exec ctenv -C "$0" build', bench.inst)
    bench.run(bench.inst / "build/bin/app", status=44)

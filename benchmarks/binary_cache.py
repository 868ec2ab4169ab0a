"""Time taking ten externals from a binary cache, beside building them.

    python benchmarks/binary_cache.py

Each is a CMake project with a library of ten short C files, a program, a .pc file and a CMake
package, and depends on the one before it. They are taken into a store with a longer path, after
the first store has been deleted. Exits 1 if that needs more than a tenth of the build's time.
"""

import hashlib
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXTERNALS, FILES = 10, 10
CMAKE = """cmake_minimum_required(VERSION 3.16)
project({name} C)
{finding}
file(GLOB sources part*.c)
add_library({name} ${{sources}})
target_link_libraries({name} PRIVATE {need})
add_executable({name}-show main.c)
target_link_libraries({name}-show {name})
configure_file(pc.in {name}.pc @ONLY)
install(TARGETS {name} {name}-show EXPORT all)
install(EXPORT all FILE {name}-config.cmake DESTINATION lib/cmake/{name})
install(FILES ${{CMAKE_BINARY_DIR}}/{name}.pc DESTINATION lib/pkgconfig)
"""
PC = """prefix=@CMAKE_INSTALL_PREFIX@
Name: {name}
Description: generated
Version: 1.0
Libs: -L${{prefix}}/lib -l{name}
"""


def write_recipe(top: Path, name: str, need: str) -> None:
    below = f"int {need}_0(void); return 1 + {need}_0();" if need else "return 1;"
    finding = f"find_package({need} REQUIRED)" if need else ""
    files = {f"part{n}.c": f"int {name}_{n}(void) {{ {below} }}\n" for n in range(FILES)}
    files["main.c"] = f"int {name}_0(void); int main(void) {{ return {name}_0(); }}\n"
    files["CMakeLists.txt"] = CMAKE.format(name=name, need=need, finding=finding)
    files["pc.in"] = PC.format(name=name)
    (top / name).mkdir()
    for file, text in files.items():
        (top / name / file).write_text(text)
    archive = Path(shutil.make_archive(str(top / name), "gztar", top, name))
    (top / f"recipes/{name}.toml").write_text(
        f'name = "{name}"\nbuild = "cmake"\nlanguages = ["c"]\n'
        f"depends = {[need] if need else []}\n"
        f'[[versions]]\nversion = "1.0"\nurl = "{archive.as_uri()}"\n'
        f'sha256 = "{hashlib.sha256(archive.read_bytes()).hexdigest()}"\n'
    )


def timed(top: Path, store: str, *words: str) -> tuple[float, float, list[dict[str, str]]]:
    """Seconds on the clock and on the processors, and what the command reports."""
    own = {"HOME": top, "CTENV_STORE": top / store, "CTENV_REGISTRY": top / f"{store}.registry"}
    environment = {"PATH": os.environ["PATH"], **{name: str(path) for name, path in own.items()}}
    command = [sys.executable, "-m", "ctenv", "pkg", *words, "--json"]
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    done = subprocess.run(command, cwd=top, env=environment, capture_output=True, check=False)
    wall, after = time.monotonic() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        sys.exit(done.stderr.decode())
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return wall, cpu, json.loads(done.stdout)


def main() -> int:
    names = [f"ext{number}" for number in range(EXTERNALS)]
    install = ("install", names[-1], "--recipes", "recipes", "--offline")
    with tempfile.TemporaryDirectory() as folder:
        top = Path(folder)
        (top / "recipes").mkdir()
        for name, need in zip(names, ["", *names], strict=False):
            write_recipe(top, name, need)
        subprocess.run(["ssh-keygen", "-qt", "ed25519", "-N", "", "-f", top / "key"], check=True)
        built = timed(top, "store", *install)
        pushed = timed(top, "store", "push", "cache", "--key", "key")
        shutil.rmtree(top / "store")
        taken = timed(top, "a-longer-store", *install, "--cache", "cache", "--trust", "key.pub")
        show = subprocess.run([f"{taken[2][-1]['prefix']}/bin/{names[-1]}-show"], check=False)
    if show.returncode != EXTERNALS or {row["state"] for row in taken[2]} != {"from the cache"}:
        sys.exit("the externals did not come from the cache in working order")
    for label, (wall, cpu, _) in {"build": built, "push": pushed, "take": taken}.items():
        print(f"{label:6}{wall:7.2f} s wall{cpu:7.2f} s CPU")
    print(f"ratio {taken[0] / built[0]:7.3f}       {taken[1] / built[1]:7.3f}")
    return int(taken[0] > built[0] / 10)


if __name__ == "__main__":
    sys.exit(main())

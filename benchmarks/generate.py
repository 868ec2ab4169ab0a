"""Writes one project with three descriptions: CTEST list files, CMake and Meson.

Each package has ten components with a test each, and uses the base package and two earlier ones.
"""

import argparse
import random
from pathlib import Path

COMPONENTS = 10


def name(index: int) -> str:
    return f"pkg{index:04}"


def dependencies(count: int) -> list[list[int]]:
    chooser = random.Random(1)
    earlier = [chooser.sample(range(1, i), min(2, max(0, i - 1))) for i in range(count)]
    return [sorted({0, *chosen}) if index else [] for index, chosen in enumerate(earlier)]


def source(package: str, component: int, needs: list[str], seed: int = 0) -> str:
    includes = "".join(f'#include "{other}/c{component}.h"\n' for other in (package, *needs))
    calls = "".join(f" + {other}_c{component}(x - 1)" for other in needs)
    body = f"return x <= 0 ? 1 : {component + seed + 1}{calls};"
    return f"{includes}\nint {package}_c{component}(int x) {{ {body} }}\n"


def generate(top: Path, count: int) -> None:
    files: dict[str, str] = {}
    for index, needed in enumerate(dependencies(count)):
        package, needs = name(index), [name(other) for other in needed]
        parts = [f"c{number}" for number in range(COMPONENTS)]
        for number, part in enumerate(parts):
            files[f"{package}/{package}/{part}.h"] = f"#pragma once\nint {package}_{part}(int x);\n"
            files[f"{package}/src/{part}.cxx"] = source(package, number, needs)
            files[f"{package}/src/{part}_t.cxx"] = (
                f'#include "{package}/{part}.h"\n\n#ifdef CTEST_MAIN\n'
                f"int main() {{ return {package}_{part}(2) > 0 ? 0 : 1; }}\n#endif\n"
            )
        files[f"{package}/VERSION"] = "1.0.0\n"
        files[f"{package}/LIBDEPS"] = "".join(f"{need}\n" for need in needs)
        files[f"{package}/COMPONENTS"] = "".join(f"{part}\n" for part in parts)
        files[f"{package}/CMakeLists.txt"] = _cmake(package, parts, needs)
        files[f"{package}/meson.build"] = _meson(package, parts, needs)
    names = [name(index) for index in range(count)]
    files["CMakeLists.txt"] = (
        "cmake_minimum_required(VERSION 3.16)\nproject(bench CXX)\nenable_testing()\n"
    ) + "".join(f"add_subdirectory({package})\n" for package in names)
    files["meson.build"] = "project('bench', 'cpp')\n" + "".join(f"subdir('{p}')\n" for p in names)
    for path, text in files.items():
        (top / path).parent.mkdir(parents=True, exist_ok=True)
        (top / path).write_text(text)


def _cmake(package: str, parts: list[str], needs: list[str]) -> str:
    sources = " ".join(f"src/{part}.cxx" for part in parts)
    text = f"add_library({package} SHARED {sources})\n"
    text += f"target_include_directories({package} PUBLIC ${{CMAKE_CURRENT_SOURCE_DIR}})\n"
    text += f"target_link_libraries({package} PUBLIC {' '.join(needs)})\n"
    for part in parts:
        test = f"{package}_{part}_t"
        text += f"add_executable({test} src/{part}_t.cxx)\n"
        text += f"target_compile_definitions({test} PRIVATE CTEST_MAIN)\n"
        text += f"target_link_libraries({test} {package})\nadd_test(NAME {test} COMMAND {test})\n"
    return text


def _meson(package: str, parts: list[str], needs: list[str]) -> str:
    sources = ", ".join(f"'src/{part}.cxx'" for part in parts)
    uses = f"dependencies: [{', '.join(f'{need}_dep' for need in needs)}]"
    text = f"{package}_lib = shared_library('{package}', {sources}, {uses})\n"
    text += f"{package}_dep = declare_dependency(link_with: {package}_lib, "
    text += f"include_directories: '.', {uses})\n"
    for part in parts:
        test = f"{package}_{part}_t"
        text += f"test('{test}', executable('{test}', 'src/{part}_t.cxx', "
        text += f"cpp_args: '-DCTEST_MAIN', dependencies: {package}_dep))\n"
    return text


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--packages", type=int, default=100)
    arguments = parser.parse_args()
    generate(arguments.folder, arguments.packages)
